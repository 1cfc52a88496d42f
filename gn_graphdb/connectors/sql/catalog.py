"""Which tables and views a database has, and which of them a typed name means."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass

from sqlalchemy import Connection, Inspector, inspect
from sqlalchemy.exc import DBAPIError, InvalidRequestError, SAWarning

from gn_graphdb.config.job import Job
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.faults import Fault
from gn_graphdb.errors import InputError, suggest

OUR_PREFIX = "gn_"
NODES_SUFFIX = "_nodes"
"""``load`` keeps the nodes of the table ``edges`` in ``edges_nodes``."""
SEE_INSPECT = "`gn-graphdb inspect SOURCE` lists the database's graphs, with a command for each."

# Each gives: schema, name, whether it is a view, whether its bare name finds it.
_LISTINGS = {
    "sqlite": """
        SELECT 'main', name, type = 'view', 1 FROM sqlite_master
        WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_'""",
    "postgresql": """
        SELECT n.nspname, c.relname, c.relkind IN ('v', 'm'), pg_table_is_visible(c.oid)
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm')
            AND n.nspname <> 'information_schema' AND left(n.nspname, 3) <> 'pg_'""",
    "mysql": """
        SELECT table_schema, table_name, table_type = 'VIEW',
            CAST(table_schema AS BINARY) = CAST(database() AS BINARY)
        FROM information_schema.tables WHERE table_schema = database()""",
    "duckdb": """
        SELECT table_schema, table_name, table_type = 'VIEW', table_schema = current_schema()
        FROM information_schema.tables WHERE table_catalog = current_database()""",
}
_UNQUOTE = str.maketrans("", "", '"`[]')
_LONGEST_NAME = {"postgresql": 63, "mysql": 64}


@dataclass(frozen=True)
class Relation:
    """A table or a view. ``schema`` is None where the bare name finds it."""

    schema: str | None
    name: str
    is_view: bool = False

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}" if self.schema else self.name

    def sql(self, connection: Connection) -> str:
        """Return the quoted name."""
        return identifier(connection, self.schema, self.name)


def identifier(connection: Connection, *names: str | None) -> str:
    """Return a dotted name for SQL that is sent without parameters, in any dialect."""
    if connection.dialect.name in _LISTINGS:
        return quoted(connection, *names)
    return plain_identifier(connection, *names)


def plain_identifier(connection: Connection, *names: str | None) -> str:
    """Return a dotted name, quoted only where it must be.

    SQLAlchemy gives Oracle's or Firebird's ``ORDERS`` as ``orders``, which quotes would break.
    """
    quote = connection.dialect.identifier_preparer.quote
    text = ".".join(quote(name) for name in names if name)
    return text.replace("%%", "%") if "%%" in quote("%") else text


def find_relation(connection: Connection, wanted: str, flag: str) -> Relation:
    """Return the relation that ``flag`` names, or raise an error that lists those there are."""
    if relation := look_up(connection, wanted):
        return relation
    hint = suggest(wanted, map(str, users_relations(connection)), "tables")
    raise InputError(f"{flag}: there is no table or view {wanted!r}. {hint}")


def look_up(connection: Connection, wanted: str) -> Relation | None:
    """Return the relation called ``name`` or ``schema.name``: as typed, unquoted or in any case."""
    unquoted = wanted.translate(_UNQUOTE)
    listed = list_relations(connection, also_schema=unquoted.rpartition(".")[0])
    for typed, spelling in ((wanted, str), (unquoted, str), (unquoted, str.casefold)):
        found = [
            relation
            for schema, relation in listed
            if spelling(typed) in (spelling(str(relation)), spelling(f"{schema}.{relation.name}"))
        ]
        if len(found) > 1:
            names = " and ".join(relation.sql(connection) for relation in found)
            raise InputError(f"The name {wanted!r} fits {names}. Type one exactly.")
        if found:
            return found[0]
    return None


def users_relations(connection: Connection) -> list[Relation]:
    """Return every table and view but the store's."""
    return [each for _, each in list_relations(connection) if not each.name.startswith(OUR_PREFIX)]


def find_edge_table(connection: Connection, job: Job) -> Relation:
    """Return the table that ``--table`` names, or else the only one that could hold edges."""
    if job.table is not None:
        return find_relation(connection, job.table, "--table")
    node_table = job.node_table and find_relation(connection, job.node_table, "--node-table")
    relations = users_relations(connection)
    node_tables = {node_table, *(Relation(r.schema, r.name + NODES_SUFFIX) for r in relations)}
    candidates = [each for each in relations if each not in node_tables] or relations
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError(
            "The database has no table to read edges from. Check its name, or fill it with "
            "`gn-graphdb load FILE URL`."
        )
    hint = suggest("", map(str, relations), "tables")
    raise InputError(
        f"Say which table holds the edges with --table, or give a --query. {SEE_INSPECT} {hint}"
    )


def column_names(connection: Connection, relation: Relation) -> list[str]:
    """Return a relation's columns, needing no right but to read some of them."""
    if connection.dialect.name == "mysql":  # reflection there needs the right to SHOW VIEW
        return list(execute(connection, f"SHOW COLUMNS FROM {relation.sql(connection)}").scalars())
    with inspecting(connection) as inspector:
        return [column["name"] for column in inspector.get_columns(relation.name, relation.schema)]


@contextmanager
def inspecting(connection: Connection) -> Iterator[Inspector]:
    """Yield an inspector that keeps quiet about column types it does not know."""
    with warnings.catch_warnings(action="ignore", category=SAWarning):
        yield inspect(connection)


@contextmanager
def if_allowed(connection: Connection) -> Iterator[None]:
    """Leave a block that the login may not run, or the dialect cannot, and keep the transaction.

    It is for reads that a job can do without, so that they call for no further privileges.
    """
    dialect = connection.dialect.name
    backend = backend_for(dialect)
    try:
        # Closing the savepoint rolls back to it, which also gives up the block's locks.
        with closing(connection.begin_nested()) if dialect == "postgresql" else nullcontext():
            yield
    except (NotImplementedError, InvalidRequestError):
        return
    except (DBAPIError, backend.driver_error) as error:
        if backend.classify(getattr(error, "orig", error)) not in (Fault.DENIED, Fault.STATEMENT):
            raise


def check_new_name(connection: Connection, name: str, flag: str) -> None:
    """Refuse a name for a new table or column that the database would cut or reject."""
    dialect = connection.dialect.name
    unspellable = dialect == "mysql" and max(name, default="") > "\uffff"
    if not name or not name.isprintable() or name != name.strip() or unspellable:
        raise InputError(f"{flag} {name!r} is not a usable name. Choose another.")
    length = len(name.encode()) if dialect == "postgresql" else len(name)
    if length > _LONGEST_NAME.get(dialect, length):
        raise InputError(
            f"{flag}: the name {name!r} is past the database's limit of "
            f"{_LONGEST_NAME[dialect]}. Choose a shorter one."
        )


def list_relations(connection: Connection, also_schema: str = "") -> list[tuple[str, Relation]]:
    """Return the tables and views, each with the name of its schema."""
    if connection.dialect.name not in _LISTINGS:
        return _list_portably(connection, also_schema)
    listing = _LISTINGS[connection.dialect.name]
    if also_schema and connection.dialect.name == "mysql":  # its schemas are whole databases
        rows = connection.exec_driver_sql(f"{listing} OR table_schema = %s", (also_schema,))
    else:
        rows = execute(connection, listing)
    return [
        (schema, Relation(None if is_visible else schema, name, bool(is_view)))
        for schema, name, is_view, is_visible in rows
    ]


def _list_portably(connection: Connection, also_schema: str) -> list[tuple[str, Relation]]:
    """List the login's own schema, and one other on request: a warehouse may have thousands."""
    found: list[tuple[str, Relation]] = []
    with inspecting(connection) as inspector:
        own = inspector.default_schema_name or ""
        schemas: list[str | None] = [None]
        if also_schema and also_schema.casefold() != own.casefold():
            with suppress(NotImplementedError):
                names = inspector.get_schema_names()
                schemas += [name for name in names if name.casefold() == also_schema.casefold()]
        for schema in schemas:
            tables, views = inspector.get_table_names(schema), []
            with suppress(NotImplementedError):
                views = inspector.get_view_names(schema)
            for name in dict.fromkeys([*tables, *views]):
                found.append((schema or own, Relation(schema, name, name in views)))
    return found
