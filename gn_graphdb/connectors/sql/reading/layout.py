"""How a job's columns make a graph, worked out from its flags and the catalogue before reading."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.columns import find_column, unused_weight
from gn_graphdb.connectors.sql.nodes import (
    TENANT_COLUMN,
    NodeTable,
    describe_node_table,
    key_name,
    named_key,
)
from gn_graphdb.connectors.sql.parameters import parameters_of
from gn_graphdb.connectors.sql.reading.ends import Ends, choose_ends, kept_form
from gn_graphdb.connectors.sql.reading.references import (
    complete_keys,
    held_key,
    warn_of_two_kinds,
    whole_key,
)
from gn_graphdb.connectors.sql.reading.tenants import find_tenant, fit_ends, tenant_in_node_key
from gn_graphdb.connectors.sql.tables import ForeignKey, Names, TableInfo
from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ColumnRoles:
    """The roles of the selected columns."""

    ends: Ends
    references: tuple[ForeignKey | None, ...]
    """For each end, the key that it refers to, where the catalogue shows one."""
    weight: int | None
    nodes: NodeTable | None
    node_ends: tuple[int, ...]
    """The ends whose nodes the node table holds."""
    notes: tuple[str, ...]
    choices: Choices

    @property
    def used(self) -> list[int]:
        """The places of the columns to read, each once."""
        others = (place for place in (self.weight, self.ends.tenant) if place is not None)
        return list(dict.fromkeys((*self.ends.places[0], *self.ends.places[1], *others)))


class Planner:
    """Makes the layout of one read. ``table`` is None where a query gives the edges."""

    def __init__(
        self,
        connection: Connection,
        job: Job,
        table: TableInfo | None,
        node_table: TableInfo | None,
        sent: Choices,
    ) -> None:
        """``sent`` says how this read sends the parameters."""
        self._connection = connection
        self._job = job
        self._table = table
        self._node_table = node_table
        self._notes: list[str] = []
        self._choices: dict[str, object] = dict(sent)

    def plan(self, names: Sequence[str], kept: Choices) -> ColumnRoles:
        """Return the layout. For a query it asks the database nothing, as its rows wait."""
        job, table = self._job, self._table
        tenant = find_tenant(job, names, self._node_table)
        ends = first = replace(choose_ends(job, names, table, kept if table else {}), tenant=tenant)
        if table is not None:
            values = parameters_of(job, self._choices)
            ends = complete_keys(self._connection, job, first, table, self._node_table, values)
        _check_ends(job, ends)
        self._describe(ends, is_completed=ends != first)
        references = tuple(whole_key(job, table, ends, end) if table else None for end in (0, 1))
        if not (ends.two_mode or job.through):
            warn_of_two_kinds(references)
        weight = self._find_weight(ends)
        nodes, node_ends = self._find_nodes(ends, references)
        if nodes is not None:
            ends = fit_ends(ends, node_ends, nodes)
            for end in node_ends:
                _check_node_key(nodes, ends, end)
        notes = tuple(self._notes)
        layout = ColumnRoles(ends, references, weight, nodes, node_ends, notes, self._choices)
        if table is not None:
            self._choices["columns"] = [names[place] for place in layout.used]
        return layout

    def _describe(self, ends: Ends, is_completed: bool) -> None:
        job = self._job
        if job.through:
            if is_completed or not job.source_column:
                self._notes.append(f"The nodes are {ends.shown(0)}, and share {ends.shown(1)}.")
            return
        if is_completed or not (job.source_column and job.target_column):
            self._notes.append(
                f"The columns {ends.shown(0)} and {ends.shown(1)} are the ends of an edge."
            )
        if self._table is not None and not job.source_column and not job.target_column:
            self._choices |= kept_form(ends)
        if ends.two_mode and not job.two_mode:
            self._choices["two_mode"] = True
            self._notes.append(
                "They refer to different tables, so their nodes are kept apart, as by --two-mode. "
                "To link nodes of one kind by what they share, pass --through."
            )

    def _find_weight(self, ends: Ends) -> int | None:
        job = self._job
        if job.weight is None:
            if not (job.count_parallel or job.through) and (unused := unused_weight(ends.names)):
                self._notes.append(f"The column {unused!r} is not used. Pass --weight to use it.")
            return None
        place = find_column(ends.names, job.weight, "--weight")
        if place in ends.places[0] + ends.places[1]:
            raise InputError(
                f"--weight {job.weight!r} is an end of the edge. Name a third column, and the "
                "ends with --source-column and --target-column."
            )
        return place

    def _find_nodes(
        self, ends: Ends, references: Sequence[ForeignKey | None]
    ) -> tuple[NodeTable | None, tuple[int, ...]]:
        job, table = self._job, self._node_table
        if table is None:
            return None, ()
        node_ends = (0,) if job.through else (0, 1)
        if ends.two_mode:
            node_ends = (_find_side(job, table, ends, references),)
            side = self._choices["side"] = ends.side(node_ends[0])
            self._notes.append(f"{str(table)!r} holds the nodes of the column {side!r}.")
        referred = [held_key(table, references[end], ends.columns(end)) for end in node_ends]
        if job.through and table is self._table and references[0] is None:
            referred = [ends.columns(0)]
        keys = list(dict.fromkeys(filter(None, referred)))
        if not job.node_key:
            self._choose_key(table, keys)
        nodes = describe_node_table(table, job, self._choices)
        own = [name for name in nodes.key_columns if name != job.tenant]
        if keys and own not in [[name for name in key if name != job.tenant] for key in keys]:
            logger.warning(
                "A foreign key says that edges refer to %s, but --node-key names %s. Drop "
                "--node-key, unless the two hold the same values.",
                key_name(table.relation, keys[0]),
                nodes,
            )
        if tenant := tenant_in_node_key(job, ends, node_ends[0], table, nodes):
            self._choices[TENANT_COLUMN] = tenant
            nodes = describe_node_table(table, job, self._choices)
        return nodes, node_ends

    def _choose_key(self, table: TableInfo, referred: Sequence[Names]) -> None:
        names = [key_name(table.relation, key) for key in referred]
        if len(referred) > 1:
            raise InputError(
                f"One end of an edge refers to {names[0]}, and the other to {names[1]}. Select "
                "the same key for both with --query, or name both ends' columns in one order."
            )
        if referred and referred[0] != table.primary_key:
            self._choices["node_key"] = list(referred[0])
            self._notes.append(f"The node key is {names[0]}, which the edges refer to.")
        elif table.primary_key:
            name = key_name(table.relation, table.primary_key)
            self._notes.append(f"The node key is {name}, the primary key.")
            if self._table is not None and self._table.hides_foreign_keys:
                logger.warning(
                    "This login cannot see the foreign keys of %r, so its edges are taken to "
                    "refer to %s. Confirm or correct that with --node-key.",
                    str(self._table),
                    name,
                )


def _check_ends(job: Job, ends: Ends) -> None:
    source, target = ends.places
    if ends.two_mode and ends.side(0) == ends.side(1):
        raise InputError(
            f"--two-mode tells nodes apart by their column, but both are called {ends.shown(0)}. "
            "Rename one with AS."
        )
    if job.through or ends.two_mode:
        return
    if len(source) != len(target) or set(source) == set(target):
        raise InputError(
            f"{ends.shown(0)} and {ends.shown(1)} cannot be the two ends of an edge. Give each "
            "end its own columns, and as many as the other, with --source-column and "
            "--target-column."
        )
    if shifted := _shifted(ends.columns(0), ends.columns(1)):
        raise InputError(
            f"The column {shifted!r} has different places in the two ends. Repeat "
            "--source-column and --target-column in the same order."
        )


def _check_node_key(nodes: NodeTable, ends: Ends, end: int) -> None:
    columns = ends.columns(end)
    if len(columns) != len(nodes.key_columns):
        raise InputError(
            f"The node key is {nodes}, but an edge names a node by {ends.shown(end)}. Give both "
            "the same number of columns, by repeating --node-key or the flags of the ends. If "
            "--node-where leaves one column unique, name just that one with --node-key."
        )
    if shifted := _shifted(columns, nodes.key_columns):
        raise InputError(
            f"The column {shifted!r} has one place in {ends.shown(end)}, and another in the node "
            f"key {nodes}. Repeat --node-key in the order of the ends."
        )


def _shifted(first: Names, second: Names) -> str | None:
    """Return a column that is in both keys, but in different places."""
    pairs = zip(first, second, strict=True)
    return next((name for name, other in pairs if name != other and name in second), None)


def _find_side(
    job: Job, table: TableInfo, ends: Ends, references: Sequence[ForeignKey | None]
) -> int:
    """Return the end of a two-mode graph whose nodes the node table holds."""
    named, sides = named_key(table, job, two_mode=True)
    columns = list(dict.fromkeys(ends.columns(0) + ends.columns(1)))
    wanted = {columns[find_column(columns, side, "--node-key")] for side in sides}
    key = (named or table.primary_key or ("id",))[-1]
    name = table.relation.name.casefold()
    stems = {name, name.removesuffix("s")}
    likely = {*stems, *(f"{s}{joint}{key.casefold()}" for s in stems for joint in ("_", ""))}
    likely.add(key.casefold())
    for found in (
        [end for end in (0, 1) if wanted and wanted <= set(ends.columns(end))],
        [end for end, each in enumerate(references) if each and each.table is table],
        [end for end in (0, 1) if likely & set(map(str.casefold, ends.columns(end)))],
    ):
        if len(found) == 1:
            return found[0]
    choices = " or ".join(f"--node-key {ends.columns(end)[-1]}.{key}" for end in (0, 1))
    raise InputError(f"Cannot tell which kind of node {str(table)!r} holds. Pass {choices}.")
