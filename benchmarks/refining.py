"""``--refine`` beside igraph's Leiden until stable: modularity, known groups, and time.

Leiden's figures are medians of nine runs; of one, at a million nodes. Both are timed on one
thread, from a graph that is already in memory.
"""

import random
import statistics
from functools import cache
from typing import NamedTuple

import igraph
import networkit
import numpy as np

from benchmarks.harness import (
    available,
    chosen_size,
    data_file,
    heading,
    network,
    row,
    seconds,
    timed,
)
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.config.settings import GraphRules, Method, Resources
from gn_graphdb.division.divide import divide
from gn_graphdb.division.refining import refine_labels
from gn_graphdb.engine.refining.search import warm_up
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder

MIXINGS = (0.1, 0.2, 0.3, 0.4, 0.5)
SMALL = ["karate", "dolphins", "lesmis", "football", "polbooks", "got", "jazz", "celegans"]
MEDIUM = ["netscience", "euroroad", "email-urv", "power"]
LARGE = ["ca-grqc", "pgp", "facebook"]
KNOWN_GROUPS = ("football", "polbooks", "dolphins")


def lfrs(nodes: int, mixings: tuple[float, ...] = MIXINGS) -> list[str]:
    return [f"LFR {nodes} {mixing}" for mixing in mixings]


class Plan(NamedTuple):
    exact: list[str]
    approximate: list[str]
    timed: list[str]


PLANS = {
    "smoke": Plan(["karate"], [], lfrs(150, (0.2,))),
    "quick": Plan([*SMALL, *lfrs(500)], [*MEDIUM, *LARGE, *lfrs(2000)], lfrs(10_000, (0.2,))),
    "full": Plan(
        [*SMALL, *MEDIUM, *LARGE[:2], *lfrs(500)],
        [*MEDIUM, *LARGE, *lfrs(10_000)],
        [*lfrs(10_000, (0.1, 0.3, 0.5)), *lfrs(1_000_000, (0.2,))],
    ),
}


@cache
def graph_and_groups(name: str) -> tuple[Graph, list[int] | None]:
    if name.startswith("LFR"):
        return lfr(int(name.split()[1]), float(name.split()[2]))
    builder = GraphBuilder(GraphRules())
    builder.add_edges(*zip(*(each[:2] for each in network(name)), strict=True))
    graph = builder.build()
    if name not in KNOWN_GROUPS or not data_file(f"{name}.nodes"):
        return graph, None
    groups = {each[0]: each[-1] for each in network(f"{name}.nodes")}
    return graph, np.unique([groups[key] for key in graph.keys], return_inverse=True)[1].tolist()


def lfr(nodes: int, mixing: float) -> tuple[Graph, list[int]]:
    """Degrees have mean 8 and at most 50; communities have 20 to 100 nodes, or up to 1,000."""
    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)
    generator = networkit.generators.LFRGenerator(nodes)
    generator.generatePowerlawDegreeSequence(8, min(50, nodes // 8), -2)
    generator.generatePowerlawCommunitySizeSequence(20, max(100, min(1000, nodes // 50)), -1)
    generator.setMu(mixing)
    ends = np.sort(np.fromiter(generator.generate().iterEdges(), (np.int64, 2)), axis=1)
    sources, targets = np.divmod(np.unique(ends[:, 0] * nodes + ends[:, 1]), nodes)
    graph = Graph([str(node) for node in range(nodes)], sources, targets)
    return graph, generator.getPartition().getVector()


@cache
def best_level(name: str, approximate: bool) -> tuple[Dendrogram, np.ndarray]:
    graph = graph_and_groups(name)[0]
    tree = Dendrogram(graph, divide(graph, Method(approximate=approximate), Resources()))
    return tree, tree.labels(tree.levels().best)


@cache
def leiden(name: str) -> tuple[igraph.Graph, list[list[int]], float]:
    """Return igraph's graph, the labels of each run, and the median time."""
    graph = graph_and_groups(name)[0]
    peer = igraph.Graph(graph.node_count, np.column_stack((graph.sources, graph.targets)))
    random.seed(1)
    runs = [
        timed(lambda: peer.community_leiden("modularity", n_iterations=-1).membership)
        for _ in range(9 if graph.node_count < 100_000 else 1)
    ]
    return peer, [labels for _, labels in runs], statistics.median(time for time, _ in runs)


def compare_quality(name: str, approximate: bool) -> float:
    (tree, level), groups = best_level(name, approximate), graph_and_groups(name)[1]
    peer, runs, _ = leiden(name)
    refined = refine_labels(tree, level, 1.0)

    def side_by_side(score):
        return score(level.tolist()), score(refined.tolist()), statistics.median(map(score, runs))

    modularity = side_by_side(peer.modularity)
    agreement = (
        side_by_side(lambda each: igraph.compare_communities(groups, each, "nmi")) if groups else ()
    )
    singles = f"{(np.bincount(level) == 1).sum():,} of {level.max() + 1:,}"
    lead = round(modularity[1] - modularity[2], 9) + 0.0
    figures = [f"{each:.4f}" for each in modularity] + [f"{lead:+.4f}"]
    method = "approximate" if approximate else "exact"
    row(name, method, singles, *figures, " / ".join(f"{each:.3f}" for each in agreement))
    return lead


def compare_time(name: str) -> None:
    (tree, level), (peer, runs, theirs) = best_level(name, True), leiden(name)
    ours, refined = timed(refine_labels, tree, level, 1.0)
    if ours < 1:
        ours = seconds(lambda: refine_labels(tree, level, 1.0))
    modularity = peer.modularity(refined.tolist()), statistics.median(map(peer.modularity, runs))
    row(name, ours, theirs, ours / theirs, *(f"{each:.4f}" for each in modularity))


def compare_qualities(plan: Plan) -> None:
    cases = [(name, False) for name in available(plan.exact)]
    cases += [(name, True) for name in available(plan.approximate)]
    modularity = "level", "refined", "Leiden", "difference"
    heading("network", "hierarchy", "single nodes", *modularity, "NMI: level / refined / Leiden")
    leads = [compare_quality(*case) for case in cases]
    ahead = sum(lead >= 0 for lead in leads)
    print(f"\nAt or above Leiden on {ahead} of {len(leads)}; at worst {min(leads):+.4f}.")


def main() -> None:
    plan = PLANS[chosen_size(__doc__)]
    warm_up()
    compare_qualities(plan)
    heading("network", "refining, s", "Leiden, s", "ratio", "refined", "Leiden")
    for name in plan.timed:
        compare_time(name)


if __name__ == "__main__":
    main()
