"""Which tables and views a database has, and which of them a typed name means."""

from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.database import if_allowed, product_of
from gn_graphdb.database.backends.base import execute
from gn_graphdb.database.backends.catalog import inspecting as inspecting
from gn_graphdb.errors import InputError, suggest

OUR_PREFIX = "gn_"
NODES_SUFFIX = "_nodes"
"""``load`` keeps the nodes of the table ``edges`` in ``edges_nodes``."""
SEE_INSPECT = "`gn-graphdb inspect SOURCE` lists the database's graphs, with a command for each."

_UNQUOTE = str.maketrans("", "", '"`[]')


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
    return product_of(connection).catalog.identifier(connection, *names)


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
    with if_allowed(connection):
        catalog = product_of(connection).catalog
        return catalog.column_names(connection, relation.schema, relation.name)
    no_rows = f"SELECT * FROM {relation.sql(connection)} WHERE 1 = 0"
    with closing(execute(connection, no_rows)) as result:
        return list(result.keys())


def check_new_name(connection: Connection, name: str, flag: str) -> None:
    """Refuse a name for a new table or column that the database would cut or reject."""
    capabilities = product_of(connection).capabilities
    unspellable = max(name, default="") > capabilities.last_name_character
    if not name or not name.isprintable() or name != name.strip() or unspellable:
        raise InputError(f"{flag} {name!r} is not a usable name. Choose another.")
    if capabilities.is_too_long(name):
        raise InputError(
            f"{flag}: the name {name!r} is past the database's limit of "
            f"{capabilities.longest_name}. Choose a shorter one."
        )


def list_relations(connection: Connection, also_schema: str = "") -> list[tuple[str, Relation]]:
    """Return the tables and views, each with the name of its schema."""
    return [
        (schema, Relation(None if is_visible else schema, name, bool(is_view)))
        for schema, name, is_view, is_visible in product_of(connection).catalog.relations(
            connection, also_schema
        )
    ]
