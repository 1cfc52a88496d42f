"""Keys that are spelled differently, but that the database takes for one row.

Keys are compared exactly. But under ``citext``, or a collation that ignores case, accents or
padding, ``Ann`` and ``ann`` may both refer to the row ``ann``. They are then that one node.
"""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, and_, bindparam, case, column, literal_column, or_, select, table
from sqlalchemy.types import UserDefinedType

from gn_graphdb.connectors.sql.catalog import Relation
from gn_graphdb.connectors.sql.keys import key_values
from gn_graphdb.connectors.sql.tables import Names
from gn_graphdb.database import if_allowed, optional, product_of

_KEYS_A_QUERY = 100
# Letters that some collations equate with others, although Unicode does not decompose them.
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "ł": "l", "ı": "i"})


class _AsColumn(UserDefinedType[Any]):
    """Sends a parameter without a cast, so that it takes its column's type and collation."""

    cache_ok = True


def may_compare_loosely(connection: Connection, relation: Relation, columns: Names) -> bool:
    """Return False where the catalogue shows that the columns' values are compared exactly."""
    catalog = product_of(connection).catalog
    with optional(connection):
        return catalog.may_compare_loosely(connection, relation.schema, relation.name, columns)
    return True


def has_text(value: object) -> bool:
    """Return whether a value from ``key_values`` could be spelled in another way."""
    return any(isinstance(part, str) for part in _parts(value))


def find_respellings(
    connection: Connection,
    relation: Relation,
    columns: Names,
    seen: Collection[Any],
    listed: Collection[Any] = (),
) -> dict[Any, Any]:
    """Return the table's own spelling of each ``seen`` key that is a row's under another.

    ``listed`` are keys that are known to be rows. The database is asked only about keys that
    look like another one, so with clean data it is asked nothing.
    """
    unlisted = [value for value in seen if value not in listed and has_text(value)]
    if not unlisted:
        return {}
    outlines = list(map(_outline, unlisted))
    counts = Counter([*outlines, *map(_outline, listed)])
    suspects = [value for value, each in zip(unlisted, outlines, strict=True) if counts[each] > 1]
    rows: dict[Any, set[Any]] = {}
    with if_allowed(connection):
        for start in range(0, len(suspects), _KEYS_A_QUERY):
            some = suspects[start : start + _KEYS_A_QUERY]
            for suspect, row in _equal_rows(connection, relation, columns, some):
                rows.setdefault(suspect, set()).add(row)
    respellings = {}
    for suspect, equal in rows.items():
        likeliest = [row for row in equal if row in listed] or list(equal)
        if suspect not in equal and len(likeliest) == 1:
            respellings[suspect] = likeliest[0]
    return respellings


def _equal_rows(
    connection: Connection, relation: Relation, names: Names, suspects: Sequence[Any]
) -> Iterator[tuple[Any, Any]]:
    """Yield each suspect with the key of each row that the database takes it for."""
    columns = table(relation.name, *map(column, names), schema=relation.schema).columns
    tests = [
        and_(
            *(
                each == bindparam(None, part, type_=_AsColumn())
                for each, part in zip(columns, _parts(suspect), strict=True)
            )
        )
        for suspect in suspects
    ]
    answers = [case((test, literal_column("1")), else_=literal_column("0")) for test in tests]
    rows = connection.execute(select(*columns, *answers).where(or_(*tests))).all()
    for key, row in zip(key_values(rows, range(len(names))), rows, strict=True):
        for suspect, is_equal in zip(suspects, row[len(names) :], strict=True):
            # MySQL would also take any word for the number 0.
            if is_equal and _outline(key) == _outline(suspect):
                yield suspect, key


def _parts(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)


def _outline(value: object) -> str:
    """Return a key without all that a collation might ignore."""
    text = "\0".join(str(part).rstrip() for part in _parts(value)).casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).translate(_LETTERS)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text.replace("ss", "s")  # MySQL's older collations take ß for s, and newer ones for ss
