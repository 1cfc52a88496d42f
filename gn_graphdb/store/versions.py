"""Creating, upgrading and dropping the schema, safely beside other processes doing the same."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Table, delete, func, inspect, select, text

from gn_graphdb.database import Database
from gn_graphdb.database.backends.base import execute
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.store import schema
from gn_graphdb.store.dependents import refuse_if_used
from gn_graphdb.store.grants import extend_grants
from gn_graphdb.store.namespace import enter_schema, full_name, schema_of
from gn_graphdb.store.revisions import read_revision

SCHEMA_WAIT_SECONDS = 5
"""How long a change waits for a table. Whoever else wants that table queues behind it."""

_POSTGRES_LOCK = int.from_bytes(b"gn_graph")
_MYSQL_LOCK = text("SELECT GET_LOCK(CONCAT('gn_schema_', CRC32(COALESCE(:name, DATABASE()))), 120)")
# Alembic keeps the running migration in module globals.
_alembic_turn = threading.Lock()


def upgrade_schema(database: Database) -> None:
    """Bring the schema to this release's revision."""
    migrate = _load_migrations(database.dialect)

    def attempt() -> None:
        with _changing_schema(database) as connection:
            revision = read_revision(connection, database.shown)
            if revision == schema.REVISION:
                return
            enter_schema(connection)
            if revision is None:
                _start_afresh(connection, database.shown)
            migrate(connection)
            if revision is not None:
                extend_grants(connection, revision)

    database.retrying(attempt)


def check_drop(database: Database) -> None:
    """Refuse, before anything is touched, if the user's own views read the store."""
    with database.reading() as connection:
        refuse_if_used(connection, database.shown, our_objects(connection))


def drop_schema(database: Database) -> list[str]:
    """Drop our views and tables, and return their names. The schema that held them stays."""
    with _changing_schema(database) as connection:
        read_revision(connection, database.shown)
        present = our_objects(connection)
        if schema.version not in present:
            return []
        refuse_if_used(connection, database.shown, present)
        # MySQL commits each step. Without a revision, what a kill leaves counts as debris.
        connection.execute(delete(schema.version))
        _drop(connection, present)
        return [table.name for table in present]


def our_objects(connection: Connection) -> list[Table]:
    """Return those of our views and tables that exist, in the order to drop them."""
    inspector, name = inspect(connection), schema_of(connection)
    if name is not None and not inspector.has_schema(name):
        return []
    if connection.dialect.name == "duckdb":  # where no name means every schema
        name = name or "main"
    existing = {*inspector.get_table_names(name), *inspector.get_view_names(name)}
    ours = [*schema.view_metadata.tables.values(), *reversed(schema.metadata.tables.values())]
    return [table for table in ours if table.name in existing]


@contextmanager
def _changing_schema(database: Database) -> Iterator[Connection]:
    """Yield a transaction that is alone in changing the schema. Files lock themselves."""
    with _alembic_turn, database.writing() as connection:
        if database.dialect == "postgresql":
            connection.execute(select(func.pg_advisory_xact_lock(_POSTGRES_LOCK)))
            execute(connection, f"SET LOCAL lock_timeout = '{SCHEMA_WAIT_SECONDS}s'")
        if database.dialect != "mysql":
            yield connection
            return
        try:
            if not connection.scalar(_MYSQL_LOCK, {"name": schema_of(connection)}):
                raise DatabaseError(
                    f"Another process is still changing the schema of {database.shown}. "
                    "Try again when it has ended."
                )
            execute(connection, f"SET SESSION lock_wait_timeout = {SCHEMA_WAIT_SECONDS}")
            yield connection
            connection.commit()  # the next holder must see the revision
        finally:
            connection.invalidate()  # ending the session frees the lock, whatever its state


def _start_afresh(connection: Connection, shown: str) -> None:
    """Leave an empty version table and nothing else of ours.

    That table is made first and dropped last, so it marks the rest as ours: the debris of a
    creation that was killed on MySQL, which cannot roll one back.
    """
    present = our_objects(connection)
    if schema.version in present:
        _drop(connection, [table for table in present if table is not schema.version])
    elif present:
        raise InputError(
            f"{shown} already has {', '.join(table.name for table in present)}, which gn-graphdb "
            "did not create. Keep results elsewhere with --store or --store-schema, or rename "
            "what is there."
        )
    else:
        schema.version.create(connection)


def _load_migrations(dialect: str) -> Callable[[Connection], None]:
    """Do the slow imports now: a server may cut off a transaction that sits idle."""
    from alembic.command import upgrade
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    if dialect == "duckdb":
        import duckdb_sqlalchemy.alembic_impl  # noqa: F401  (registers the dialect)
    config = Config()
    config.set_main_option("script_location", str(schema.migrations_folder()).replace("%", "%%"))
    ScriptDirectory.from_config(config).get_heads()

    def migrate(connection: Connection) -> None:
        config.attributes.update(connection=connection, schema=schema_of(connection))
        upgrade(config, "head")

    return migrate


def _drop(connection: Connection, tables: list[Table]) -> None:
    # Never CASCADE: a user's own view on ours must stop the drop, not vanish with it.
    for table in tables:
        kind = "VIEW" if table.metadata is schema.view_metadata else "TABLE"
        execute(connection, f"DROP {kind} {full_name(connection, table)}")
