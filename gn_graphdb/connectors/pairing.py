"""The ends of an edge in a file or a data frame, where no usual pair of names gives them.

Two signs are left. Two columns may be *twins*, named alike but for a side, as ``id_l`` and ``id_r``
are. Or the table may have a pandas index of two levels.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gn_graphdb.connectors.columns import (
    SETTLE_ENDS,
    ColumnName,
    UnclearEndsError,
    are_default_names,
    find_ends,
    unused_weight,
    usual_pair,
)

Pair = tuple[int, int]

_WORDS = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+")
# Measures and dates come with the other sides too, as score1 and score2, or valid_from and _to.
_CLEAR_SIDES = {"l": "r", "left": "right", "source": "target", "src": "dst"}
_SIDES = _CLEAR_SIDES | {"1": "2", "a": "b", "x": "y", "from": "to", "start": "end"}
_THIRD_SIDES = {"1": "3", "a": "c", "x": "z"}
_ID_WORDS = frozenset({"id", "key"})
_NUMBER = re.compile(r"-?\d+")
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*(e[+-]?\d+)?")


class Twins(NamedTuple):
    """Two columns whose names differ in one word at most."""

    columns: Pair
    sides: tuple[str, ...]
    """The words that differ. There are none if the names are the same."""
    is_id: bool


class Guess(NamedTuple):
    """The columns that hold the ends, and a warning if others might."""

    columns: Pair
    doubt: str | None = None


def guess_ends(names: Sequence[str], source: ColumnName | None, target: ColumnName | None) -> Guess:
    """Return what ``find_ends`` does, or else the twins, if they are clearly the ends.

    >>> guess_ends(["score", "name_l", "name_r"], None, None).columns
    (1, 2)
    """
    try:
        return Guess(find_ends(names, source, target))
    except UnclearEndsError:
        twins = find_twins(names)
        if not twins or source is not None or target is not None:
            raise
    first, *others = twins
    shown = [" and ".join(repr(names[at]) for at in each.columns) for each in twins[:4]]
    is_clear = first.columns == (0, 1) or not _CLEAR_SIDES.keys().isdisjoint(first.sides)
    # Several pairs about one thing, as "Gene Partner A" and "Symbol Partner A", each identify it.
    shared = set.intersection(*(set(words_of(names[each.columns[0]])) for each in twins))
    are_synonyms = len(shared) > 1 and not shared.isdisjoint(first.sides)
    if not (first.is_id or (are_synonyms if others else is_clear)):
        raise UnclearEndsError(
            f"The ends of an edge could be {', or '.join(shown)}. {SETTLE_ENDS} "
            "Repeat both for a key of several columns."
        )
    doubt = (
        f"The ends of an edge were taken from {shown[0]} alone. If other columns, such as "
        f"{shown[-1]}, are the key or a part of it, pass --source-column and --target-column."
    )
    return Guess(first.columns, doubt if others else None)


def find_twins(names: Sequence[str]) -> list[Twins]:
    """Return the twins in the order of their columns. A series such as x1, x2, x3 has none.

    >>> [each.columns for each in find_twins(["Gene A", "Gene B", "x1", "x2", "x3", "id", "id"])]
    [(0, 1), (5, 6)]
    """
    positions: dict[tuple[str, ...], list[int]] = {}
    for at, name in enumerate(names):
        positions.setdefault(words_of(name), []).append(at)
    return sorted(
        Twins((found[0], other), sides, not _ID_WORDS.isdisjoint(words))
        for words, found in positions.items()
        for other, sides in _other_sides(words, positions)
    )


def words_of(name: str) -> tuple[str, ...]:
    """Return the words and numbers of a column's name, in lower case.

    >>> words_of("sourceNodeID_2")
    ('source', 'node', 'id', '2')
    """
    return tuple(word.lower() for word in _WORDS.findall(name[:200]))


def are_unrelated(first: str, second: str) -> bool:
    """Return whether nothing in two columns' names says that they hold the same kind of node.

    >>> are_unrelated("user_id", "item_id"), are_unrelated("payer_id", "payee_id")
    (True, False)
    """
    names = [first, second]
    if usual_pair(names) or are_default_names(names) or find_twins(names):
        return False
    stems = [
        {word[:4] for word in words_of(name) if len(word) > 1 and word.isalpha()} - _ID_WORDS
        for name in names
    ]
    return all(stems) and stems[0].isdisjoint(stems[1])


def ends_in_index(
    names: Sequence[str], levels: Pair, rows: Sequence[Sequence[str]], weight: str | None
) -> Guess | None:
    """Return the two levels of a pandas index, unless the ends are among the other columns.

    ``names`` and the first few ``rows``, as text, include the levels.
    """
    own = [at for at, name in enumerate(names) if name and at not in levels]
    own_names = [names[at] for at in own]
    if usual_pair(own_names):
        return None
    try:
        rivals = [own[at] for at in guess_ends(own_names, None, None).columns] if own[1:] else []
    except UnclearEndsError:
        rivals = []
    rival_names, level_names = ([names[at] for at in each] for each in (rivals, levels))
    cells = [{row[at] for row in rows} - {""} for at in rivals]
    are_values = weight in rival_names or unused_weight(rival_names) is not None
    if not rivals or are_values or any(map(_FRACTION.fullmatch, cells[0] | cells[1])):
        return Guess(levels)
    if usual_pair(level_names) or find_twins(level_names):
        return Guess(levels)
    are_keys = not all(map(_NUMBER.fullmatch, cells[0] & cells[1]))
    if are_keys or (not level_names[1] and _numbers_rows([row[levels[1]] for row in rows])):
        return None
    return Guess(
        levels,
        "The ends of an edge were taken from the two levels of the index. If they are the columns "
        f"{rival_names[0]!r} and {rival_names[1]!r}, pass --source-column and --target-column.",
    )


def _other_sides(
    words: tuple[str, ...], positions: dict[tuple[str, ...], list[int]]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Yield each column that is the other side of the one with these words, and the two sides."""
    # pandas reads a repeated name as "name" and "name.1".
    same = positions[words] + positions.get((*words, "1"), [])
    if len(same) == 2 and words and not words[-1].isdecimal() and (*words, "2") not in positions:
        yield same[1], ()
    for at, side in enumerate(words):
        other, third = (
            positions.get((*words[:at], sides.get(side, ""), *words[at + 1 :]))
            for sides in (_SIDES, _THIRD_SIDES)
        )
        if other and not third and (len(words) > 1 or (side in _CLEAR_SIDES and len(side) > 1)):
            yield other[0], (side, _SIDES[side])


def _numbers_rows(cells: Sequence[str]) -> bool:
    """Return whether the cells count up from 0, again and again, as after ``pandas.concat``."""
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(after in (0, before + 1) for before, after in pairwise([-1, *map(int, cells)]))
