"""The first rows of tables, at a cost that does not grow with them."""

import logging
import warnings
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from sqlalchemy import Connection, Float, Integer, Numeric, String
from sqlalchemy.exc import SAWarning
from sqlalchemy.types import NullType

from gn_graphdb.connectors.ranking.candidates import (
    SAMPLE_ROWS,
    SAMPLE_SECONDS,
    Keys,
    is_short_text,
    sampled_keys,
)
from gn_graphdb.connectors.ranking.names import is_prose, is_time
from gn_graphdb.connectors.sql.inspection.sizes import Sizes
from gn_graphdb.connectors.sql.inspection.time_limit import UnreadableError, fetch_within
from gn_graphdb.connectors.sql.tables import Catalog, Names, TableInfo
from gn_graphdb.database import optional
from gn_graphdb.database.backends.base import quoted

logger = logging.getLogger(__name__)

_PROBED_ROWS = 50
_MOST_ROWS_COUNTED = 1_000_000
"""A table without statistics is counted up to here."""


class SqlSampler:
    """Reads samples, unless it is turned off. A table that once was slow is left alone."""

    def __init__(self, catalog: Catalog, sizes: Sizes, is_on: bool) -> None:
        self._connection: Connection = catalog.connection
        self._catalog, self._sizes, self._is_on = catalog, sizes, is_on
        self._slow: set[TableInfo] = set()
        self.keys = cache(self._keys)
        self.count = cache(self._count)
        self._types = cache(self._find_types)

    def may_read(self, table: TableInfo) -> bool:
        return self._is_on and table not in self._slow and self._sizes.may_sample(table.relation)

    def first_rows(self, table: TableInfo, columns: Sequence[str], rows: int | None = None) -> str:
        """Return the query for some columns of a table's first rows."""
        listed = ", ".join(quoted(self._connection, name) for name in dict.fromkeys(columns))
        source = table.relation.sql(self._connection)
        return f"SELECT {listed} FROM {source} LIMIT {rows or SAMPLE_ROWS}"

    def fetch(self, select: str, *tables: TableInfo) -> Sequence[Any] | None:
        """Return the rows: none if the database refuses, and None if they cannot be had now."""
        if not all(map(self.may_read, tables)):
            return None
        try:
            rows = fetch_within(self._connection, select, SAMPLE_SECONDS)
        except UnreadableError as error:
            logger.debug("A sample was refused: %s", error)
            return []
        if rows is None:
            names = " joined to ".join(repr(str(table)) for table in tables)
            logger.warning("%s is locked or slow to read, so it is not sampled.", names)
            self._slow.update(tables[:1])
        return rows

    def share(self, table: TableInfo, rows: int) -> float:
        """Return the part of a table that a sample of so many rows is."""
        if rows < SAMPLE_ROWS:
            return 1
        return rows / max(rows + 1, self.count(table) or _MOST_ROWS_COUNTED)

    def columns(self, table: TableInfo, names: Sequence[str]) -> dict[str, list[Any]] | None:
        """Return the first values of each column."""
        rows = self.fetch(self.first_rows(table, names), table)
        if rows is None:
            return None
        return {name: [row[at] for row in rows] for at, name in enumerate(dict.fromkeys(names))}

    def numeric_columns(self, table: TableInfo) -> list[str]:
        return [name for name, kind in self._types(table).items() if kind is float]

    def text_columns(self, table: TableInfo) -> list[str]:
        """Return the columns whose first values are short texts, but for dates and prose."""
        types = self._types(table)
        return [
            name for name in types if types[name] is str and not (is_time(name) or is_prose(name))
        ]

    def _keys(self, table: TableInfo, columns: Names) -> Keys | None:
        """Return the key that the columns make in each of the first rows."""
        found = self.columns(table, columns)
        return None if found is None else joined_keys([found[name] for name in columns])

    def _count(self, table: TableInfo) -> int | None:
        """Return the rough number of rows. Where the catalogue has none, count up to a limit."""
        if (known := self._sizes.rows(table.relation)) is not None:
            return known
        some = f"SELECT 1 FROM {table.relation.sql(self._connection)} LIMIT {_MOST_ROWS_COUNTED}"
        counted = self.fetch(f"SELECT count(*) FROM ({some}) AS gn_rows", table)
        return int(counted[0][0]) if counted and counted[0][0] < _MOST_ROWS_COUNTED else None

    def _find_types(self, table: TableInfo) -> dict[str, type]:
        """Return ``float`` for each column of numbers, and ``str`` for each of short texts."""
        declared = self._declared_types(table)
        types: dict[str, type] = {
            name: float
            for name in table.users_columns
            if isinstance(declared.get(name), Integer | Numeric | Float)
        }
        unsure = [
            name
            for name in table.users_columns
            if isinstance(declared.get(name, NullType()), String | NullType)
        ]
        rows = unsure and self.fetch(self.first_rows(table, unsure, _PROBED_ROWS), table)
        for at, name in enumerate(unsure):
            values = [row[at] for row in rows or () if row[at] is not None]
            if values and all(type(value) in (int, float, Decimal) for value in values):
                types[name] = float
            elif values and all(map(is_short_text, values)):
                types[name] = str
        return types

    def _declared_types(self, table: TableInfo) -> dict[str, Any]:
        quiet = warnings.catch_warnings(action="ignore", category=SAWarning)  # of unknown types
        with optional(self._connection), quiet:
            relation = table.relation
            columns = self._catalog.inspector.get_columns(relation.name, relation.schema)
            return {column["name"]: column["type"] for column in columns}
        return {}


def joined_keys(columns: Sequence[Sequence[Any]]) -> Keys:
    """Return one key for each row of the columns, or None where any of them is null."""
    texts: list[Any] = [sampled_keys(column) for column in columns]
    if len(texts) == 1:
        return list(texts[0])
    return ["\0".join(parts) if all(parts) else None for parts in zip(*texts, strict=True)]
