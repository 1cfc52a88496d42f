"""Putting a graph into SQL tables, for ``gn-graphdb load``."""

from collections.abc import Mapping

import numpy as np
from sqlalchemy import BigInteger, Column, Connection, Double, MetaData, Table, inspect

from gn_graphdb.adapters.sql.catalog import (
    NODES_SUFFIX,
    OUR_PREFIX,
    Relation,
    check_new_name,
    look_up,
)
from gn_graphdb.database import bulk_insert, exact_text, open_database
from gn_graphdb.database.backends.base import Columns, execute
from gn_graphdb.errors import InputError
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
    contents = _tables(graph, schema or None, name)
    with open_database(url, create=True) as database, database.writing() as connection:
        # Every refusal comes first, because MySQL cannot roll back a dropped table.
        in_the_way = [_check_place(connection, new, replace) for new in contents]
        for old in filter(None, in_the_way):
            execute(connection, f"DROP TABLE {old.sql(connection)}")
        for new in contents:
            new.create(connection)
        for new, columns in contents.items():
            bulk_insert(connection, new, columns)


def _tables(graph: Graph, schema: str | None, name: str) -> Mapping[Table, Columns]:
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
