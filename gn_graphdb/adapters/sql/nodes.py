"""The node table: its key, and in a two-mode graph the kind of node that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from gn_graphdb.adapters.columns import find_column
from gn_graphdb.adapters.sql.catalog import Relation, column_names, find_relation, inspecting
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.keys import key_text


@dataclass(frozen=True)
class NodeTable:
    """The table that ``--node-table`` names."""

    relation: Relation
    columns: Sequence[str]
    key: str
    named_side: str | None = None
    """The edge column in ``--node-key COLUMN.KEY``."""

    def __str__(self) -> str:
        return f"{self.relation}.{self.key}"


def find_node_table(connection: Connection, job: Job) -> NodeTable | None:
    """Return the job's node table, if it has one. Its key is the primary key unless named."""
    if job.node_table is None:
        return None
    relation = find_relation(connection, job.node_table, "--node-table")
    names = column_names(connection, relation)
    if not job.node_key:
        return NodeTable(relation, names, _primary_key(connection, relation, names))
    side, key = "", job.node_key[0]
    if job.two_mode and key not in names:
        side, _, key = key.rpartition(".")
    return NodeTable(relation, names, names[find_column(names, key, "--node-key")], side or None)


def find_side(
    connection: Connection, nodes: NodeTable, edges: Relation | None, ends: Sequence[str]
) -> str:
    """Return the end column of a two-mode graph whose nodes the node table holds."""
    if nodes.named_side is not None:
        return ends[find_column(ends, nodes.named_side, "--node-key")]
    referred = referred_tables(connection, edges)
    table, key = nodes.relation.name.casefold(), nodes.key.casefold()
    stems = {table, table.removesuffix("s")}
    likely = {key, *stems, *(f"{stem}{joint}{key}" for stem in stems for joint in ("_", ""))}
    for found in (
        [end for end in ends if referred.get(end.casefold()) == table],
        [end for end in ends if end.casefold() in likely],
    ):
        if len(found) == 1:
            return found[0]
    choices = " or ".join(f"--node-key {end}.{nodes.key}" for end in ends)
    raise InputError(
        f"Cannot tell which kind of node {str(nodes.relation)!r} holds. Pass {choices}."
    )


def side_keys(side: str, values: Sequence[object]) -> list[str | None]:
    """Return the two-mode keys of a column's values.

    >>> side_keys("user", [7.0, None])
    ['user:7', None]
    """
    return [None if text is None else f"{side}:{text}" for text in map(key_text, values)]


def _primary_key(connection: Connection, relation: Relation, names: Sequence[str]) -> str:
    key: list[str] = []
    if not relation.is_view:
        with inspecting(connection) as inspector:
            key = inspector.get_pk_constraint(relation.name, relation.schema)["constrained_columns"]
    if len(key) != 1:
        raise InputError(
            f"{str(relation)!r} has no primary key of one column. Name the column that edges "
            f"refer to with --node-key. {suggest('id', names, 'columns')}"
        )
    return key[0]


def referred_tables(connection: Connection, edges: Relation | None) -> dict[str, str]:
    """Return the table that each foreign-key column refers to, both in folded case."""
    if edges is None or edges.is_view:
        return {}
    with inspecting(connection) as inspector:
        return {
            column.casefold(): foreign_key["referred_table"].casefold()
            for foreign_key in inspector.get_foreign_keys(edges.name, edges.schema)
            for column in foreign_key["constrained_columns"]
        }
