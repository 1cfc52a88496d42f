"""A data frame or a NetworkX graph as a job's source."""

import logging
from typing import Any

from gn_graphdb.config.job import Job
from gn_graphdb.config.location import held_by
from gn_graphdb.connectors.base import Choices, Selection, Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.node_table import NodeTableReader
from gn_graphdb.connectors.objects.edges import ObjectOptions, is_instance
from gn_graphdb.connectors.objects.reading import add_edges, edges_of
from gn_graphdb.connectors.objects.tables import Frame, as_frame, split_off
from gn_graphdb.connectors.selection import selection_of
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text

logger = logging.getLogger(__name__)


class FrameSource(Source):
    """Reads a pandas, Polars or Arrow table, or a NetworkX graph. It takes no results back.

    As from a file, its nodes are their keys, and it must have an edge.
    """

    capabilities = Capabilities(
        name="a data frame",
        settings=(
            *("source_column", "target_column", "two_mode", "through", "join_keys"),
            *("node_table", "node_key", "tenant", "node_name", "describe"),
        ),
        is_database=False,
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        held = held_by(job.source)
        self._held: Any = held if is_instance(held, "networkx", "Graph") else as_frame(held)
        if self._held is None:
            raise InputError(
                f"The source is of the type {type(held).__name__}. Give a path, a URL, an open "
                "sqlalchemy.Engine or neo4j.Driver, a pandas, Polars or Arrow table, or a NetworkX "
                "graph. For other graphs in memory, use girvan_newman."
            )
        if job.node_key and job.node_table is None:
            raise InputError("--node-key names a column of --node-table. Add that, or drop this.")

    def default_job_name(self) -> str:
        return "frame" if isinstance(self._held, Frame) else "graph"

    def identity(self) -> str:
        return "a data frame" if isinstance(self._held, Frame) else "a NetworkX graph"

    def read(self, choices: Choices) -> Selection:
        job, builder = self.job, GraphBuilder.for_job(self.job)
        source, target = (
            names[0] if names else None
            for names in (job.source_column, job.through or job.target_column)
        )
        options = ObjectOptions(job.weight, source, target, job.two_mode)
        add = self._add_frame if isinstance(self._held, Frame) else self._add_graph
        notes = add(builder, options)
        nodes = NodeTableReader(job, builder, choices)
        if job.node_table is not None:
            from gn_graphdb.connectors.files.node_files import open_node_table

            with open_node_table(job) as table:
                nodes.add(table)
        graph = builder.build()
        nodes.finish()
        for warning in builder.warnings() if isinstance(self._held, Frame) else ():
            logger.warning("%s", warning)
        return selection_of(builder, graph, [*notes, *nodes.notes], nodes.choices)

    def _add_frame(self, builder: GraphBuilder, options: ObjectOptions) -> list[str]:
        job = self.job
        is_needed = job.node_table is None
        frame, tenants = split_off(self._held, job.tenant, "--tenant", is_needed=is_needed)
        edges = edges_of(frame, job.rules, options)
        add_edges(builder, edges, options, None if len(edges.nodes) else tenants)
        if edges.columns is None or None not in (options.source_column, options.target_column):
            return []
        if job.through:
            return [f"The nodes are the column {edges.columns[0]!r}."]
        return ["Edges run from the column {!r} to {!r}.".format(*edges.columns)]

    def _add_graph(self, builder: GraphBuilder, options: ObjectOptions) -> list[str]:
        job, graph = self.job, self._held
        edges = edges_of(graph, job.rules, options)
        key_of = {node: key_text(node) for node in graph}
        if len(set(key_of.values())) < len(key_of):
            raise InputError(
                "Some nodes have the same text, as 7 and '7' do, and a job knows a node by its "
                "text. Rename them, or use girvan_newman."
            )
        keys, sources, targets = (list(map(key_of.__getitem__, each)) for each in edges[:3])
        flags, tenants = {} if job.node_table else builder.wanted.described, None
        if job.tenant is not None:
            of_edges = [tenant for *_, tenant in graph.edges(data=job.tenant)]
            if any(tenant is not None for tenant in of_edges):
                tenants = of_edges * (len(sources) // len(of_edges))  # each may run both ways
            has_it = any(job.tenant in values for values in graph.nodes.values())
            if not job.node_table and (has_it or tenants is None):
                flags[job.tenant] = "--tenant"
        add_edges(
            builder, edges._replace(nodes=keys, sources=sources, targets=targets), options, tenants
        )
        if flags:
            builder.add_nodes(keys, {n: _node_values(graph, n, flag) for n, flag in flags.items()})
        return []


def _node_values(graph: Any, name: str, flag: str) -> list[Any]:
    values = [value for _, value in graph.nodes(data=name)]
    if all(value is None for value in values):
        known = {str(each) for attributes in graph.nodes.values() for each in attributes}
        hint = suggest(name, known, "attributes")
        raise InputError(f"No node has the attribute {name!r} that {flag} names. {hint}")
    return values
