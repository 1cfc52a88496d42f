"""Creating, upgrading and dropping the schema, safely beside other processes doing the same."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from sqlalchemy import Connection, MetaData, Table, delete, inspect

from gn_graphdb.common.prompts import confirm
from gn_graphdb.database import Database, optional, product_of
from gn_graphdb.database.backends.base import execute
from gn_graphdb.errors import DatabaseError, InputError, JobRunningError
from gn_graphdb.store import schema
from gn_graphdb.store.creation import create_store
from gn_graphdb.store.dependents import refuse_if_used
from gn_graphdb.store.grants import extend_grants
from gn_graphdb.store.lock import read_holders
from gn_graphdb.store.namespace import enter_schema, full_name, schema_of
from gn_graphdb.store.revisions import read_revision

logger = logging.getLogger(__name__)

SCHEMA_WAIT_SECONDS = 5
"""How long a change waits for a table. Whoever else wants that table queues behind it."""

RETIRED_TABLES: tuple[str, ...] = ()
"""The tables that only an earlier revision has. Dropping such a store must find them too."""

_RETIRED = [Table(name, MetaData()) for name in RETIRED_TABLES]
# Alembic keeps the running migration in module globals, and DuckDB's lock is for other processes.
_schema_turn = threading.Lock()


def upgrade_schema(database: Database) -> None:
    """Create the schema, or bring it to this release's revision."""
    database.retrying(lambda: _create_if_missing(database))
    if database.read(lambda db: read_revision(db, database.shown)) == schema.REVISION:
        return
    # Each revision has its own transaction: DuckDB cannot alter a table that it has just updated.
    migrate, revision = _load_migrations(database), None
    while revision != schema.REVISION:
        revision = database.retrying(lambda: _migrate(database, migrate))


def check_drop(database: Database) -> None:
    """Refuse, before anything is touched, if the user's own views read the store."""
    with database.reading() as connection:
        if not refuse_if_used(connection, database.shown, our_objects(connection)):
            logger.warning("The database does not say whether views of yours read the store.")


def drop_schema(database: Database) -> list[str]:
    """Drop our views and tables, and return their names. The schema that held them stays."""
    remains = database.read(lambda connection: _remains(connection, our_objects(connection)))
    if tables := [each.name for each in remains if each.metadata is not schema.view_metadata]:
        confirm(f"Drop {', '.join(tables)}, which are left of a store in {database.shown}?")
    with _changing_schema(database) as connection:
        read_revision(connection, database.shown)
        present = our_objects(connection)
        if schema.version not in present:
            present = [each for each in _remains(connection, present) if each in remains]
        if present:
            refuse_if_used(connection, database.shown, present)
        if schema.version in present:
            # MySQL commits each step. Without a revision, what a kill leaves counts as debris.
            connection.execute(delete(schema.version))
            _drop(connection, present)
        else:
            _drop(connection, present[::-1])  # the views go last, as they mark the rest as ours
        return [table.name for table in present]


def our_objects(connection: Connection) -> list[Table]:
    """Return those of our views and tables that exist, in the order to drop them.

    A name that only a later revision than the store's uses may be the user's own.
    """
    present = _existing(connection)
    revision = read_revision(connection, "") if schema.version in present else None
    return [
        each
        for each in present
        if revision is None or each.info.get("since", "") <= revision or _is_ours(connection, each)
    ]


def _existing(connection: Connection) -> list[Table]:
    inspector, name = inspect(connection), schema_of(connection)
    if name is not None and not inspector.has_schema(name):
        return []
    name = name or product_of(connection).storage.own_schema
    existing = {*inspector.get_table_names(name), *inspector.get_view_names(name)}
    ours = [
        *schema.view_metadata.tables.values(),
        *_RETIRED,
        *reversed(schema.metadata.tables.values()),
    ]
    return [table for table in ours if table.name in existing]


def _create_if_missing(database: Database) -> None:
    with _changing_schema(database) as connection:
        if read_revision(connection, database.shown) is None:
            enter_schema(connection)
            _start_afresh(connection, database.shown)
            create_store(connection)


def _migrate(database: Database, migrate: Callable[[Connection], None]) -> str | None:
    """Apply the next revision, if there is one, and return the store's revision after that."""
    with _changing_schema(database) as connection:
        revision = read_revision(connection, database.shown)
        if revision is None:
            raise DatabaseError(f"The store {database.shown} has just been dropped. Try again.")
        if revision != schema.REVISION:
            _refuse_while_running(connection, database.shown)
            _refuse_taken_names(connection, database.shown, revision)
            enter_schema(connection)
            migrate(connection)
            revision = read_revision(connection, database.shown)
            extend_grants(connection, revision)
        return revision


def _refuse_taken_names(connection: Connection, shown: str, revision: str) -> None:
    """Refuse to replace a table or view of the user's that has a name which the upgrade needs."""
    later = [each for each in _existing(connection) if each.info.get("since", "") > revision]
    if taken := [each.name for each in later if not _is_ours(connection, each)]:
        raise InputError(
            f"The store {shown} must be upgraded, but it already has {', '.join(taken)}, which "
            "gn-graphdb did not create and now needs. Rename what is there, and try again."
        )


def _is_ours(connection: Connection, table: Table) -> bool:
    """Return whether something that is newer than the store's revision has just our columns.

    An upgrade that was killed on MySQL leaves such tables and views.
    """
    found = execute(connection, f"SELECT * FROM {full_name(connection, table)} LIMIT 0")
    with closing(found):
        if list(found.keys()) != table.columns.keys():
            return False
    if table.metadata is schema.metadata:
        return True
    # The tables come first, so a view that is there without them is not ours.
    return schema.lasting_nodes in _existing(connection)


def _refuse_while_running(connection: Connection, shown: str) -> None:
    """Refuse while an earlier release runs. The views would lack what it goes on to publish."""
    for holder in read_holders(connection):
        if not holder.why_gone():
            raise JobRunningError(
                f"The store {shown} must be upgraded, but an earlier release is running the job "
                f"{holder.job!r} in it. Try again when that run has ended."
            )


@contextmanager
def _changing_schema(database: Database) -> Iterator[Connection]:
    """Yield a transaction that is alone in changing the schema."""
    storage = database.product.storage
    with (
        _schema_turn,
        database.writing() as connection,
        storage.changing_schema(connection, schema_of(connection), SCHEMA_WAIT_SECONDS) as is_alone,
    ):
        if not is_alone:
            raise DatabaseError(
                f"Another process is still changing the schema of {database.shown}. "
                "Try again when it has ended."
            )
        yield connection


def _remains(connection: Connection, present: list[Table]) -> list[Table]:
    """Return what is left of a store whose version table was dropped by another program.

    A migration tool drops the tables that it does not know, but no views. So a view with one of
    our names and our text shows that the store was here. A table then counts as ours if it has
    no column that ours has not.
    """
    if schema.version in present or not present:
        return []
    storage, texts = product_of(connection).storage, {}
    home = schema_of(connection) or storage.own_schema or connection.dialect.default_schema_name
    with optional(connection):
        found = storage.view_definitions(connection)
        texts = {view.name: view.text for view in found if view.schema == home}
    marks = (schema.jobs.name, schema.VIEW_MARK)
    ours = [each for each in present if all(mark in texts.get(each.name, "") for mark in marks)]
    if not ours:
        return []
    for table in present:
        if table.metadata is not schema.view_metadata:
            found_columns = execute(
                connection, f"SELECT * FROM {full_name(connection, table)} LIMIT 0"
            )
            with closing(found_columns):
                if table in _RETIRED or set(found_columns.keys()) <= set(table.columns.keys()):
                    ours.append(table)
    return ours


def _start_afresh(connection: Connection, shown: str) -> None:
    """Leave an empty version table and nothing else of ours.

    That table is made first and dropped last, so it marks the rest as ours: the debris of a
    creation that was killed on MySQL, which cannot roll one back.
    """
    present = our_objects(connection)
    if schema.version in present:
        _drop(connection, [table for table in present if table is not schema.version])
    elif remains := _remains(connection, present):
        raise InputError(
            f"The store {shown} has lost tables, and only {', '.join(t.name for t in remains)} "
            "are left of it. A migration tool, such as Alembic's autogenerate, drops tables that "
            "it does not know: have it leave out the names that start with gn_. Then restore the "
            "tables from a backup, or start afresh with `gn-graphdb db drop`."
        )
    elif present:
        raise InputError(
            f"{shown} already has {', '.join(table.name for table in present)}, which gn-graphdb "
            "did not create. Keep results elsewhere with --store or --store-schema, or rename "
            "what is there."
        )
    else:
        schema.version.create(connection)


def _load_migrations(database: Database) -> Callable[[Connection], None]:
    """Do the slow imports now: a server may cut off a transaction that sits idle."""
    from alembic.command import upgrade
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    database.backend.load_alembic_support()
    config = Config()
    config.set_main_option("script_location", str(schema.migrations_folder()).replace("%", "%%"))
    ScriptDirectory.from_config(config).get_heads()

    def migrate(connection: Connection) -> None:
        config.attributes.update(connection=connection, schema=schema_of(connection))
        upgrade(config, "+1")

    return migrate


def _drop(connection: Connection, tables: list[Table]) -> None:
    # Never CASCADE: a user's own view on ours must stop the drop, not vanish with it.
    for table in tables:
        kind = "VIEW" if table.metadata is schema.view_metadata else "TABLE"
        execute(connection, f"DROP {kind} {full_name(connection, table)}")
