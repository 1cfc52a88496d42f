"""How a connector hands over the graph that it has read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gn_graphdb.config.job import Job
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.graph.numbering import Values
from gn_graphdb.graph.tenants import Tenants

Choices = Mapping[str, Any]
"""What a connector decided by itself, such as which property is the node key, as JSON values.

The store keeps them, and the next run gets them back, so that it can decide the same way.
"""


@dataclass(frozen=True)
class Selection:
    """The graph that a job selects. Get one from ``SelectionBuilder``: its fields are internal."""

    graph: Graph
    notes: tuple[str, ...] = ()
    """A short sentence for each thing that was guessed or chosen. Warnings go to the log."""
    choices: Choices = field(default_factory=dict)
    descriptions: Descriptions = field(default_factory=Descriptions)
    tenants: Tenants | None = None


class SelectionBuilder:
    """Takes nodes and edges in batches, as a driver returns them, and in any order.

    It applies the job's rules on keys, weights, direction, repeated edges and size, so that a graph
    is the same from every source. Whatever breaks a rule raises ``InputError``. To retry a read,
    start again with a new builder.

    >>> builder = SelectionBuilder(Job.from_settings({"source": "edges.csv"}))
    >>> builder.add_nodes([7])
    >>> builder.add_edges([1, 2], [2, 1])
    >>> graph = builder.build().graph
    >>> graph.keys, graph.edge_count
    (['1', '2', '7'], 1)
    """

    def __init__(self, job: Job) -> None:
        self._builder = GraphBuilder.for_job(job)

    @property
    def max_rows(self) -> int:
        """The most edge rows that the job accepts. A query need not return more than one extra."""
        return self._builder.max_rows

    def add_nodes(self, keys: Values, properties: Mapping[str, Values] | None = None) -> None:
        """Add nodes by their keys. Without properties, only nodes that may have no edge need it.

        ``properties`` has a column of raw values, with None where there is none, for each name in
        ``job.node_name`` and ``job.describe``, and for ``job.tenant`` if nodes have a tenant.
        """
        _check_lengths(keys, *(properties or {}).values())
        self._builder.add_nodes(keys, properties)

    def add_edges(
        self,
        sources: Values,
        targets: Values,
        weights: Values | None = None,
        *,
        tenants: Values | None = None,
        factors: Values | float | None = None,
        direct: bool = False,
    ) -> None:
        """Add a batch of edges, given as lists or arrays of equal length.

        Args:
            sources: The key of each row's first node.
            targets: That of the other node. With ``job.through``, that of the thing it shares.
            weights: The values that ``job.weight`` names, with None where there is none.
            tenants: The values that ``job.tenant`` names, if rows have them. Give them with every
                batch or with none.
            factors: What ``job.strength`` multiplies the strengths by: one number, or one a row.
            direct: With ``job.through``, these rows are edges between nodes all the same.
        """
        _check_lengths(sources, targets, weights, tenants)
        self._builder.add_edges(
            sources, targets, weights, tenants=tenants, factors=factors, direct=direct
        )

    def build(self, *, notes: Iterable[str] = (), choices: Choices | None = None) -> Selection:
        """Return the selection, for ``Source.read`` to return.

        Args:
            notes: A short sentence for the summary on each thing that the connector chose.
            choices: What ``read`` should be given on the job's next run.
        """
        return selection_of(self._builder, self._builder.build(), notes, choices)


def selection_of(
    builder: GraphBuilder, graph: Graph, notes: Iterable[str] = (), choices: Choices | None = None
) -> Selection:
    """Return the graph that a builder has built, with all else that the builder has found."""
    found = builder.descriptions, builder.tenants
    return Selection(graph, (*notes, *builder.notes), dict(choices or {}), *found)


def _check_lengths(*columns: Values | None) -> None:
    if len({len(column) for column in columns if column is not None}) > 1:
        raise ValueError("The columns of a batch differ in length.")
