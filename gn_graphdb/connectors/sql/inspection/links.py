"""How the rows of a table lead to other tables: at once, or by way of a table between."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from gn_graphdb.connectors.sql.catalog import OUR_PREFIX
from gn_graphdb.connectors.sql.inspection.sizes import Sizes
from gn_graphdb.connectors.sql.tables import Catalog, ForeignKey, Names, TableInfo
from gn_graphdb.database.backends.base import plain_identifier

_ID_COLUMN = re.compile(r"(.+?)(?:_id|_ID|Id|ID)")
_PERSONAL = "first|last|full|display|user|company"


@dataclass(frozen=True)
class Path:
    """The way from a table's rows to the rows of another."""

    start: TableInfo
    key: ForeignKey
    """The last step, from ``start`` or else from the table that ``first`` leads to."""
    first: ForeignKey | None = None

    @property
    def table(self) -> TableInfo:
        return self.key.table

    @property
    def may_be_null(self) -> bool:
        return (self.first.table if self.first else self.start).may_be_null(self.key.columns)


def links_of(table: TableInfo, catalog: Catalog, sizes: Sizes) -> list[ForeignKey]:
    """Return the table's foreign keys, or if it declares none, those that its names suggest.

    Those that lead nowhere are left out: to a table that is not on offer, or always null.
    """
    keys = table.links if table.foreign_keys else list(_implied_keys(table, catalog))
    return [
        key
        for key in keys
        if sizes.is_offered(key.table.relation)
        and not key.table.relation.name.startswith(OUR_PREFIX)
        and not (table.may_be_null(key.columns) and sizes.is_unused(table.relation, key.columns))
    ]


def is_named(table: TableInfo) -> bool:
    """Return whether the rows have names, as people and products do, but orders and copies not."""
    stem = re.escape(table.relation.name.casefold().removesuffix("s"))
    naming = re.compile(rf"title|e_?mail|(?:(?:{_PERSONAL}|{stem})_?)?name")
    return any(naming.fullmatch(column.casefold()) for column in table.columns)


def joined_query(connection: Connection, paths: Sequence[Path]) -> tuple[str, tuple[Names, Names]]:
    """Return a query for two paths from one table, one of two steps, and its columns for each."""
    (first,) = (path.first for path in paths if path.first)

    def name(*parts: str | None) -> str:
        return plain_identifier(connection, *parts)

    selected: dict[str, str] = {}  # each column's name in the result, by its expression
    results = []
    for path in paths:
        owner = "b" if path.first else "a"
        for column in path.key.columns:
            label = column
            while label.casefold() in map(str.casefold, selected.values()):
                label += "_2"
            # The join makes a tenant's column equal in both tables.
            equal = dict(zip(first.referred, first.columns, strict=True)) if path.first else {}
            origin = ("a", equal[column]) if column in equal else (owner, column)
            results.append(selected.setdefault(name(*origin), label))
    listed = ", ".join(
        value if value[2:] == name(label) else f"{value} AS {name(label)}"
        for value, label in selected.items()
    )
    pairs = zip(first.referred, first.columns, strict=True)
    condition = " AND ".join(f"{name('b', key)} = {name('a', own)}" for key, own in pairs)
    start, between = (
        name(t.relation.schema, t.relation.name) for t in (paths[0].start, first.table)
    )
    width = len(paths[0].key.columns)
    query = f"SELECT {listed} FROM {start} a JOIN {between} b ON {condition}"
    return query, (tuple(results[:width]), tuple(results[width:]))


def _implied_keys(table: TableInfo, catalog: Catalog) -> Iterator[ForeignKey]:
    """Yield ``user_id`` as a key to ``users``, if that has a primary key of one column."""
    for column in table.columns:
        if not (match := _ID_COLUMN.fullmatch(column)):
            continue
        stem = match[1]
        for name in (stem, f"{stem}s", f"{stem}es", f"{stem[:-1]}ies"):
            other = catalog.find(None, name) if table.relation.schema is None else None
            if other is not None and other is not table and len(other.primary_key) == 1:
                yield ForeignKey((column,), other, other.primary_key)
                break
