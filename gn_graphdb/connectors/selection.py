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
        self._builder = GraphBuilder(job.rules)

    @property
    def max_rows(self) -> int:
        """The most edge rows that the job accepts. A query need not return more than one extra."""
        return self._builder.max_rows

    def add_nodes(self, keys: Values) -> None:
        """Add nodes by their keys. This is needed only for nodes that may have no edge."""
        self._builder.add_nodes(keys)

    def add_edges(self, sources: Values, targets: Values, weights: Values | None = None) -> None:
        """Add a batch of edges, given as lists or arrays of equal length.

        ``weights`` holds the values of the column or property that ``job.weight`` names, with None
        where there is none. With ``job.through``, each row is a node and a thing that it shares,
        and the weight is that of the membership.
        """
        if len(targets) != len(sources) or (weights is not None and len(weights) != len(sources)):
            raise ValueError("The sources, targets and weights of a batch differ in length.")
        self._builder.add_edges(sources, targets, weights)

    def build(self, *, notes: Iterable[str] = (), choices: Choices | None = None) -> Selection:
        """Return the selection, for ``Source.read`` to return.

        Args:
            notes: A short sentence for the summary on each thing that the connector chose.
            choices: What ``read`` should be given on the job's next run.
        """
        graph = self._builder.build()
        return Selection(graph, (*notes, *self._builder.notes), dict(choices or {}))
