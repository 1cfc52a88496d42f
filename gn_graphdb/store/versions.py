"""Creating, upgrading and dropping the schema, safely beside other processes doing the same."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, delete, func, inspect, select, text

from gn_graphdb.database import Database
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.store import schema

_POSTGRES_LOCK = int.from_bytes(b"gn_graph")
_MYSQL_LOCK = "CONCAT('gn_schema_', CRC32(DATABASE()))"
_MYSQL_WAIT_SECONDS = 120
# Alembic keeps the running migration in module globals.
_alembic_turn = threading.Lock()


def read_revision(connection: Connection, shown: str) -> str | None:
    """Return the schema's revision, or None if there is none. Refuses a later release's."""
    if not inspect(connection).has_table(schema.version.name):
        return None
    revision: str | None = connection.scalar(select(schema.version.c.version_num))
    if revision is not None and not _is_known(revision):
        raise InputError(
            f"The store {shown} was made by a newer release of gn-graphdb (its schema is "
            f"{revision!r}; this release knows up to {schema.REVISION!r}) and was left untouched. "
            "Upgrade gn-graphdb, or use another --store."
        )
    return revision


def upgrade_schema(database: Database) -> None:
    """Bring the schema to this release's revision."""

    def attempt() -> None:
        with _changing_schema(database) as connection:
            revision = read_revision(connection, database.shown)
            if revision is None:
                _start_afresh(connection, database.shown)
            if revision != schema.REVISION:
                _migrate(connection)

    database.retrying(attempt)


def drop_schema(database: Database) -> list[str]:
    """Drop our views and tables, and return their names."""
    with _changing_schema(database) as connection:
        read_revision(connection, database.shown)
        present = _our_objects(connection)
        if schema.version.name not in present:
            return []
        # MySQL commits each step. Without a revision, what a kill leaves counts as debris.
        connection.execute(delete(schema.version))
        _drop(connection, present)
        return present


def migrations_folder() -> Path:
    """Return the migrations: inside the package when installed, beside it in a checkout."""
    here = Path(__file__).resolve().parent
    return here / "migrations" if (here / "migrations").is_dir() else here.parents[1] / "migrations"


def _is_known(revision: str) -> bool:
    return revision.isdecimal() and int(revision) <= int(schema.REVISION)


@contextmanager
def _changing_schema(database: Database) -> Iterator[Connection]:
    """Yield a transaction that is alone in changing the schema. Files lock themselves."""
    with _alembic_turn, database.writing() as connection:
        if database.dialect == "postgresql":
            connection.execute(select(func.pg_advisory_xact_lock(_POSTGRES_LOCK)))
        if database.dialect != "mysql":
            yield connection
            return
        try:
            if not connection.scalar(
                text(f"SELECT GET_LOCK({_MYSQL_LOCK}, {_MYSQL_WAIT_SECONDS})")
            ):
                raise DatabaseError(
                    f"Another process is still changing the schema of {database.shown}. "
                    "Try again when it has ended."
                )
            yield connection
            connection.commit()  # the next holder must see the revision
        finally:
            connection.invalidate()  # ending the session frees the lock, whatever its state


def _start_afresh(connection: Connection, shown: str) -> None:
    """Leave an empty version table and nothing else of ours.

    That table is made first and dropped last, so it marks the rest as ours: the debris of a
    creation that was killed on MySQL, which cannot roll one back.
    """
    present = _our_objects(connection)
    if schema.version.name in present:
        _drop(connection, [name for name in present if name != schema.version.name])
    elif present:
        raise InputError(
            f"{shown} already has {', '.join(present)}, which gn-graphdb did not create. "
            "Keep results elsewhere with --store, or rename what is there."
        )
    else:
        schema.version.create(connection)


def _migrate(connection: Connection) -> None:
    from alembic.command import upgrade
    from alembic.config import Config

    if connection.dialect.name == "duckdb":
        import duckdb_sqlalchemy.alembic_impl  # noqa: F401  (registers the dialect)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    upgrade(config, "head")


def _our_objects(connection: Connection) -> list[str]:
    """Return those of our names that exist, in the order to drop them."""
    inspector = inspect(connection)
    existing = {*inspector.get_table_names(), *inspector.get_view_names()}
    ours = [*schema.view_metadata.tables, *reversed(schema.metadata.tables)]
    return [name for name in ours if name in existing]


def _drop(connection: Connection, names: list[str]) -> None:
    # Never CASCADE: a user's own view on ours must stop the drop, not vanish with it.
    for name in names:
        kind = "VIEW" if name in schema.view_metadata.tables else "TABLE"
        connection.execute(text(f"DROP {kind} {name}"))
