"""What the catalogue says of a node table, asked so that rights to some columns are enough."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, DateTime, Integer, Numeric
from sqlalchemy.engine.interfaces import ReflectedColumn
from sqlalchemy.types import NullType

from gn_graphdb.connectors.sql.catalog import Relation, inspecting
from gn_graphdb.database import if_allowed, optional
from gn_graphdb.database.backends import product_of
from gn_graphdb.database.backends.base import execute

ANY_ID = 2**31 - 1
_LARGEST_IDS = {
    "TINYINT": 2**7 - 1,
    "UTINYINT": 2**8 - 1,
    "SMALLINT": 2**15 - 1,
    "USMALLINT": 2**16 - 1,
    "MEDIUMINT": 2**23 - 1,
}
_MYSQL_MOMENT = ("CAST(UNIX_TIMESTAMP({}) AS DECIMAL(20, 6))", "DATETIME(6)")
# The text of dates, times, bytes and money follows the session's settings, and so may that of
# arrays, ranges and records. Their binary form does not.
_POSTGRES_COLUMNS = """
    SELECT n.nspname, a.attname, has_column_privilege(c.oid, a.attnum, 'SELECT') AS is_readable,
        format_type(a.atttypid, a.atttypmod) AS cast_type,
        CASE WHEN t.typsend <> 0 AND (t.typcategory IN ('D', 'T', 'A', 'R', 'C')
            OR CAST(t.typsend AS text) IN ('byteasend', 'cash_send'))
        THEN CAST(t.typsend AS text) END AS sender
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
    WHERE c.oid = CAST(%s AS regclass) AND a.attnum > 0"""
_MYSQL_TYPE = re.compile(r"(\w+)(?:\((\d+)(?:,(\d+))?\))?")


@dataclass(frozen=True)
class ColumnFacts:
    """One column."""

    type_name: str
    largest_id: int | None
    """None if the type is not one of whole numbers."""
    is_nullable: bool
    is_computed: bool
    is_readable: bool = True
    follows_updates: bool = False
    """Whether the database sets it to the present time whenever its row changes."""
    steady_form: str | None = None
    """If its text depends on the session, an expression of ``{}`` whose text does not."""
    cast_type: str | None = None
    """With that, the type to cast its text to."""


@dataclass(frozen=True)
class TableFacts:
    """A table's columns and keys."""

    schema: str | None
    """Where the table is, if a bare name may find another one for another login."""
    columns: Mapping[str, ColumnFacts]
    primary_key: Sequence[str]
    unique: Sequence[str]
    foreign: Sequence[str]
    index_leaders: Sequence[str] = ()
    """MySQL: the first column of each index."""
    rebuild_cause: str | None = None
    """MySQL: why adding a column would rebuild the table."""
    is_transactional: bool = True


def read_table_facts(connection: Connection, table: Relation) -> TableFacts:
    """Return the facts of a table."""
    if connection.dialect.name == "mysql":
        return _mysql_facts(connection, table)
    name = table.name, table.schema
    schema = table.schema
    extras: dict[str, dict[str, Any]] = {}
    if connection.dialect.name == "postgresql":
        schema, extras = _postgres_columns(connection, table)
    with inspecting(connection) as inspector:
        unique = [index for index in inspector.get_indexes(*name) if index["unique"]]
        groups = [each["column_names"] for each in unique]
        groups += [list(each["column_names"]) for each in inspector.get_unique_constraints(*name)]
        foreign_keys = inspector.get_foreign_keys(*name)
        return TableFacts(
            schema,
            {
                column["name"]: replace(
                    _reflected(connection, column), **extras.get(column["name"], {})
                )
                for column in inspector.get_columns(*name)
            },
            inspector.get_pk_constraint(*name)["constrained_columns"],
            [column for group in groups for column in group if column],
            [column for key in foreign_keys for column in key["constrained_columns"]],
        )


def _postgres_columns(
    connection: Connection, table: Relation
) -> tuple[str, dict[str, dict[str, Any]]]:
    """Return the table's schema, and the facts of each column that reflection does not give."""
    rows = connection.exec_driver_sql(_POSTGRES_COLUMNS, (table.sql(connection),)).all()
    return rows[0].nspname, {
        row.attname: {
            "is_readable": row.is_readable,
            "steady_form": row.sender and f"encode({row.sender}({{}}), 'hex')",
            "cast_type": row.cast_type,
        }
        for row in rows
    }


def _reflected(connection: Connection, column: ReflectedColumn) -> ColumnFacts:
    type_, is_sqlite = column["type"], connection.dialect.name == "sqlite"
    is_unknown = isinstance(type_, NullType)
    name = "that is not an integer" if is_unknown else type_.compile(connection.dialect)
    largest = None
    if isinstance(type_, Integer) or (isinstance(type_, Numeric) and not type_.scale):
        digits = getattr(type_, "precision", None)
        largest = 10**digits - 1 if digits else _LARGEST_IDS.get(name.split("(")[0], ANY_ID)
    if is_sqlite and (largest or is_unknown):  # where a column needs no type, and has no width
        largest = ANY_ID
    is_computed = bool(column.get("computed") or column.get("identity"))
    facts = ColumnFacts(name, largest, column["nullable"], is_computed)
    if connection.dialect.name == "duckdb" and getattr(type_, "timezone", False):
        is_moment = isinstance(type_, DateTime)
        return replace(facts, steady_form="epoch_us({})", cast_type=name) if is_moment else facts
    return facts


def _mysql_facts(connection: Connection, table: Relation) -> TableFacts:
    """SQLAlchemy reflects with SHOW CREATE TABLE, which needs a right to the whole table."""
    name = table.sql(connection)
    columns = {
        row.Field: ColumnFacts(
            row.Type.upper(),
            _largest_mysql_id(row.Type.upper()),
            row.Null == "YES",
            bool(re.search(r"auto_increment|(VIRTUAL|STORED) GENERATED", row.Extra)),
            "select" in row.Privileges.split(","),
            "on update" in row.Extra.lower(),
            *(_MYSQL_MOMENT if row.Type.upper().startswith("TIMESTAMP") else ()),
        )
        for row in execute(connection, f"SHOW FULL COLUMNS FROM {name}")
    }
    parts = execute(connection, f"SHOW INDEX FROM {name}").all()
    unique = defaultdict(list)
    period: Collection[str] = ()
    with if_allowed(connection):
        catalog = product_of(connection).catalog
        period = catalog.server_columns(connection, table.schema, table.name).period
    for part in parts:
        # The keys of a system-versioned table also hold the end of the row's period.
        if not int(part.Non_unique) and part.Column_name and part.Column_name not in period:
            unique[part.Key_name].append(part.Column_name)
    this = "WHERE table_schema = coalesce(%s, database()) AND table_name = %s"
    foreign = connection.exec_driver_sql(
        "SELECT column_name FROM information_schema.key_column_usage "
        f"{this} AND referenced_table_name IS NOT NULL",
        (table.schema, table.name),
    ).scalars()
    engine, row_format = "InnoDB", ""
    with optional(connection):
        query = f"SELECT engine, row_format FROM information_schema.tables {this}"
        storage = connection.exec_driver_sql(query, (table.schema, table.name)).first()
        engine, row_format = storage or (engine, row_format)
    has_full_text = any(part.Index_type == "FULLTEXT" for part in parts)
    return TableFacts(
        table.schema,
        columns,
        unique["PRIMARY"],
        [column for group in unique.values() for column in group],
        list(foreign),
        [p.Column_name for p in parts if p.Seq_in_index == 1 and p.Index_type != "FULLTEXT"],
        _rebuild_cause(has_full_text, engine, row_format),
        is_transactional=engine == "InnoDB",
    )


def _largest_mysql_id(declared: str) -> int | None:
    found = _MYSQL_TYPE.match(declared)
    kind, width, scale = found.groups() if found else ("", None, None)
    if kind == "DECIMAL":
        return None if int(scale or 0) else int(10 ** int(width or 10) - 1)
    if kind not in (*_LARGEST_IDS, "INT", "BIGINT") or (kind, width) == ("TINYINT", "1"):
        return None  # the last is MySQL's BOOLEAN
    return _LARGEST_IDS.get(kind, ANY_ID)


def _rebuild_cause(has_full_text: bool, engine: str, row_format: str) -> str | None:
    if has_full_text:
        return "has a FULLTEXT index"
    if engine != "InnoDB":
        return f"uses the {engine} engine"
    return "is compressed" if row_format == "Compressed" else None
