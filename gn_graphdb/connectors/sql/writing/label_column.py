"""The column that ``--write-column`` names, and the reasons to refuse it."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.selection import Choices
from gn_graphdb.connectors.sql import catalog
from gn_graphdb.connectors.sql.nodes import NodeTable, find_node_table
from gn_graphdb.connectors.sql.writing.table_facts import (
    ANY_ID,
    ColumnFacts,
    TableFacts,
    read_table_facts,
)
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.errors import InputError


@dataclass(frozen=True)
class LabelColumn:
    """A column of the node table, which need not exist yet."""

    nodes: NodeTable
    table: TableFacts
    name: str
    row_key: tuple[str, ...]
    """The columns that tell rows apart: the primary key if it may be read, else the node key."""

    def __str__(self) -> str:
        return f"{self.nodes.relation}.{self.name}"

    @property
    def exists(self) -> bool:
        return self.name in self.table.columns

    @property
    def largest_id(self) -> int:
        return (self.exists and self.table.columns[self.name].largest_id) or ANY_ID

    @property
    def has_primary_key(self) -> bool:
        return self.row_key == tuple(self.table.primary_key)

    @property
    def scope(self) -> str:
        """The condition without which the row key would also find rows that are not nodes."""
        return "1 = 1" if self.has_primary_key else self.nodes.condition

    def with_label(self) -> "LabelColumn":
        """Return the column as it is once it has been added."""
        added = ColumnFacts("BIGINT", ANY_ID, is_nullable=True, is_computed=False)
        columns = {**self.table.columns, self.name: added}
        return replace(self, table=replace(self.table, columns=columns))


def find_label_column(connection: Connection, job: Job, choices: Choices) -> LabelColumn:
    """Return the job's column, whether or not it is fit for labels."""
    nodes = find_node_table(connection, job, choices)
    assert nodes is not None and job.write_column is not None
    relation = nodes.relation
    if relation.is_view or relation.name.startswith(catalog.OUR_PREFIX):
        what = "a view" if relation.is_view else "named like the store's own tables"
        raise InputError(
            f"--write-column needs a table of yours, but {str(relation)!r} is {what}. "
            "Name another --node-table."
        )
    table = read_table_facts(connection, relation)
    name = job.write_column
    if name not in table.columns:
        name = next((each for each in table.columns if each.casefold() == name.casefold()), name)
    readable = {each for each, column in table.columns.items() if column.is_readable}
    has_key = table.primary_key and readable.issuperset(table.primary_key)
    row_key = choices.get("row_key") or (table.primary_key if has_key else nodes.key_columns)
    if not table.columns.keys() >= set(row_key):
        raise InputError(f"Its rows were known by {', '.join(row_key)}, which is gone.")
    return LabelColumn(nodes, table, name, tuple(row_key))


def refuse_unfit(
    connection: Connection, column: LabelColumn, job: Job, choices: Choices, is_first: bool
) -> None:
    """Refuse a column that has another role, or cannot hold labels."""
    if not column.exists:
        catalog.check_new_name(connection, column.name, "--write-column")
        return
    roles = _node_roles(column, job) | _input_roles(connection, job, choices, column.nodes.relation)
    if objection := roles.get(column.name.casefold()) or _unfitness(connection, column, is_first):
        raise InputError(
            f"--write-column cannot be {column}, which {objection}. Name a new column, which is "
            "then added, or an integer column that may be null."
        )


def _node_roles(column: LabelColumn, job: Job) -> dict[str, str]:
    groups = (
        (job.describe, "--describe reads"),
        (job.node_name, "--node-name reads"),
        ([job.tenant] if job.tenant else [], "holds the tenant"),
        (column.table.unique, "must be unique"),
        (column.table.foreign, "is a foreign key"),
        (column.table.primary_key, "is in the primary key"),
        (column.nodes.key_columns, "is the node key"),
    )
    return {name.casefold(): role for names, role in groups for name in names}


def _input_roles(
    connection: Connection, job: Job, choices: Choices, table: catalog.Relation
) -> dict[str, str]:
    """Return the columns that the graph is read from, where one table has nodes and edges."""
    if job.query is not None or catalog.find_edge_table(connection, job) != table:
        return {}
    named = (*job.source_column, *job.target_column, *job.through)
    ends = (*choices.get("ends", ()), *choices.get("columns", ()), *named)
    roles = {str(end).casefold(): "is an end of the edges" for end in ends}
    return roles | ({} if job.weight is None else {job.weight.casefold(): "holds the weights"})


def _unfitness(connection: Connection, column: LabelColumn, is_first: bool) -> str | None:
    facts = column.table.columns[column.name]
    if facts.is_computed:
        return "the database computes"
    if not facts.is_nullable:
        return "is NOT NULL, so that a row outside the run could not lose its label"
    if facts.largest_id is None:
        return f"has the type {facts.type_name}"
    # A SQLite column holds anything, whatever its type. After the first run, all of it is saved.
    if is_first and connection.dialect.name == "sqlite":
        other = f"typeof({quoted(connection, column.name)}) NOT IN ('integer', 'null')"
        table = column.nodes.relation.sql(connection)
        if execute(connection, f"SELECT 1 FROM {table} WHERE {other} LIMIT 1").first():
            return "holds values other than integers"
    return None
