"""Fits the forecast of time to generated graphs, and checks the shipped one on public networks."""

import itertools
import time
from collections import defaultdict
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from benchmarks.harness import FAMILIES, available, chosen_size, heading, network, row, seconds
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide, network_of
from gn_graphdb.division.estimation import estimate_division
from gn_graphdb.engine.forecast import SECONDS_PER_EDGE, measure_piece, shape_of
from gn_graphdb.graph import Graph
from tests.support import graph_of

TWO_THREADS = Resources(threads=2)
TO_FIT = FAMILIES | {
    "dense planted": lambda n: nx.planted_partition_graph(n // 100, 100, 0.25, 1 / n, seed=1),
    "dense geometric": lambda n: nx.random_geometric_graph(n, (8 / n) ** 0.5, seed=1),
    "clustered power-law": lambda n: nx.powerlaw_cluster_graph(n, 4, 0.9, seed=1),
    "caves": lambda n: nx.relaxed_caveman_graph(n // 10, 10, 0.1, seed=1),
    "sparse random": lambda n: nx.gnm_random_graph(n, n * 5 // 4, seed=1),
}
TO_CHECK = ["jazz", "celegans", "netscience", "euroroad", "email-urv"]
LARGE = ["power", "ca-grqc", "pgp", "facebook"]
GENERATED = [f"{family} {nodes}" for nodes in (500, 1000) for family in FAMILIES]
METHODS = {
    "shortest-path": Method(),
    "current-flow": Method("current-flow"),
    "length": Method(),
    "directed": Method(),
    "sample 16": Method(sample=16),
    "sample 128": Method(sample=128),
}


def variant(edges: list[tuple], name: str) -> Graph:
    random = np.random.default_rng(1)
    if name == "directed":
        edges = [edge[:: random.choice([1, -1])] for edge in edges]
    graph = graph_of(edges, directed=name == "directed")
    if name == "length":
        return replace(graph, weights=random.uniform(1, 10, graph.edge_count), weight_as="length")
    return graph


def fit(sizes: list[int]) -> None:
    observed = defaultdict(list)
    for (name, method), make in itertools.product(METHODS.items(), TO_FIT.values()):
        for nodes in sizes:
            whole = make(nodes)
            piece = whole.subgraph(max(nx.connected_components(whole), key=len))
            graph = variant(list(piece.edges), name)
            shape = shape_of(measure_piece(network_of(graph, method)), method)
            start = time.perf_counter()
            divide(graph, method, TWO_THREADS)
            took = time.perf_counter() - start
            rest = max(
                took - SECONDS_PER_EDGE * graph.edge_count - shape.seconds_for_tables, took / 2
            )
            observed[shape.kind].append((*shape.features, np.log(rest)))
            if took > 1.5:  # the next size would take ten times that
                break
    heading("plan", "graphs", "POWERS for engine/forecast.py", "worst factor")
    for kind, lines in observed.items():
        features, logs = np.array(lines)[:, :-1], np.array(lines)[:, -1]
        powers = np.linalg.lstsq(features, logs)[0]
        worst = float(np.exp(np.abs(features @ powers - logs).max()))
        row(kind, len(lines), tuple((powers.round(2) + 0.0).tolist()), worst)


def check(cases: list[tuple[str, str]]) -> None:
    heading("network", "method", "estimate s", "measured s", "ratio")
    for name, method in cases:
        work = variant([edge[:2] for edge in network(name)], method), METHODS[method], TWO_THREADS
        estimate, took = estimate_division(*work).seconds, seconds(partial(divide, *work), 1)
        row(name, method, estimate, took, estimate / took)


def main() -> None:
    size = chosen_size(__doc__)
    for name, method in METHODS.items():
        divide(variant([edge[:2] for edge in network("planted 200")], name), method, TWO_THREADS)
    if size == "full":
        fit([400, 800, 1600, 3200, 6400])
    public = {"smoke": [], "quick": TO_CHECK, "full": TO_CHECK + LARGE}[size]
    names = available(public) or (["planted 200"] if size == "smoke" else GENERATED)
    others = [(name, method) for name in names[3:6] for method in list(METHODS)[1:]]
    check([(name, "shortest-path") for name in names] + others)


if __name__ == "__main__":
    main()
