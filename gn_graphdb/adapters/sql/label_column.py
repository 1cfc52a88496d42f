"""The column that ``--write-column`` names, and the reasons to refuse it."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, Inspector, Integer, Numeric
from sqlalchemy.engine.interfaces import ReflectedColumn
from sqlalchemy.types import NullType, TypeEngine

from gn_graphdb.adapters.base import Choices
from gn_graphdb.adapters.columns import find_column, find_ends, named_column
from gn_graphdb.adapters.sql import catalog
from gn_graphdb.adapters.sql.nodes import NodeTable, find_node_table
from gn_graphdb.config.job import Job
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.errors import InputError

_ANY_ID = 2**31 - 1
_LARGEST_IDS = {
    "TINYINT": 2**7 - 1,
    "UTINYINT": 2**8 - 1,
    "SMALLINT": 2**15 - 1,
    "USMALLINT": 2**16 - 1,
    "MEDIUMINT": 2**23 - 1,
}


@dataclass(frozen=True)
class LabelColumn:
    """A column of the node table that may take community ids."""

    nodes: NodeTable
    name: str
    exists: bool = False
    largest_id: int = _ANY_ID

    def __str__(self) -> str:
        return f"{self.nodes.relation}.{self.name}"


def label_name(nodes: NodeTable, wanted: str) -> str | None:
    """Return the column's name as the table spells it, if the table has it."""
    if wanted in nodes.columns:
        return wanted
    return next((name for name in nodes.columns if name.casefold() == wanted.casefold()), None)


def find_label_column(connection: Connection, job: Job, choices: Choices) -> LabelColumn:
    """Return the job's column, which need not exist yet. Refuses one that holds something else."""
    nodes = find_node_table(connection, job)
    assert nodes is not None and job.write_column is not None
    table = nodes.relation
    if table.is_view or table.name.startswith(catalog.OUR_PREFIX):
        what = "a view" if table.is_view else "named like the store's own tables"
        raise InputError(
            f"--write-column needs a table of yours, but {str(table)!r} is {what}. "
            "Name another --node-table."
        )
    name = label_name(nodes, job.write_column)
    with catalog.inspecting(connection) as inspector:
        columns = inspector.get_columns(table.name, table.schema)
        column = next((each for each in columns if each["name"] == name), None)
        if column is None:
            catalog.check_new_name(connection, job.write_column, "--write-column")
            return LabelColumn(nodes, job.write_column)
        roles = _key_roles(inspector, nodes) | _input_roles(connection, job, choices, table)
    objection = roles.get(column["name"].casefold()) or _unfitness(connection, table, column)
    if objection:
        raise InputError(
            f"--write-column cannot be {table}.{column['name']}, which {objection}. Name a new "
            "column, which is then added, or an integer column that may be null."
        )
    return LabelColumn(nodes, column["name"], True, _largest_id(connection, column["type"]))


def _key_roles(inspector: Inspector, nodes: NodeTable) -> dict[str, str]:
    table = nodes.relation.name, nodes.relation.schema
    groups: list[tuple[Sequence[str | None], str]] = [
        *(
            (i["column_names"], "must be unique")
            for i in inspector.get_indexes(*table)
            if i["unique"]
        ),
        *((u["column_names"], "must be unique") for u in inspector.get_unique_constraints(*table)),
        *(
            (f["constrained_columns"], "is a foreign key")
            for f in inspector.get_foreign_keys(*table)
        ),
        (inspector.get_pk_constraint(*table)["constrained_columns"], "is in the primary key"),
        ([nodes.key], "is the node key"),
    ]
    return {name.casefold(): role for names, role in groups for name in names if name}


def _input_roles(
    connection: Connection, job: Job, choices: Choices, table: catalog.Relation
) -> dict[str, str]:
    """Return the columns that the graph is read from, where one table has nodes and edges."""
    if job.query is not None or catalog.find_edge_table(connection, job) != table:
        return {}
    names = catalog.column_names(connection, table)
    ends = choices.get("ends") or [
        names[place]
        for place in find_ends(
            names, named_column(job.source_column), named_column(job.target_column)
        )
    ]
    roles = {end.casefold(): "is an end of the edges" for end in ends}
    if job.weight is not None:
        roles[names[find_column(names, job.weight, "--weight")].casefold()] = "holds the weights"
    return roles


def _unfitness(
    connection: Connection, table: catalog.Relation, column: ReflectedColumn
) -> str | None:
    if column.get("computed") or column.get("identity"):
        return "the database computes"
    if not column["nullable"]:
        return "is NOT NULL, so that a row outside the run could not lose its label"
    type_ = column["type"]
    is_sqlite = connection.dialect.name == "sqlite"
    if getattr(type_, "display_width", None) == 1:  # MySQL's BOOLEAN is TINYINT(1)
        return "has the type BOOLEAN"
    if isinstance(type_, NullType):
        if not is_sqlite:
            return "has a type that is not an integer"
    elif not (isinstance(type_, Integer) or (isinstance(type_, Numeric) and not type_.scale)):
        return f"has the type {type_.compile(connection.dialect)}"
    if is_sqlite:  # where a column needs no type, and holds anything whatever its type
        other = f"typeof({quoted(connection, column['name'])}) NOT IN ('integer', 'null')"
        found = execute(connection, f"SELECT 1 FROM {table.sql(connection)} WHERE {other} LIMIT 1")
        if found.first():
            return "holds values other than integers"
    return None


def _largest_id(connection: Connection, type_: TypeEngine[object]) -> int:
    if connection.dialect.name == "sqlite":
        return _ANY_ID
    if isinstance(type_, Numeric) and type_.precision:
        return int(10**type_.precision - 1)
    return _LARGEST_IDS.get(type_.compile(connection.dialect).split("(")[0].split()[0], _ANY_ID)
