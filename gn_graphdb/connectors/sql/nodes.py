"""The node table: its key, and in a two-mode graph the kind of node that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import KeyLikeness
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.columns import find_column
from gn_graphdb.connectors.sql.catalog import Relation, find_relation
from gn_graphdb.connectors.sql.keys import KeyFormat, key_values
from gn_graphdb.connectors.sql.parameters import parameters_of, with_literals
from gn_graphdb.connectors.sql.tables import Catalog, Names, TableInfo
from gn_graphdb.database.backends.base import Batch
from gn_graphdb.errors import InputError, suggest

TENANT_COLUMN = "tenant_column"
"""The choice that names the node table's column of the tenant, if that is part of the key."""


@dataclass(frozen=True)
class NodeTable:
    """The table that ``--node-table`` names."""

    relation: Relation
    columns: Sequence[str]
    key_columns: Names
    where: str | None = None
    """The text of ``--node-where``. ``find_node_table`` fills in its parameters."""
    side: str | None = None
    """In a two-mode graph, the kind of node that the table holds."""
    join_keys: tuple[KeyLikeness, ...] = ()
    tenant_place: int | None = None
    """Which of ``key_columns`` is the tenant's, if that is part of the key."""

    def __str__(self) -> str:
        return key_name(self.relation, self.key_columns)

    @property
    def condition(self) -> str:
        """SQL that is true of the rows that are nodes. It may name the table, so use no alias."""
        return bracketed(self.where)

    @cached_property
    def key_format(self) -> KeyFormat:
        return KeyFormat(len(self.key_columns), self.side, self.join_keys, self.tenant_place)

    def node_keys(self, rows: Batch, start: int = 0) -> list[str | None]:
        """Return each row's key as a graph spells it. None stands for a null key.

        The values of ``key_columns`` are at ``start`` and after in each row.
        """
        return self.key_format.keys(key_values(rows, range(start, start + len(self.key_columns))))

    def should_hold(self, key: str) -> bool:
        """Return whether a node of the graph is of the kind that the table holds."""
        own = key if self.tenant_place is None else key.partition(":")[2]
        return self.side is None or own.startswith(f"{self.side}:")


def find_node_table(
    connection: Connection, job: Job, choices: Choices | None = None
) -> NodeTable | None:
    """Return the job's node table, if it has one, as the read that made ``choices`` saw it."""
    if job.node_table is None:
        return None
    table = Catalog(connection).table(find_relation(connection, job.node_table, "--node-table"))
    nodes = describe_node_table(table, job, choices or {})
    values = parameters_of(job, choices or {})
    return replace(nodes, where=nodes.where and with_literals(connection, nodes.where, values))


def describe_node_table(table: TableInfo, job: Job, choices: Choices) -> NodeTable:
    """Return the table with its key: as named, as a read has chosen, or else the primary key."""
    side = choices.get("side")
    chosen = [find_column(table.columns, key, "--node-key") for key in choices.get("node_key", ())]
    key = named_key(table, job, job.two_mode or side is not None)[0]
    key = key or tuple(table.columns[place] for place in chosen) or table.primary_key
    if not key:
        raise InputError(
            f"{str(table)!r} has no primary key. Name the column that edges refer to with "
            f"--node-key. {suggest('id', table.columns, 'columns')}"
        )
    place = None
    if job.tenant is not None and TENANT_COLUMN in choices:
        tenant = table.columns[find_column(table.columns, choices[TENANT_COLUMN], "--tenant")]
        key = key if tenant in key else (tenant, *key)
        place = key.index(tenant)
    return NodeTable(table.relation, table.columns, key, job.node_where, side, job.join_keys, place)


def named_key(table: TableInfo, job: Job, two_mode: bool) -> tuple[Names, list[str]]:
    """Return the columns of ``--node-key``, and the edge columns in any ``COLUMN.KEY``."""
    columns, sides = [], []
    for key in job.node_key:
        if two_mode and key not in table.columns:
            side, _, key = key.rpartition(".")
            sides.append(side)
        columns.append(table.columns[find_column(table.columns, key, "--node-key")])
    if len(set(columns)) < len(columns):
        raise InputError("--node-key names a column twice. Name each column of the key once.")
    return tuple(columns), list(filter(None, sides))


def key_name(relation: Relation, columns: Names) -> str:
    """Return a key as messages show it: ``users.id`` or ``users.(tenant, id)``."""
    listed = ", ".join(columns)
    return f"{relation}.{listed}" if len(columns) == 1 else f"{relation}.({listed})"


def bracketed(condition: str | None) -> str:
    """Return a condition of the user's, fit to follow WHERE or AND."""
    # The line ends keep a trailing comment from swallowing the bracket.
    return f"(\n{condition}\n)" if condition else "1 = 1"
