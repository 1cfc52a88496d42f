"""A store in PostgreSQL. No setting or lock outlives a transaction, so poolers work."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Dialect, Table, func, select, text

from gn_graphdb.database.backends.base import Backend, driver_connection, execute, quoted
from gn_graphdb.database.backends.storage import NumberQuery, Publications, Storage, telling_right
from gn_graphdb.database.backends.view_text import Definition

_SCHEMA_LOCK = int.from_bytes(b"gn_graph")
_ON_SEARCH_PATH = text("""
    SELECT current_schema(), (
        SELECT n.nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = to_regclass(:table)
    )""")
_VIEWS_READING = text("""
    SELECT DISTINCT CAST(CAST(r.ev_class AS regclass) AS text)
    FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
    WHERE d.classid = CAST('pg_rewrite' AS regclass) AND d.refclassid = CAST('pg_class' AS regclass)
        AND d.refobjid = ANY(CAST(:ours AS regclass[]))
        AND r.ev_class <> ALL(CAST(:ours AS regclass[]))""")

_PUBLISHED_WHOLE = text("SELECT pubname FROM pg_publication WHERE puballtables")
_PUBLISHED_SCHEMA = text("""
    SELECT p.pubname FROM pg_publication p
    JOIN pg_publication_namespace s ON s.pnpubid = p.oid JOIN pg_namespace n ON n.oid = s.pnnspid
    WHERE n.nspname = :schema""")
_PUBLISHED_TABLE = text(
    "SELECT pubname FROM pg_publication_tables WHERE schemaname = :schema AND tablename = :table"
)
_FIRST_TO_PUBLISH_SCHEMAS = (15,)

# A null name stands for PUBLIC.
_GRANTEES = text("""
    SELECT DISTINCT r.rolname
    FROM pg_class c CROSS JOIN aclexplode(COALESCE(c.relacl, acldefault('r', c.relowner))) a
    LEFT JOIN pg_roles r ON r.oid = a.grantee
    WHERE c.oid = to_regclass(:table) AND a.privilege_type = :right""")
_OWNER = text("""
    SELECT pg_get_userbyid(relowner) FROM pg_class
    WHERE oid = to_regclass(:table) AND has_schema_privilege(relowner, relnamespace, 'CREATE')""")
_TABLE_BYTES = text(
    "SELECT sum(pg_total_relation_size(t)) FROM unnest(CAST(:names AS regclass[])) t"
)

_POSITIONS_AT_ONCE = 50_000
_SENDERS = {"int32": "int4send", "int64": "int8send", "float64": "float8send"}


class PostgreSqlStorage(Storage):
    clock = "CAST(extract(epoch FROM clock_timestamp()) AS double precision)"

    def exact_text(self, dialect: Dialect, length: int | None) -> str:
        return f'VARCHAR({length}) COLLATE "C"'

    def find_schema(self, connection: Connection, table: str) -> tuple[str | None, str | None]:
        creates_in, found_in = connection.execute(_ON_SEARCH_PATH, {"table": table}).one()
        return creates_in, found_in

    def has_schema(self, connection: Connection, schema: str) -> bool:
        query = text("SELECT 1 FROM pg_namespace WHERE nspname = :schema")
        return bool(connection.scalar(query, {"schema": schema}))

    def enter_schema(self, connection: Connection, schema: str) -> None:
        execute(connection, f"SET LOCAL search_path TO {quoted(connection, schema)}")

    @contextmanager
    def changing_schema(
        self, connection: Connection, schema: str | None, wait_seconds: int
    ) -> Iterator[bool]:
        connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
        execute(connection, f"SET LOCAL lock_timeout = '{wait_seconds:d}s'")
        yield True

    def view_definitions(self, connection: Connection) -> list[Definition]:
        """No text needs reading: the server records what a view reads, and lets none dangle."""
        return []

    def views_reading(
        self, connection: Connection, schema: str | None, names: Collection[str]
    ) -> Iterable[str]:
        ours = [quoted(connection, schema, name) for name in names]
        return connection.scalars(_VIEWS_READING, {"ours": ours}).all()

    def publications(self, connection: Connection, schema: str | None, table: str) -> Publications:
        queries = [_PUBLISHED_TABLE]
        if (connection.dialect.server_version_info or ()) >= _FIRST_TO_PUBLISH_SCHEMAS:
            queries.append(_PUBLISHED_SCHEMA)
        place = {"schema": schema, "table": table}
        return Publications(
            set(connection.scalars(_PUBLISHED_WHOLE)),
            {name for query in queries for name in connection.scalars(query, place)},
        )

    def grants_like(self, connection: Connection, model: str, table: str, rights: str) -> list[str]:
        statements = [
            f"GRANT {rights} ON {table} TO {quoted(connection, role) or 'PUBLIC'}"
            for role in connection.scalars(
                _GRANTEES, {"table": model, "right": telling_right(rights)}
            )
        ]
        if owner := connection.scalar(_OWNER, {"table": model}):  # so that it can drop the store
            statements.append(f"ALTER TABLE {table} OWNER TO {quoted(connection, owner)}")
        return statements

    def table_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        tables = [quoted(connection, schema, name) for name in names]
        return connection.scalar(_TABLE_BYTES, {"names": tables})

    def analyse(self, connection: Connection, tables: Sequence[Table]) -> None:
        """Without this, the planner expects one row for a new run and plans quadratic joins.

        Tables that are busy, or that another role owns, are skipped without an error.
        """

        def indexed(table: Table) -> str:
            keys = (table.primary_key.columns, *(index.columns for index in table.indexes))
            columns = sorted({column.name for key in keys for column in key})
            name = quoted(connection, connection.schema_for_object(table), table.name)
            return f"{name} ({', '.join(columns)})"

        execute(connection, f"ANALYZE (SKIP_LOCKED) {', '.join(map(indexed, tables))}")

    def read_numbers(
        self, backend: Backend, connection: Connection, query: NumberQuery
    ) -> NDArray[Any]:
        """Have the server join many rows' bytes into one value, so that Python sees no row."""
        packed = " || ".join(
            f"{_SENDERS[query.layout[place].name]}({value})"
            for place, value in enumerate(query.values)
        )
        as_sent, parts = query.layout.newbyteorder(">"), []
        with driver_connection(connection).cursor(binary=True) as cursor:
            for first in range(0, query.positions, _POSITIONS_AT_ONCE):
                within = f"{query.position} BETWEEN {first} AND {first + _POSITIONS_AT_ONCE - 1}"
                cursor.execute(f"SELECT string_agg({packed}, '') {query.rows} AND {within}")
                parts.append(np.frombuffer(cursor.fetchone()[0] or b"", as_sent))
        return np.concatenate(parts, dtype=query.layout)
