"""Lays groups of nodes side by side as graphs of their own, and has threads search them."""

from concurrent.futures import wait
from pathlib import Path

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.cache import cache_folder, is_intact
from gn_graphdb.engine.limits import usable_cpus
from gn_graphdb.engine.preparing import in_background
from gn_graphdb.engine.refining.search import _FREE_WORK, EdgeArrays
from gn_graphdb.engine.refining.steps import Indices, WeightedGraph
from gn_graphdb.engine.subdividing.search import Batch, search_each

THOROUGH = _FREE_WORK
"""The free work with which each group gets just what ``--refine`` would give it as a graph."""
BRISK = THOROUGH // 10
"""The free work for a few fruitless crossings in a small group, and for one in a large group."""

# Plain Python finishes before the compiler would, up to this many nodes and edges in brisk
# searches. A thorough search takes some times as long.
_MOST_PLAIN = 4000
_THOROUGH_COST = 4
_CELLS_PER_TASK = 20_000  # nodes and ends of edges: a fraction of a second

_spent = [0]


def refine_each(
    edges: EdgeArrays,
    bounds: Ints,
    start: Ints,
    resolution: float,
    max_size: int | None,
    free_work: int,
    threads: int | None,
) -> Ints:
    """Refine each range of nodes as a graph of its own, and return each node's part.

    Range ``g`` is ``bounds[g]:bounds[g + 1]``, and no edge joins two ranges. A part is named by the
    number of some node in its range, in ``start`` as in the result. Those of ``start`` must be
    connected and within ``max_size``. There must be at least one edge.
    """
    offsets = np.repeat(bounds[:-1], np.diff(bounds))
    batch = Batch(_side_by_side(edges, offsets, resolution, max_size), bounds, free_work)
    groups = (start - offsets).astype(np.int32)
    cost = (len(start) + len(edges.tails)) * (_THOROUGH_COST if free_work > BRISK else 1)
    if _goes_plainly(cost):
        getattr(search_each, "py_func", search_each)(batch, 0, len(bounds) - 1, groups)
    else:
        _search_on_threads(batch, groups, min(threads or usable_cpus(), usable_cpus()))
    return groups + offsets


def is_compiled() -> bool:
    """Return whether the kernel can be had without waiting for the compiler."""
    folder = cache_folder(Path(__file__).parent)
    is_kept = folder is not None and any(map(is_intact, folder.glob("search.search_each*.nbc")))
    return is_kept or bool(getattr(search_each, "signatures", ()))


def warm_up() -> None:
    """Compile the kernel ahead of its first use."""
    path = EdgeArrays(np.arange(3), np.arange(1, 4), np.ones(3), directed=False)
    graphs = _side_by_side(path, np.zeros(4, np.int64), 1.0, None)
    search_each(Batch(graphs, np.array([0, 4]), BRISK), 0, 1, np.arange(4, dtype=np.int32))


def _goes_plainly(cost: int) -> bool:
    """The costs so far are added up, so a process that makes many searches compiles in the end."""
    _spent[0] += cost
    return _spent[0] <= _MOST_PLAIN and not is_compiled()


def _side_by_side(
    edges: EdgeArrays, offsets: Ints, resolution: float, max_size: int | None
) -> WeightedGraph:
    """Return the graphs of the ranges. ``offsets`` has the first node of each node's range.

    Every sum is formed in the order in which ``refine`` forms it for one graph, because the last
    digit of a share can decide a tie.
    """
    from scipy.sparse import csr_array

    count, order = len(offsets), np.argsort(offsets[edges.tails], kind="stable")
    tails, heads = edges.tails[order].astype(np.int32), edges.heads[order].astype(np.int32)
    firsts = np.flatnonzero(np.diff(offsets[tails], prepend=-1))
    lengths, shares = np.diff(firsts, append=len(order)), edges.strengths[order]
    shares = shares / np.repeat(np.maximum.reduceat(shares, firsts), lengths)
    # With a zero before each range, reduceat adds in the same pairs as sum does.
    sums = np.add.reduceat(np.insert(shares, firsts, 0.0), firsts + np.arange(len(firsts)))
    shares = np.maximum(shares / np.repeat(sums, lengths), np.finfo(np.float64).tiny)
    starting, ending = np.bincount(tails, shares, count), np.bincount(heads, shares, count)
    if not edges.directed:
        starting = ending = (starting + ending) / 2
    one_way = csr_array((shares, (tails, heads)), shape=(count, count))
    matrix = one_way + one_way.T
    return WeightedGraph(
        starts=matrix.indptr.astype(np.int64),
        neighbours=(matrix.indices - offsets[matrix.indices]).astype(np.int32),
        shares=matrix.data,
        masses=np.column_stack((starting, ending, np.ones(count))),
        resolution=float(resolution),
        max_size=float(min(max_size or count, count)),
    )


def _search_on_threads(batch: Batch, groups: Indices, threads: int) -> None:
    """Search all graphs, in tasks that are short enough for Ctrl-C to end the work soon."""
    cells = batch.graphs.starts[batch.bounds] + batch.bounds
    firsts = np.flatnonzero(np.diff(cells[:-1] // _CELLS_PER_TASK, prepend=-1)).tolist()
    tasks = list(zip(firsts, [*firsts[1:], len(cells) - 1], strict=True))
    tasks.sort(key=lambda task: cells[task[1]] - cells[task[0]])  # the largest is taken first

    def work() -> None:
        while True:
            try:
                first, stop = tasks.pop()
            except IndexError:
                return
            search_each(batch, first, stop, groups)

    try:
        workers = [in_background(work) for _ in range(min(threads, len(tasks)))]
        for worker in workers:
            while not wait([worker], timeout=0.2).done:  # an endless wait would miss Ctrl-C
                pass
            worker.result()
    finally:
        tasks.clear()
