"""Has the engine divide a ``Graph``, on this machine or on a cluster."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.engine.limits import table_budget, usable_cpus
from gn_graphdb.engine.network import Network, pieces_after
from gn_graphdb.engine.plain import choice as plain
from gn_graphdb.engine.plain.division import divide_plainly
from gn_graphdb.engine.preparing import prepare_kernels, start_loop_compiler
from gn_graphdb.engine.rounds.tuning import EXACT_NODES
from gn_graphdb.engine.variants import variant_of
from gn_graphdb.graph import Graph

if TYPE_CHECKING:
    from gn_graphdb.engine.rounds.division import DivideExactly, RoundsRunner


def divide(
    graph: Graph,
    method: Method,
    resources: Resources,
    known: Removals | None = None,
    on_progress: OnProgress | None = None,
) -> Removals:
    """Return the order in which the graph's edges are removed, with their scores.

    ``known`` holds removals that need not be computed again. They come from a checkpoint of this
    graph and method, or from ``reusable_removals``.
    """
    if not graph.edge_count:
        return Removals.none()
    network = network_of(graph, method)
    if resources.scheduler is None and plain.is_sooner(network, method):
        plain.count_division(network, method)
        return divide_plainly(network, method, on_progress)
    if resources.scheduler is None:
        variant = variant_of(method, network.directed, network.by_length)
        prepare_kernels(variant, thread_count(resources))
    from gn_graphdb.engine import ordering

    if known is None or method.no_recalculate:
        known = Removals.none()
    if on_progress is not None and method.no_recalculate:
        on_progress = _without_removals(on_progress)
    exact = replace(method, approximate=False, sample=None) if method.approximate else method
    with _runners(network, exact, resources) as (rounds_runner, divide_exactly):
        if method.approximate:
            from gn_graphdb.engine.rounds.division import RoundsDivision

            division = RoundsDivision(network, method, known, on_progress)
            return division.run(rounds_runner(), divide_exactly)
        removals = divide_exactly(pieces_after(network, known.edges), known, on_progress)
    put_in_order = ordering.rank_once if method.no_recalculate else ordering.merge
    return put_in_order(network, removals, method.stop_after)


def get_ready(graph: Graph, method: Method, resources: Resources) -> bool:
    """Return whether the division will use the kernels, rather than the plain engine.

    If it will, and they are not compiled yet, a second process starts to compile them.
    """
    network = network_of(graph, Method())
    if resources.scheduler is None:
        if plain.is_sooner(network, method):
            return False
        if thread_count(resources) > 1:
            start_loop_compiler(variant_of(method, network.directed, network.by_length))
    return True


def is_approximate(graph: Graph, method: Method) -> bool:
    """Return whether any score will be an estimate. Small components are always scored exactly."""
    exact_up_to = EXACT_NODES if method.approximate else method.sample
    return exact_up_to is not None and bool(np.bincount(graph.components()).max() > exact_up_to)


def network_of(graph: Graph, method: Method) -> Network:
    """Return the graph as the engine takes it: as arrays, without keys."""
    by_length = graph.weights is not None and graph.weight_as == "length"
    return Network(
        tails=np.array(graph.sources, np.int64),
        heads=np.array(graph.targets, np.int64),
        strengths=np.array(graph.strengths, np.float64),
        lengths=np.array(graph.weights, np.float64) if by_length else np.ones(graph.edge_count),
        ranks=_ranks(graph, method),
        directed=bool(graph.directed),
        by_length=by_length,
    )


def thread_count(resources: Resources) -> int:
    """Return the number of threads to use. More than one for each processor would not help."""
    available = usable_cpus()
    return int(min(resources.threads or available, available))


def budget(resources: Resources) -> int:
    """Return the bytes that the engine's tables may take."""
    return table_budget() if resources.max_memory is None else int(resources.max_memory)


@contextmanager
def _runners(
    network: Network, method: Method, resources: Resources
) -> Iterator[tuple[Callable[[], "RoundsRunner"], "DivideExactly"]]:
    """Yield two runners: one for the approximate rounds, and one for the exact pieces.

    The first comes as a function that creates it, so that an exact run never imports its kernels. A
    connection to a cluster stays open until the block ends.
    """
    if resources.scheduler is None:
        from gn_graphdb.engine.local import LocalDivision

        limits = thread_count(resources), budget(resources)
        yield partial(_thread_runner, *limits), LocalDivision(network, method, *limits).run
        return
    require_extra("dask", "distributed", "--scheduler")
    from gn_graphdb.engine.cluster.connection import connected
    from gn_graphdb.engine.cluster.coordinator import divide_on_cluster
    from gn_graphdb.engine.cluster.rounds import ClusterRunner

    with connected(resources.scheduler) as client:
        exactly = partial(divide_on_cluster, client, network, method, resources)
        yield partial(ClusterRunner, client), exactly


def _thread_runner(threads: int, budget: int) -> "RoundsRunner":
    from gn_graphdb.engine.rounds.threads import ThreadRunner

    return ThreadRunner(threads, budget)


def _ranks(graph: Graph, method: Method) -> Ints:
    """Return the ranks by which sources are sampled. See ``Network.ranks``.

    They come from a hash of each node's key, so a change in one component leaves the samples of the
    others as they were. A tenant is left out of the key, as it is in a job of its own.
    """
    if not (method.sample or method.approximate):
        return np.arange(graph.node_count)
    digests = b"".join(
        hashlib.blake2b(f"{method.seed} {key}".encode(), digest_size=8).digest()
        for key in graph.own_keys or graph.keys
    )
    hashes = np.frombuffer(digests, "<u8")
    if method.approximate:  # the rounds need the hashes themselves, to draw new sources each time
        return hashes.astype(np.int64)
    return np.argsort(np.argsort(hashes, kind="stable")).astype(np.int64)


def _without_removals(on_progress: OnProgress) -> OnProgress:
    """Pass progress on without its removals, so that no checkpoint is saved.

    With ``--no-recalculate``, the engine logs only first scores, from which no run could resume.
    """

    def report(progress: Progress) -> None:
        on_progress(replace(progress, removals=Removals.none))

    return report
