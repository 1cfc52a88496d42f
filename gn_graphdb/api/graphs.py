"""``girvan_newman``, ``edge_betweenness`` and ``modularity``, for a graph that is in memory."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

from gn_graphdb.api.hierarchy import Hierarchy
from gn_graphdb.api.keywords import explain_settings, public
from gn_graphdb.api.memberships import labels_of
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.config.settings import (
    GraphRules,
    LevelChoice,
    Measure,
    Merge,
    Method,
    Resources,
    WeightAs,
    parse_size,
    refuse_beside_through,
)
from gn_graphdb.connectors.objects import ObjectOptions, Weight, read_object
from gn_graphdb.division.divide import divide, is_approximate
from gn_graphdb.division.level_check import check_communities
from gn_graphdb.graph import Graph

_READING = (
    *("max_group", "discount_groups", "weight_as", "default_weight", "merge", "min_weight"),
    *("count_parallel", "directed", "skip_nulls"),
)


@public
@explain_settings
def girvan_newman(
    graph: Any,
    *,
    measure: Measure = "shortest-path",
    source_column: Hashable | None = None,
    target_column: Hashable | None = None,
    two_mode: bool = False,
    through: Hashable | None = None,
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: Weight = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
    approximate: bool = False,
    no_recalculate: bool = False,
    sample: int | None = None,
    seed: int = 0,
    stop_after: int | None = None,
    communities: int | None = None,
    resolution: float = 1.0,
    refine: bool = False,
    max_size: int | None = None,
    subdivide: float | None = None,
    min_size: int = 1,
    threads: int | None = None,
    max_memory: str | int | None = None,
    scheduler: object = None,
) -> Hierarchy:
    """Divide a graph by removing the edge of highest betweenness, again and again.

    M. E. J. Newman and M. Girvan, Phys. Rev. E 69, 026113 (2004). Of edges whose scores tie, the
    first in the order of their nodes goes, so the result depends on the graph alone.

    Args:
        graph: Pairs or triples; a pandas, Polars or Arrow table of edges; a square NumPy array or
            SciPy sparse matrix; or a NetworkX, igraph or rustworkx graph.
        source_column: The table's column with one end of each edge. Usual names are found unaided.
        target_column: The column with the other end.
        through: Link the nodes that share something: a value of this column of the table. For
            pairs or triples pass True, and the second value of each is what is shared.
        weight: The column or edge attribute with the weights; True for a matrix's cells or the
            third of a triple; or a function of an edge's two nodes and its attributes.
            Default: unweighted.
        scheduler: Divide on this Dask cluster: an address, or a ``distributed.Client``.

    >>> two_triangles = [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)]
    >>> result = girvan_newman(two_triangles)
    >>> result.removals[0]
    RemovedEdge(source=3, target=4, betweenness=9.0)
    >>> result.best().communities
    [{1, 2, 3}, {4, 5, 6}]
    """
    method = Method(measure, no_recalculate, sample, seed, stop_after, approximate)
    choice = LevelChoice(communities, resolution, min_size, refine, max_size, subdivide)
    resources = Resources(threads, parse_size(max_memory), scheduler)
    built, nodes = _read(locals(), method)
    check_communities(built, communities, stop_after)
    dendrogram = Dendrogram(built, divide(built, method, resources))
    return Hierarchy(dendrogram, nodes, choice, is_approximate(built, method), measure, threads)


@public
@explain_settings
def edge_betweenness(
    graph: Any,
    *,
    measure: Measure = "shortest-path",
    source_column: Hashable | None = None,
    target_column: Hashable | None = None,
    two_mode: bool = False,
    through: Hashable | None = None,
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: Weight = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
    threads: int | None = None,
    max_memory: str | int | None = None,
) -> dict[tuple[Any, Any], float]:
    """Return each edge's score, highest first: the scores by which the first edge is removed.

    They are not normalised. Each pair of nodes counts once, or each ordered pair if directed.
    A strength divides the score, and a length decides which paths are shortest. An undirected
    edge is keyed by its nodes in canonical order.

    Args:
        graph: Any graph that ``girvan_newman`` takes.
        source_column: As for ``girvan_newman``.
        target_column: As for ``girvan_newman``.
        through: As for ``girvan_newman``.
        weight: As for ``girvan_newman``.

    >>> edge_betweenness([("a", "b"), ("b", "c"), ("c", "d")])
    {('b', 'c'): 4.0, ('a', 'b'): 3.0, ('c', 'd'): 3.0}
    """
    method, resources = Method(measure, True), Resources(threads, parse_size(max_memory))
    built, nodes = _read(locals(), method)
    edges, scores = divide(built, method, resources)
    ends = (map(nodes.__getitem__, end[edges].tolist()) for end in (built.sources, built.targets))
    return dict(zip(zip(next(ends), next(ends), strict=True), scores.tolist(), strict=True))


@public
@explain_settings
def modularity(
    graph: Any,
    communities: Iterable[Collection[Any]] | Mapping[Any, Hashable],
    *,
    resolution: float = 1.0,
    source_column: Hashable | None = None,
    target_column: Hashable | None = None,
    two_mode: bool = False,
    through: Hashable | None = None,
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: Weight = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
) -> float:
    """Return the modularity of any partition, as ``girvan_newman`` would measure it.

    It is Newman and Girvan's, or Leicht and Newman's if directed. Self-loops are dropped.

    Args:
        graph: Any graph that ``girvan_newman`` takes.
        communities: Sets of nodes, or a mapping from each node to a label. Every node of the
            graph must be in exactly one.
        source_column: As for ``girvan_newman``.
        target_column: As for ``girvan_newman``.
        through: As for ``girvan_newman``.
        weight: As for ``girvan_newman``.

    >>> modularity([(1, 2), (3, 4)], [{1, 2}, {3, 4}])
    0.5
    """
    LevelChoice(resolution=resolution)  # refuses what is not a number above zero
    built, nodes = _read(locals(), Method())
    labels = labels_of(nodes, communities)
    return round(float(community_figures(built, labels, resolution).modularity.sum()), 14) + 0.0


def _read(keywords: Mapping[str, Any], method: Method) -> tuple[Graph, list[Hashable]]:
    weight, through, target = keywords["weight"], keywords["through"], keywords["target_column"]
    is_through = through is not None and through is not False  # a column may be named 0
    if is_through:
        refuse_beside_through(
            target_column=target is not None,
            two_mode=keywords["two_mode"],
            directed=keywords["directed"],
        )
        target = None if through is True else through
    given = {name: keywords[name] for name in _READING}
    rules = GraphRules(weighted=bool(weight), through=is_through, max_edges=2**31, **given)
    method.check_against(rules)
    options = ObjectOptions(weight, keywords["source_column"], target, keywords["two_mode"])
    return read_object(keywords["graph"], rules, options)
