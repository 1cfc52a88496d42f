"""The whole dendrogram beside igraph and NetworkX, in one run.

Ours is the warm ``girvan_newman`` call on two threads, from rows to hierarchy. Peers get their
graph ready-made. Also draws time against size.
"""

import multiprocessing
import statistics
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import igraph
import networkx as nx
from matplotlib.figure import Figure

from benchmarks import harness
from benchmarks.harness import (
    FAMILIES,
    available,
    heading,
    network,
    row,
    seconds,
    simple_graph,
    timings,
)
from benchmarks.many_components import peak_megabytes
from gn_graphdb import girvan_newman

SMALL = {"smoke": ["karate"], "quick": ["karate", "dolphins", "lesmis", "football"]}
PUBLIC = {"smoke": ["lesmis"], "quick": ["jazz", "celegans", "euroroad"]}
GENERATED_NODES = {"smoke": [100], "quick": [500], "full": [500, 1000, 2000]}
LARGE = {"smoke": [], "quick": [], "full": ["ca-grqc", "pgp", "facebook"]}
SMALL["full"], PUBLIC["full"] = SMALL["quick"], [*PUBLIC["quick"], "email-urv", "power"]


def igraph_seconds(graph: nx.Graph) -> float:
    return seconds(igraph.Graph(list(graph.edges)).community_edge_betweenness)


def networkx_seconds(graph: nx.Graph) -> float:
    return seconds(lambda: deque(nx.community.girvan_newman(graph), maxlen=0))


def one_scoring_seconds(graph: nx.Graph) -> float:
    """Time one of the scorings that igraph makes for each edge. All of them would take hours."""
    return seconds(igraph.Graph(list(graph.edges)).edge_betweenness)


def compare(names: list[str], peer: str, points: dict[str, list]) -> None:
    """Print a table, and add (edges, seconds) to each library's ``points``."""
    if not (names := available(names)):
        return
    rows = [network(name) for name in names]
    graphs = [simple_graph(each) for each in rows]
    # A shared machine's speed drifts, so ours is timed on both sides of the peer.
    before, theirs, after = our_timings(rows), peer_seconds(peer, graphs), our_timings(rows)
    times = (f"{peer} s", "1 thread s", "2 threads s")
    heading("network", "nodes", "edges", *times, "ratio, 1 thread", "ratio, 2 threads")
    ratios = []
    for name, graph, first, took, last in zip(names, graphs, before, theirs, after, strict=True):
        one, two = (statistics.median(a + b) for a, b in zip(first, last, strict=True))
        ratios.append((took / one, took / two))
        row(name, len(graph), len(graph.edges), took, one, two, *ratios[-1])
        points.setdefault(peer, []).append((len(graph.edges), took))
        points["gn-graphdb"].append((len(graph.edges), two))
    print(f"\nOn one thread: {harness.summarise(one for one, _ in ratios)}.")
    print(f"On two threads: {harness.summarise(two for _, two in ratios)}.")


def our_timings(networks: list[harness.Rows]) -> list[list[list[float]]]:
    """Return each network's times on one thread and on two."""
    return [
        [timings(partial(girvan_newman, rows, threads=threads), budget=1) for threads in (1, 2)]
        for rows in networks
    ]


def peer_seconds(peer: str, graphs: list[nx.Graph]) -> list[float]:
    """igraph takes long and uses one core, so it gets two graphs at a time, the last first."""
    if peer != "igraph":
        return list(map(networkx_seconds if peer == "NetworkX" else one_scoring_seconds, graphs))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(igraph_seconds, graphs[::-1]))[::-1]


def peak_of(name: str) -> float:
    girvan_newman(network(name), threads=2)
    return peak_megabytes()


def draw(points: dict[str, list]) -> None:
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    styles = {"gn-graphdb": ("#0072b2", "o"), "igraph": ("#d55e00", "s")}
    styles |= {"NetworkX": ("#009e73", "^")}
    for library, (colour, marker) in styles.items():
        axes.loglog(*zip(*points[library], strict=True), marker, color=colour, label=library)
    axes.set(xlabel="edges", ylabel="seconds for the whole dendrogram")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend()
    harness.OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(harness.OUTPUT / "speed.png", dpi=130)
    print(f"Drew {harness.OUTPUT / 'speed.png'}.")


def main() -> None:
    size, points = harness.chosen_size(__doc__), {"gn-graphdb": []}
    girvan_newman(network("planted 500"))  # compiles, or loads what was compiled
    compare(SMALL[size], "NetworkX", points)
    compare(PUBLIC[size], "igraph", points)
    compare([f"{kind} {n}" for n in GENERATED_NODES[size] for kind in FAMILIES], "igraph", points)
    compare(LARGE[size], "igraph, one scoring", points)
    name = harness.network_or("pgp" if size == "full" else "email-urv", "planted 1000")
    # A process inherits its parent's peak, so this one's parent is one that has stayed small.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        peak = pool.submit(peak_of, name).result()
    print(f"Peak memory of a process that divides {name}: {peak:.0f} MB.")
    draw(points)


if __name__ == "__main__":
    main()
