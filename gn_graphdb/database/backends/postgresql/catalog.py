"""What PostgreSQL says of its tables. None of these queries locks a table of the user's."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import Connection

from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.backends.catalog import SystemCatalog, TableName, Traits

_USERS_RELATIONS = """
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm')
        AND n.nspname <> 'information_schema' AND left(n.nspname, 3) <> 'pg_'"""
_TRAITS = f"""
    SELECT n.nspname, c.relname, pg_table_is_visible(c.oid),
        NOT c.relispartition AND c.relkind <> 'f' AND has_schema_privilege(n.oid, 'USAGE')
            AND has_any_column_privilege(c.oid, 'SELECT'),
        NOT c.relhassubclass
    {_USERS_RELATIONS}"""
# pg_partition_tree() would give the partitions too, but it locks every one of them.
_ESTIMATES = f"""
    WITH RECURSIVE tree (schema, name, is_visible, member) AS (
        SELECT n.nspname, c.relname, pg_table_is_visible(c.oid), c.oid {_USERS_RELATIONS}
        UNION
        SELECT t.schema, t.name, t.is_visible, i.inhrelid
        FROM tree t JOIN pg_inherits i ON i.inhparent = t.member
    )
    SELECT t.schema, t.name, t.is_visible,
        sum(CASE WHEN p.reltuples > 0 THEN p.reltuples ELSE pg_stat_get_live_tuples(p.oid) END)
    FROM tree t JOIN pg_class p ON p.oid = t.member AND p.relkind <> 'p'
    GROUP BY 1, 2, 3"""
# A foreign key to a partitioned table has a copy of itself for each partition.
_DERIVED_KEYS = """
    SELECT c.conname FROM pg_constraint c JOIN pg_constraint whole ON whole.oid = c.conparentid
    WHERE c.conrelid = CAST(%(table)s AS regclass) AND whole.conrelid = c.conrelid"""
_LOOSE_COLUMNS = """
    SELECT 1 FROM pg_attribute a JOIN pg_collation c ON c.oid = a.attcollation
    WHERE a.attrelid = CAST(%(table)s AS regclass) AND a.attname = ANY(%(columns)s)
        AND NOT (c.collisdeterministic
            AND a.atttypid IN (CAST('text' AS regtype), CAST('varchar' AS regtype)))"""


class PostgreSqlCatalog(SystemCatalog):
    listing = f"""
        SELECT n.nspname, c.relname, c.relkind IN ('v', 'm'), pg_table_is_visible(c.oid)
        {_USERS_RELATIONS}"""
    estimates = _ESTIMATES

    def derived_foreign_keys(
        self, connection: Connection, schema: str | None, name: str
    ) -> Collection[str]:
        table = {"table": quoted(connection, schema, name)}
        return set(connection.exec_driver_sql(_DERIVED_KEYS, table).scalars())

    def referred_schema(self, reflected: str | None, own: str | None) -> str | None:
        """Reflection leaves the schema out where the search path finds the table."""
        return reflected

    def may_compare_loosely(
        self, connection: Connection, schema: str | None, name: str, columns: Sequence[str]
    ) -> bool:
        values = {"table": quoted(connection, schema, name), "columns": list(columns)}
        return connection.exec_driver_sql(_LOOSE_COLUMNS, values).first() is not None

    def traits(self, connection: Connection) -> dict[TableName, Traits]:
        found: Iterable[Any] = execute(connection, _TRAITS)
        return {
            (None if is_visible else schema, name): Traits(*traits)
            for schema, name, is_visible, *traits in found
        }

    def limit_lock_waits(self, connection: Connection, seconds: int) -> None:
        execute(connection, f"SET LOCAL lock_timeout = '{seconds:d}s'")
