"""What the catalogue says of a node table, asked so that rights to some columns are enough."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, Integer, Numeric
from sqlalchemy.engine.interfaces import ReflectedColumn
from sqlalchemy.types import NullType

from gn_graphdb.connectors.sql.catalog import Relation, inspecting
from gn_graphdb.database.backends.base import execute

ANY_ID = 2**31 - 1
_LARGEST_IDS = {
    "TINYINT": 2**7 - 1,
    "UTINYINT": 2**8 - 1,
    "SMALLINT": 2**15 - 1,
    "USMALLINT": 2**16 - 1,
    "MEDIUMINT": 2**23 - 1,
}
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


def read_table_facts(connection: Connection, table: Relation) -> TableFacts:
    """Return the facts of a table."""
    if connection.dialect.name == "mysql":
        return _mysql_facts(connection, table)
    name = table.name, table.schema
    schema, readable = table.schema, None
    if connection.dialect.name == "postgresql":
        schema, readable = _postgres_access(connection, table)
    with inspecting(connection) as inspector:
        unique = [index for index in inspector.get_indexes(*name) if index["unique"]]
        groups = [each["column_names"] for each in unique]
        groups += [list(each["column_names"]) for each in inspector.get_unique_constraints(*name)]
        foreign_keys = inspector.get_foreign_keys(*name)
        return TableFacts(
            schema,
            {
                column["name"]: _reflected(connection, column, readable)
                for column in inspector.get_columns(*name)
            },
            inspector.get_pk_constraint(*name)["constrained_columns"],
            [column for group in groups for column in group if column],
            [column for key in foreign_keys for column in key["constrained_columns"]],
        )


def _postgres_access(connection: Connection, table: Relation) -> tuple[str, list[str]]:
    schema, readable = connection.exec_driver_sql(
        "SELECT n.nspname, ARRAY(SELECT CAST(attname AS text) FROM pg_attribute "
        "WHERE attrelid = c.oid AND attnum > 0 AND has_column_privilege(c.oid, attnum, 'SELECT')) "
        "FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
        "WHERE c.oid = CAST(%s AS regclass)",
        (table.sql(connection),),
    ).one()
    return schema, readable


def _reflected(
    connection: Connection, column: ReflectedColumn, readable: Sequence[str] | None
) -> ColumnFacts:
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
    is_readable = readable is None or column["name"] in readable
    return ColumnFacts(name, largest, column["nullable"], is_computed, is_readable)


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
        )
        for row in execute(connection, f"SHOW FULL COLUMNS FROM {name}")
    }
    parts = execute(connection, f"SHOW INDEX FROM {name}").all()
    unique = defaultdict(list)
    for part in parts:
        if not int(part.Non_unique) and part.Column_name:
            unique[part.Key_name].append(part.Column_name)
    this = "WHERE table_schema = coalesce(%s, database()) AND table_name = %s"
    foreign = connection.exec_driver_sql(
        "SELECT column_name FROM information_schema.key_column_usage "
        f"{this} AND referenced_table_name IS NOT NULL",
        (table.schema, table.name),
    ).scalars()
    storage = connection.exec_driver_sql(
        f"SELECT engine, row_format FROM information_schema.tables {this}",
        (table.schema, table.name),
    ).first()
    has_full_text = any(part.Index_type == "FULLTEXT" for part in parts)
    return TableFacts(
        table.schema,
        columns,
        unique["PRIMARY"],
        [column for group in unique.values() for column in group],
        list(foreign),
        [p.Column_name for p in parts if p.Seq_in_index == 1 and p.Index_type != "FULLTEXT"],
        _rebuild_cause(has_full_text, *(storage or ("InnoDB", ""))),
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
