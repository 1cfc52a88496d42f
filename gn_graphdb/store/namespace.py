"""The database schema that holds a store: ``--store-schema``, or the connection's own.

Statements name it in full, so no search path is changed where the user's tables are in play.
In MySQL and MariaDB a schema is a database on the same server.
"""

from sqlalchemy import Connection, Table, text

from gn_graphdb.database import Database
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.errors import InputError
from gn_graphdb.store import schema

_LONGEST_POSTGRESQL_NAME = 63  # bytes; the server would cut a longer one without a word
_LONGEST_MYSQL_NAME = 64
_EXISTS = {
    "postgresql": "SELECT 1 FROM pg_namespace WHERE nspname = :name",
    "mysql": "SELECT 1 FROM information_schema.schemata WHERE schema_name = :name",
}
_ON_SEARCH_PATH = f"""
    SELECT current_schema(), (
        SELECT n.nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid = to_regclass('{schema.version.name}')
    )
"""


def check_schema_name(name: str, dialect: str, file_stem: str | None) -> None:
    """Refuse a name that the database would reject or take for another."""
    if dialect == "sqlite":
        raise InputError(
            "SQLite has no schemas, so drop --store-schema. To keep the results apart from your "
            "tables, give them a file of their own with --store."
        )
    too_long = {
        "postgresql": len(name.encode(errors="replace")) > _LONGEST_POSTGRESQL_NAME,
        "mysql": len(name) > _LONGEST_MYSQL_NAME,
    }
    problems = {
        "is empty or begins or ends with a space": not name or name != name.strip(),
        "has a control character": not name.isprintable(),
        "is too long for this database": too_long.get(dialect, False),
        "has a dot or a quote": dialect == "duckdb" and any(mark in name for mark in ".\"'"),
        "is also the name of the database": name.casefold() == (file_stem or "\0").casefold(),
    }
    for problem, applies in problems.items():
        if applies:
            raise InputError(f"The name {name!r} {problem}. Choose another --store-schema.")


def use_schema(database: Database, name: str | None) -> None:
    """Send the store's statements to that schema; with None, to the connection's own."""
    database.engine.update_execution_options(schema_translate_map={schema.PLACEHOLDER: name})


def schema_of(connection: Connection) -> str | None:
    """Return the schema that the store's statements go to, if they name one."""
    return connection.schema_for_object(schema.version)


def full_name(connection: Connection, table: Table) -> str:
    """Return a table's name for SQL that is written by hand and sent without parameters."""
    return quoted(connection, schema_of(connection), table.name)


def search_path_schemas(connection: Connection) -> tuple[str | None, str | None]:
    """Return where PostgreSQL would make a table, and where its search path finds a store."""
    creates_in, found_in = connection.execute(text(_ON_SEARCH_PATH)).one()
    return creates_in, found_in


def enter_schema(connection: Connection) -> None:
    """Create the store's schema if need be, and make it the default for a migration.

    PostgreSQL forgets that with the transaction. The other connections are closed afterwards.
    """
    if (name := schema_of(connection)) is None:
        return
    dialect, identifier = connection.dialect.name, quoted(connection, name)
    # IF NOT EXISTS would need the right to create schemas, even where this one exists.
    if dialect not in _EXISTS or not connection.scalar(text(_EXISTS[dialect]), {"name": name}):
        execute(connection, f"CREATE SCHEMA IF NOT EXISTS {identifier}")
    choose = "SET LOCAL search_path TO" if dialect == "postgresql" else "USE"
    execute(connection, f"{choose} {identifier}")
