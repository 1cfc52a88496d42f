"""The database schema that holds a store: ``--store-schema``, or the connection's own.

Statements name it in full, so no search path is changed where the user's tables are in play.
In MySQL and MariaDB a schema is a database on the same server.
"""

from sqlalchemy import Connection, Table

from gn_graphdb.database import Database, optional, product_of
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.backends.product import Product
from gn_graphdb.errors import InputError
from gn_graphdb.store import schema


def check_schema_name(name: str, product: Product, file_stem: str | None) -> None:
    """Refuse a name that the database would reject or take for another."""
    capabilities = product.capabilities
    if not capabilities.has_schemas:
        raise InputError(
            f"{product.title} has no schemas, so drop --store-schema. To keep the results apart "
            "from your tables, give them a file of their own with --store."
        )
    problems = {
        "is empty or begins or ends with a space": not name or name != name.strip(),
        "has a control character": not name.isprintable(),
        "is too long for this database": capabilities.is_too_long(name),
        "has a dot or a quote": any(mark in name for mark in capabilities.not_in_schema_names),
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
    """Return where a new table would go, and where a search path finds a store, if there is one."""
    return product_of(connection).storage.find_schema(connection, schema.version.name)


def enter_schema(connection: Connection) -> None:
    """Create the store's schema if need be, and make it the default while its tables change.

    PostgreSQL forgets that with the transaction. The other connections are closed afterwards.
    """
    if (name := schema_of(connection)) is None:
        return
    storage, exists = product_of(connection).storage, False
    with optional(connection):
        exists = storage.has_schema(connection, name)
    # IF NOT EXISTS would need the right to create schemas, even where this one exists.
    if not exists:
        execute(connection, f"CREATE SCHEMA IF NOT EXISTS {quoted(connection, name)}")
    storage.enter_schema(connection, name)
