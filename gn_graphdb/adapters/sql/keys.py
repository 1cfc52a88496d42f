"""From the values of one or several key columns to the text of a node's key."""

from collections.abc import Sequence
from operator import itemgetter

from gn_graphdb.database.backends.base import Batch, column_of
from gn_graphdb.graph.keys import key_text

SEPARATOR = ","


def key_values(batch: Batch, places: Sequence[int]) -> list[object]:
    """Return each row's key: the value of one column, or a tuple of several."""
    if len(places) == 1:
        return column_of(batch, places[0])
    return list(map(itemgetter(*places), batch))


def spell_key(value: object, width: int, side: str | None = None) -> str | None:
    """Return the key of a value from ``key_values``, or None if any column is null.

    ``width`` is the number of columns, and ``side`` the kind of node in a two-mode graph.

    >>> spell_key(7.0, 1, "user"), spell_key((1, "Li, 5%"), 2), spell_key((1, None), 2)
    ('user:7', '1,Li%2C 5%25', None)
    """
    if width == 1:
        text = key_text(value)
    else:
        assert isinstance(value, tuple)
        parts = [part if part == "" else key_text(part) for part in value]
        text = None if None in parts else SEPARATOR.join(map(_escape, parts))
    return text if text is None or side is None else f"{side}:{text}"


def _escape(part: str) -> str:
    return part.replace("%", "%25").replace(SEPARATOR, "%2C")
