"""``--incremental`` over many nights, in memory: how many nodes move, and what modularity is kept.

It stands beside a fresh run (``--approximate --refine``), and beside igraph's Leiden started each
night from its own last labels. Each night half of the changed edges go and half are new. Four in
five new edges close a triangle, and the rest are random. A growing graph gains 2% of its nodes a
night, in random order and with their edges, until it has twice as many edges.

All figures are counts, so they are the same on any machine. A fresh run is made on the nights that
divide again and on the night before each, when the communities are at their stalest.
"""

import random
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise

import igraph
import numpy as np

from benchmarks.harness import available, chosen_size, heading, row
from benchmarks.refining import graph_and_groups, lfrs
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.config.settings import LevelChoice, Method, Resources
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.division.divide import divide
from gn_graphdb.division.updating import update_communities
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange

CHOICE = LevelChoice(refine=True)
REDIVIDE_AFTER = 0.05
# The networks, and the number of nights at 0.1% and at 1%.
PLANS = {
    "smoke": (lfrs(150, (0.2,)), 2, 6),
    "quick": (["email-urv", "power", *lfrs(2000, (0.2, 0.4))], 20, 20),
    "full": (["power", "pgp", "facebook", *lfrs(10_000, (0.2, 0.4))], 60, 100),
}


def after_a_night(graph: Graph, share: float, rng: np.random.Generator) -> Graph:
    """Return the graph with this share of its edges changed."""
    count, nodes = max(1, round(share * graph.edge_count / 2)), graph.node_count
    matrix = graph.matrix()
    matrix = (matrix + matrix.T).tocsr()
    degrees = np.diff(matrix.indptr)
    ones = walked = rng.choice(matrix.indices, 4 * count + 20)
    for _ in range(2):
        walked = matrix.indices[matrix.indptr[walked] + rng.integers(degrees[walked])]
    others = np.where(rng.random(len(ones)) < 0.8, walked, rng.integers(nodes, size=len(ones)))
    is_new = (ones != others) & (graph.find_edges(ones.astype(np.int64), others) < 0)
    added = (np.minimum(ones, others) * nodes + np.maximum(ones, others))[is_new][:count]
    gone = rng.choice(graph.edge_count, count, replace=False)
    codes = np.union1d(np.delete(graph.sources * nodes + graph.targets, gone), added)
    return Graph(graph.keys, *np.divmod(codes, nodes))


def changing(graph: Graph, share: float, nights: int) -> Iterator[Graph]:
    rng = np.random.default_rng(1)
    yield graph
    for _ in range(nights):
        yield (graph := after_a_night(graph, share, rng))


def doubling(graph: Graph) -> Iterator[Graph]:
    """Yield ever more of the graph, from the nodes that have half of its edges up to all."""
    arrivals = np.random.default_rng(1).random(graph.node_count)
    for share in np.geomspace(0.5**0.5, 1, 19):
        is_there = arrivals <= share
        edges, numbers = is_there[graph.sources] & is_there[graph.targets], is_there.cumsum() - 1
        keys = [graph.keys[node] for node in np.flatnonzero(is_there)]
        yield Graph(keys, numbers[graph.sources[edges]], numbers[graph.targets[edges]])


def afresh(graph: Graph) -> np.ndarray:
    tree = Dendrogram(graph, divide(graph, Method(approximate=True), Resources(threads=1)))
    return choose_communities(tree, tree.levels(), CHOICE).labels


def leiden_from(graph: Graph, before: np.ndarray) -> np.ndarray:
    start = np.where(before < 0, before.max() + 1 + np.arange(len(before)), before)
    peer = igraph.Graph(graph.node_count, np.column_stack((graph.sources, graph.targets)))
    start = np.unique(start, return_inverse=True)[1].tolist()
    return np.array(peer.community_leiden("modularity", initial_membership=start).membership)


def moved_nodes(before: np.ndarray, labels: np.ndarray) -> int:
    ids = assign_ids(labels, before, int(before.max()) + 1, 1)[labels]
    return int(((ids != before) & (before >= 0)).sum())


def modularity(graph: Graph, labels: np.ndarray) -> float:
    return float(community_figures(graph, labels).modularity.sum())


def follow(name: str, nights_of: Callable[[Graph], Iterator[Graph]]) -> tuple[str, ...]:
    """Return a network's row of a table."""
    graphs = list(nights_of(graph_and_groups(name)[0]))
    random.seed(1)
    first = ours = theirs = afresh(graphs[0])
    changes = [GraphChange(*pair) for pair in pairwise(graphs)]
    divides, divided = [], graphs[0]
    for graph in graphs[1:]:
        since = GraphChange(divided, graph).changed_edges
        divides.append(since >= REDIVIDE_AFTER * divided.edge_count)
        divided = graph if divides[-1] else divided
    our_moves, their_moves, leads = [], [], []
    for night, change in enumerate(changes):
        graph, is_judged = change.graph, any([*divides, True][night : night + 2]) or night == 0
        fresh = afresh(graph) if is_judged else None
        if night == 0:
            fresh_moves = moved_nodes(change.carried(first), fresh)
        before = change.carried(ours)
        ours = update_communities(change, before, CHOICE, None, fresh if divides[night] else None)
        our_moves.append(moved_nodes(before, ours))
        before = change.carried(theirs)
        theirs = leiden_from(graph, before)
        their_moves.append(moved_nodes(before, theirs))
        if is_judged:
            afresh_reaches = modularity(graph, fresh)
            leads.append([modularity(graph, each) - afresh_reaches for each in (ours, theirs)])
    our_leads, their_leads = zip(*leads, strict=True)
    return (
        name,
        f"{statistics.mean(change.changed_edges for change in changes):,.0f}",
        *(f"{statistics.mean(each):,.1f} / {max(each):,}" for each in (our_moves, their_moves)),
        f"{fresh_moves:,}",
        *(f"{each[-1]:+.4f} / {min(each):+.4f}" for each in (our_leads, their_leads)),
    )


def main() -> None:
    names, quiet, busy = PLANS[chosen_size(__doc__)]
    names = available(names)
    tables = {
        f"0.1% a night, {quiet} nights": partial(changing, share=0.001, nights=quiet),
        f"1% a night, {busy} nights": partial(changing, share=0.01, nights=busy),
        "Doubling": doubling,
    }
    with ProcessPoolExecutor() as pool:
        rows = {
            title: [pool.submit(follow, name, nights_of) for name in names]
            for title, nights_of in tables.items()
        }
        for title, of_table in rows.items():
            print(f"\n{title}")
            heading(
                "network",
                "edges changed a night",
                "nodes moved: mean / worst night",
                "by Leiden",
                "by a fresh run, first night",
                "modularity less a fresh run's: last / worst night",
                "Leiden's",
            )
            for each in of_table:
                row(*each.result())


if __name__ == "__main__":
    main()
