"""Signs in the rows that they do not mean what they were read as. Each gives a warning."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import filterfalse

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.graph.attributes import stray_text
from gn_graphdb.graph.descriptions import AttributeValue

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
# What people, spreadsheets, R, Python and database dumps write where a value is missing.
_PLACEHOLDERS = (
    "-", "--", "\u2013", "\u2014", "?", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan",
    "NULL", "null", "None", "\\N", "(blank)",
)  # fmt: skip
_NEARLY_ALL = 0.9
_TELLING_LOOPS = 5  # if chance would give this many self-loops, it gives none in 1 case of 150


def odd_keys(keys: Collection[str], kinds: Sequence[str], what: str) -> Iterator[str]:
    """Yield warnings about keys that look alike, or like a missing value.

    ``what`` is "node", or "thing" for the keys of what nodes share.
    """
    if pair := _lookalikes(keys):
        yield (
            f"The keys {pair[0]!a} and {pair[1]!a} look alike but differ, so they are two "
            f"{what}s. If they are one, spell them the same."
        )
    prefixes = [f"{kind}:" for kind in kinds] or [""]
    spellings = (prefix + placeholder for prefix in prefixes for placeholder in _PLACEHOLDERS)
    if found := [key for key in spellings if key in keys]:
        yield (
            f"The key {found[0]!r} looks like a placeholder for a missing value, but was read as "
            f"a {what}, which ties together all the rows that have it. If it is a placeholder, "
            "leave those values empty and pass --skip-nulls."
        )


def mostly_self_loops(self_loops: int, rows: int) -> Iterator[str]:
    """Yield a warning if most rows join a node to itself."""
    if 2 * self_loops > rows:
        yield (
            f"{self_loops:,} of the {rows:,} rows are self-loops, which are "
            "dropped. If other columns hold the ends, name them with --source-column and "
            "--target-column. If the ends are different kinds of node, pass --two-mode."
        )


def listed_both_ways(codes: Ints, is_reversed: Bools, weights: Floats, edges: int) -> Iterator[str]:
    """Yield a warning if nearly every edge has a row from each end, with the same weight.

    Rows with the same code are the same edge, and there are so many ``edges``.
    """
    if not edges or len(codes) < (1 + _NEARLY_ALL) * edges:
        return
    edge_of_row = np.unique(codes, return_inverse=True)[1]
    forward, back = (
        np.bincount(edge_of_row[rows], weights[rows], edges) for rows in (~is_reversed, is_reversed)
    )
    mirrored = int((np.isclose(forward, back, rtol=1e-9, atol=0) & (back != 0)).sum())
    if mirrored >= _NEARLY_ALL * edges:
        yield (
            f"{mirrored:,} of the {edges:,} edges are listed both ways with the same weight. The "
            "two rows were added up, which doubles the weight. To count it once, pass --merge max."
        )


def numbered_apart(
    keys: Sequence[str], sources: Ints, targets: Ints, columns: tuple[str, str]
) -> Iterator[str]:
    """Yield a warning if two columns with unrelated names seem to number two kinds of node.

    Users and items that are each numbered from 1 share numbers by chance, and then some rows are
    self-loops by chance too. So the ends are of one kind if chance would give several self-loops
    and there is none. They also are if the rows form a hierarchy, as employees and managers do.
    """
    as_source, as_target = (np.bincount(end, minlength=len(keys)) for end in (sources, targets))
    shared = np.flatnonzero(as_source * as_target)
    if not len(shared) or not all(keys[node].isdecimal() for node in shared[:100]):
        return
    if not (sources == targets).any():
        is_hierarchy = as_source.max() == 1 and as_target[as_source == 0].any()
        if is_hierarchy or as_source @ as_target >= _TELLING_LOOPS * len(sources):
            return
    key = keys[shared[0]]
    yield (
        f"{key} in the column {columns[0]!r} and {key} in the column {columns[1]!r} were read as "
        "one node. If the columns hold different kinds of node, pass --two-mode to keep both "
        f"kinds, or --through {columns[1]!r} to link the nodes that share one."
    )


def _lookalikes(keys: Collection[str]) -> tuple[str, str] | None:
    """Return two keys that differ only in invisible characters or in how letters are composed."""
    odd: dict[str, str] = {}
    for key in filterfalse(str.isascii, keys):
        plain = unicodedata.normalize("NFKC", _INVISIBLE.sub("", key))
        other = odd.setdefault(plain, plain if plain in keys else key)
        if other != key:
            return other, key
    return None


def nearly_numbers(attributes: Mapping[str, Sequence[AttributeValue]]) -> list[str]:
    """Return a warning for each attribute that a few of its values have made text."""
    return [
        f"The attribute {name!r} is described as text, and gets no mean, because of values such "
        f"as {stray!r:.60}. If it should hold numbers, mend those."
        for name, values in attributes.items()
        if (stray := stray_text(values))
    ]
