"""Which columns of a table or a file hold the two ends of an edge, and which a weight."""

import re
import unicodedata
from collections.abc import Sequence

from gn_graphdb.errors import InputError, suggest

# Names that say "edge" outrank names that only describe a relation, such as parent and child.
_EDGE_PAIRS = (
    "source target", "src dst", "src dest", "src tgt", "src trg", "from to", "source destination",
    "source dest", "node1 node2", "nodea nodeb", "vertex1 vertex2", ":start :end",
)  # fmt: skip
_RELATION_PAIRS = (
    "follower followee", "follower followed", "follower following", "sender receiver",
    "sender recipient", "origin destination", "origin dest", "caller callee", "citing cited",
    "parent child", "user friend", "user1 user2", "usera userb", "person1 person2", "id1 id2",
    "start end", "tail head", "u v", "a b", "level0 level1",
)  # fmt: skip
_TRIPLE_PAIRS = ("subject object",)
_SUFFIXES = ("", "id", "node", "nodeid", "key", "user", "userid", "vertex", "name")
_WEIGHTS = ("weight", "weights", "edgeweight", "strength")
_ADMIN_END = re.compile(r":(start|end)_id\b")
_ADMIN_TYPE = re.compile(r":(int|long|short|byte|float|double|string|boolean|date)$")
_INDEX_NAME = re.compile(r"index|Unnamed: \d+(\.\d+)?|__index_level_\d+__|row[._]names|\.\.\.1")
_DEFAULT_NAME = re.compile(r"(|V|X|Var|[Cc]olumn[ _]?|col_?|field_|f|_c)(\d{1,9})")
SETTLE_ENDS = "Name them with --source-column and --target-column."

ColumnName = str | int
"""A column's name, or its position from 0."""


class UnclearEndsError(InputError):
    """The names of the columns do not say which are the ends of an edge."""


def find_ends(
    names: Sequence[str], source_column: ColumnName | None, target_column: ColumnName | None
) -> tuple[int, int]:
    """Return the positions of the source and the target column, guessing those not named.

    >>> find_ends(["id", "To Node", "from_node"], None, None)
    (2, 1)
    """
    if len(names) < 2:
        found = f"only {names[0]!r}" if names else "none"
        raise InputError(f"An edge needs two columns, one for each end, but there is {found}.")
    source = None if source_column is None else find_column(names, source_column, "--source-column")
    target = None if target_column is None else find_column(names, target_column, "--target-column")
    if source is not None and target is not None:
        if source == target:
            raise InputError(
                f"--source-column and --target-column both name {names[source]!r}. "
                "Name the two ends of an edge."
            )
        return source, target
    for usual in (_EDGE_PAIRS, _RELATION_PAIRS, _TRIPLE_PAIRS):
        pairs = [
            p for p in _pairs(names, usual) if source in (None, p[0]) and target in (None, p[1])
        ]
        if len(pairs) == 1:
            return pairs[0]
        if pairs:
            choices = ", or ".join(f"{names[tail]!r} and {names[head]!r}" for tail, head in pairs)
            raise InputError(f"The ends of an edge could be {choices}. {SETTLE_ENDS}")
    own = [at for at, name in enumerate(names) if len(names) == 2 or not is_index_name(name)]
    own_names = [names[at] for at in own]
    ends_in_weight = len(own) == 3 and unused_weight(own_names) == own_names[2]
    if len(own) == 2 or ends_in_weight or (len(own) == 3 and are_default_names(own_names)):
        for pair in ((own[0], own[1]), (own[1], own[0])):
            if source in (None, pair[0]) and target in (None, pair[1]):
                return pair
    raise UnclearEndsError(
        f"Cannot tell which columns are the ends of an edge. {SETTLE_ENDS} "
        f"{suggest('', names, 'columns')}"
    )


def usual_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of the ends, if just one pair of columns has their usual names."""
    try:
        return find_ends([*names, "", "", ""], None, None)  # padded, as any two alone would do
    except InputError:
        return None


def is_index_name(name: str) -> bool:
    """Return whether this is what pandas or R call the row numbers that they save with a table."""
    return _INDEX_NAME.fullmatch(name) is not None


def are_default_names(names: Sequence[str]) -> bool:
    """Return whether a program numbered these, from 0 or 1, for want of names.

    >>> [are_default_names(names) for names in (["0", "1"], ["V1", "V2"], ["V1", "V3"])]
    [True, True, False]
    """
    first = _DEFAULT_NAME.fullmatch(names[0]) if names else None
    if first is None or int(first[2]) > 1:
        return False
    return all(name == f"{first[1]}{number}" for number, name in enumerate(names, int(first[2])))


def look_up_column(names: Sequence[str], wanted: str | None, flag: str) -> int | None:
    """Like ``find_column``, for a column that need not be there."""
    if wanted is None or _plain(wanted) not in map(_plain, names):
        return None
    return find_column(names, wanted, flag)


def find_column(names: Sequence[str], wanted: ColumnName, flag: str) -> int:
    """Return the position of the column that ``flag`` names: as typed, else in any case or spacing.

    >>> find_column(["id", "Edge Weight"], "edge_weight", "--weight")
    1
    """
    if isinstance(wanted, int):
        return wanted
    for spelling in (str, str.casefold, _plain):
        found = [at for at, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            matches = " and ".join(repr(names[at]) for at in found)
            raise InputError(
                f"{flag} {wanted!r} fits several columns: {matches}. "
                "Type one exactly, or give them different names."
            )
    raise InputError(f"{flag}: there is no column {wanted!r}. {suggest(wanted, names, 'columns')}")


def without_tenant(key: tuple[int, ...], tenant: int | None) -> tuple[int, ...]:
    """Return the columns of a key but for the tenant's, which the builder puts in front."""
    if key == (tenant,):
        raise InputError("--tenant names a column that holds an end of the edge. Name another.")
    return tuple(at for at in key if at != tenant)


def named_column(names: Sequence[str]) -> str | None:
    """Return the one column that a repeatable flag names, if it names any."""
    return names[0] if names else None


def unused_weight(names: Sequence[str]) -> str | None:
    """Return the column that looks like a weight, to mention when ``--weight`` is not given."""
    return next((name for name in names if _plain(name) in _WEIGHTS), None)


def _pairs(names: Sequence[str], usual: Sequence[str]) -> list[tuple[int, int]]:
    positions: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        positions.setdefault(_plain(name), []).append(at)
    return sorted(
        {
            (source, target)
            for tail, head in map(str.split, usual)
            for suffix in _SUFFIXES
            for source in positions.get(tail + suffix, ())
            for target in positions.get(head + suffix, ())
        }
    )


def _plain(name: str) -> str:
    """Return a name without case, spacing, or the marks that the headers of bulk loaders add."""
    folded = unicodedata.normalize("NFKC", name).casefold().strip()
    if end := _ADMIN_END.search(folded):
        return f":{end[1]}"
    return re.sub(r"^~|[\s_.\-\ufeff]+", "", _ADMIN_TYPE.sub("", folded))
