"""Putting a graph into SQL tables, for ``gn-graphdb load``."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from sqlalchemy import BigInteger, Column, Connection, Double, MetaData, Table, inspect
from sqlalchemy.types import UserDefinedType

from gn_graphdb.connectors.sql.catalog import (
    NODES_SUFFIX,
    OUR_PREFIX,
    Relation,
    check_new_name,
    look_up,
)
from gn_graphdb.database import Database, bulk_insert, exact_text, open_database, product_of
from gn_graphdb.database.backends.base import Columns, execute
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import MAX_KEY_LENGTH, key_integer


def load_graph(graph: Graph, url: str, *, table: str, replace: bool = False) -> None:
    """Write the edges to ``table`` (source, target, weight) and the nodes to ``table_nodes`` (id).

    Keys are stored as integers if all of them are. A SQLite or DuckDB file is created if missing.
    """
    schema, _, name = table.rpartition(".")
    if name.lower().startswith(OUR_PREFIX):
        raise InputError(
            f"Names that start with {OUR_PREFIX} are the store's. Choose another --table."
        )
    with open_database(url, create=True) as database:
        with database.writing() as connection:
            contents = _tables(graph, schema or None, name, database.capabilities.hidden_key_type)
            found = [_check_place(connection, new, replace) for new in contents]
            old = [each for each in found if each is not None]
            if database.capabilities.transactional_ddl:
                _drop(connection, old)
                _fill(connection, contents)
                return
            _check_unreferred(connection, old)
        _load_without_rollback(database, contents, old)


def _load_without_rollback(
    database: Database, contents: Mapping[Table, Columns], old: Sequence[Relation]
) -> None:
    """Load into a database that commits each CREATE and DROP at once, as MySQL does.

    So replacements are filled under other names, and change places with the old tables in one step.
    """
    stem = f"{OUR_PREFIX}load_{secrets.token_hex(4)}"
    drafts = {
        new: new.to_metadata(MetaData(), name=f"{stem}_new_{number}") if old else new
        for number, new in enumerate(contents)
    }
    retired = [Relation(each.schema, f"{stem}_old_{number}") for number, each in enumerate(old)]
    made: list[Relation] = []
    try:
        with database.writing() as connection:
            for draft in drafts.values():
                draft.create(connection)
                made.append(_relation(draft))
            for new, draft in drafts.items():
                bulk_insert(connection, draft, contents[new])
        if old:
            moves = zip([*old, *made], [*retired, *map(_relation, drafts)], strict=True)
            with database.writing() as connection:
                listed = ", ".join(f"{a.sql(connection)} TO {b.sql(connection)}" for a, b in moves)
                execute(connection, f"RENAME TABLE {listed}")
    except BaseException:
        with suppress(GnError), database.writing() as connection:
            _drop(connection, made)
        raise
    with database.writing() as connection:
        _drop(connection, retired)


def _fill(connection: Connection, contents: Mapping[Table, Columns]) -> None:
    for new, columns in contents.items():
        new.create(connection)
        bulk_insert(connection, new, columns)


def _drop(connection: Connection, tables: Sequence[Relation]) -> None:
    for table in tables:
        execute(connection, f"DROP TABLE {table.sql(connection)}")


def _relation(table: Table) -> Relation:
    return Relation(table.schema, table.name)


class _HiddenRowId(UserDefinedType[int]):
    """A primary key, which a server may insist on, that ``SELECT *`` and ``INSERT`` do not see."""

    cache_ok = True

    def __init__(self, declaration: str) -> None:
        self.declaration = declaration

    def get_col_spec(self, **_: object) -> str:
        return self.declaration


def _tables(
    graph: Graph, schema: str | None, name: str, hidden_key_type: str | None
) -> Mapping[Table, Columns]:
    integers = [key_integer(key) for key in graph.keys]
    as_text = None in integers
    keys = np.array(graph.keys, object) if as_text else np.array(integers, np.int64)
    key_type = exact_text(MAX_KEY_LENGTH) if as_text else BigInteger()
    metadata = MetaData(schema=schema)
    edges = Table(
        name,
        metadata,
        Column("source", key_type, nullable=False),
        Column("target", key_type, nullable=False),
    )
    columns = {"source": keys[graph.sources], "target": keys[graph.targets]}
    if graph.weights is not None:
        edges.append_column(Column("weight", Double, nullable=False))
        columns["weight"] = graph.weights
    if hidden_key_type is not None:
        edges.append_column(Column("row_id", _HiddenRowId(hidden_key_type), primary_key=True))
    key = Column("id", key_type, primary_key=True, autoincrement=False)
    return {edges: columns, Table(name + NODES_SUFFIX, metadata, key): {"id": keys}}


def _check_place(connection: Connection, new: Table, replace: bool) -> Relation | None:
    """Return the table that must make way for the new one."""
    check_new_name(connection, new.name, "--table")
    if new.schema and not inspect(connection).has_schema(new.schema):
        raise InputError(
            f"There is no schema {new.schema!r}. Create it, or choose another --table."
        )
    old = look_up(connection, new.fullname)
    if old is None:
        return None
    if old.is_view:
        raise InputError(f"{str(old)!r} is a view. Choose another --table.")
    if old.name != new.name:
        raise InputError(
            f"There is a table {str(old)!r}, spelled almost like {new.name!r}. Type that name "
            "with --replace to overwrite it, or choose another --table."
        )
    if not replace:
        raise InputError(
            f"The table {str(old)!r} exists already. Pass --replace to overwrite it, or choose "
            "another --table."
        )
    return old


def _check_unreferred(connection: Connection, old: Sequence[Relation]) -> None:
    """Refuse to replace what a foreign key refers to: in MySQL it would follow the old table."""
    catalog = product_of(connection).catalog
    for table in old:
        for is_beside, name in catalog.referring_tables(connection, table.schema, table.name):
            if not (is_beside and Relation(table.schema, name) in old):
                raise InputError(
                    f"A foreign key of {name!r} refers to {str(table)!r}, so it cannot be "
                    "replaced. Drop that key, or choose another --table."
                )
