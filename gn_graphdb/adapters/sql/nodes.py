"""The node table: its key, and in a two-mode graph the kind of node that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from gn_graphdb.adapters.base import Choices
from gn_graphdb.adapters.columns import find_column
from gn_graphdb.adapters.sql.catalog import Relation, column_names, find_relation, inspecting
from gn_graphdb.adapters.sql.keys import key_values, spell_key
from gn_graphdb.config.job import Job
from gn_graphdb.database.backends.base import Batch
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_text, key_texts


@dataclass(frozen=True)
class NodeTable:
    """The table that ``--node-table`` names."""

    relation: Relation
    columns: Sequence[str]
    key_columns: tuple[str, ...]
    where: str | None = None
    """The text of ``--node-where``."""
    side: str | None = None
    """In a two-mode graph, the kind of node that the table holds."""
    named_side: str | None = None
    """The edge column in ``--node-key COLUMN.KEY``."""

    def __str__(self) -> str:
        listed = ", ".join(self.key_columns)
        return f"{self.relation}.{listed if len(self.key_columns) == 1 else f'({listed})'}"

    @property
    def key(self) -> str:
        """The first key column."""
        return self.key_columns[0]

    @property
    def condition(self) -> str:
        """SQL that is true of the rows that are nodes. It may name the table, so use no alias."""
        # The line ends keep a trailing comment from swallowing the bracket.
        return f"(\n{self.where}\n)" if self.where else "1 = 1"

    def node_keys(self, rows: Batch, graph: Graph, start: int = 0) -> list[str | None]:
        """Return each row's key as the graph spells it, or would. None stands for a null key.

        The values of ``key_columns`` are at ``start`` and after in each row.
        """
        width = len(self.key_columns)
        values = key_values(rows, range(start, start + width))
        if width == 1 and self.side is None:
            return key_texts(values)
        return [spell_key(value, width, self.side) for value in values]

    def should_hold(self, key: str) -> bool:
        """Return whether a node of the graph is of the kind that the table holds."""
        return self.side is None or key.startswith(f"{self.side}:")


def find_node_table(
    connection: Connection, job: Job, choices: Choices | None = None
) -> NodeTable | None:
    """Return the job's node table, if it has one, as the read that made ``choices`` saw it."""
    if job.node_table is None:
        return None
    choices = choices or {}
    relation = find_relation(connection, job.node_table, "--node-table")
    names = column_names(connection, relation)
    named_side, keys = "", []
    for key in job.node_key or choices.get("node_key", ()):
        if job.two_mode and key not in names:
            named_side, _, key = key.rpartition(".")
        keys.append(names[find_column(names, key, "--node-key")])
    keys = keys or [_primary_key(connection, relation, names)]
    side = choices.get("side")
    return NodeTable(relation, names, tuple(keys), job.node_where, side, named_side or None)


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
