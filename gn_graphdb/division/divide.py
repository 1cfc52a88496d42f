"""Hands a Graph to the engine, on this machine or on a cluster."""

import hashlib
from dataclasses import replace

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.engine.limits import table_budget, usable_cpus
from gn_graphdb.engine.network import Network, pieces_after
from gn_graphdb.graph import Graph


def divide(
    graph: Graph,
    method: Method,
    resources: Resources,
    known: Removals | None = None,
    on_progress: OnProgress | None = None,
) -> Removals:
    """Return the graph's removal order.

    ``known`` are removals that need not be computed again: from a checkpoint of this graph and
    method, or from ``reusable_removals``.
    """
    from gn_graphdb.engine import ordering

    network = network_of(graph, method)
    if known is None or method.no_recalculate:
        known = Removals.none()
    if on_progress is not None and method.no_recalculate:
        on_progress = _without_removals(on_progress)
    pieces = pieces_after(network, known.edges)
    if resources.scheduler is None:
        from gn_graphdb.engine.local import LocalDivision

        division = LocalDivision(network, method, thread_count(resources), budget(resources))
        removals = division.run(pieces, known, on_progress)
    else:
        require_extra("dask", "distributed", "--scheduler")
        from gn_graphdb.engine.cluster import divide_on_cluster

        removals = divide_on_cluster(network, method, resources, pieces, known, on_progress)
    put_in_order = ordering.rank_once if method.no_recalculate else ordering.merge
    return put_in_order(network, removals, method.stop_after)


def network_of(graph: Graph, method: Method) -> Network:
    """Return the graph without its keys."""
    by_length = graph.weights is not None and graph.weight_as == "length"
    ranks = _sample_ranks(graph, method.seed) if method.sample else np.arange(graph.node_count)
    return Network(
        tails=np.array(graph.sources, np.int64),
        heads=np.array(graph.targets, np.int64),
        strengths=np.array(graph.strengths, np.float64),
        lengths=np.array(graph.weights, np.float64) if by_length else np.ones(graph.edge_count),
        ranks=ranks,
        directed=bool(graph.directed),
        by_length=by_length,
    )


def thread_count(resources: Resources) -> int:
    """Return the threads to use: more than there are processors would only wait for each other."""
    available = usable_cpus()
    return int(min(resources.threads or available, available))


def budget(resources: Resources) -> int:
    """Return the bytes that tables may take."""
    return table_budget() if resources.max_memory is None else int(resources.max_memory)


def _sample_ranks(graph: Graph, seed: int) -> Ints:
    """Rank nodes by a hash of their key, so that a change elsewhere leaves a sample as it is."""
    hashes = b"".join(
        hashlib.blake2b(f"{seed} {key}".encode(), digest_size=8).digest() for key in graph.keys
    )
    return np.argsort(np.argsort(np.frombuffer(hashes, "<u8"), kind="stable")).astype(np.int64)


def _without_removals(on_progress: OnProgress) -> OnProgress:
    """First scores are no removals, so there is nothing to resume from."""

    def report(progress: Progress) -> None:
        on_progress(replace(progress, removals=Removals.none))

    return report
