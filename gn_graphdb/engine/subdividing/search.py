"""The search of ``engine/refining``, written so that all of it can be compiled.

That search makes some thousand calls from Python, which cost more than the steps themselves when a
graph is small. This one has the same functions under the same names, and gives the same result,
which a test holds it to. Only ``search_each`` is a kernel. The rest is plain Python when it is
called from Python.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.compiler import Function, kernel, setup, step
from gn_graphdb.engine.refining import numbering, steps
from gn_graphdb.engine.refining.leiden import _CALL_WORK, _NODE_WORK, _SHUFFLE_WINDOW
from gn_graphdb.engine.refining.search import (
    _MOST_CROSSINGS,
    _TIE,
    _TRIES_ON_CORES,
    _WORTH_CROSSING,
    _WORTH_ITERATING,
)
from gn_graphdb.engine.refining.steps import (
    IN,
    OUT,
    Contraction,
    GroupTally,
    Indices,
    WeightedGraph,
)

REFINING_DIGEST = "6a7a6b00d46673bd"
"""A digest of the sources in ``engine/refining``, which a test keeps up to date.

Machine code is kept until a file of its own package changes. This line makes one change with those.
"""

_FIRST_STATE = 20_040_226
_STATE, _WORK = range(2)  # the cells of a ``run``: the random generator's state, and the work done


def _as_step(compiled: Function) -> Function:
    return step(getattr(compiled, "py_func", compiled))


_move_nodes, _form_parts = _as_step(steps.move_nodes), _as_step(steps.form_parts)
_find_connected, _contract = _as_step(steps.find_connected), _as_step(steps.contract)
_share_inside = _as_step(steps.share_inside)
_renumber, _shuffle = _as_step(numbering.renumber), _as_step(numbering.shuffle)


class Batch(NamedTuple):
    """Several graphs side by side. Graph ``g`` has the nodes ``bounds[g]:bounds[g + 1]``."""

    graphs: WeightedGraph
    """Shares, and the numbers in ``neighbours``, are those of each graph alone."""
    bounds: Ints
    free_work: int
    """Until a search has done this much work, it goes on crossing even if that gains nothing."""


@kernel
def search_each(batch: Batch, first: int, stop: int, groups: Indices) -> None:
    """Refine ``groups`` in each of the graphs from ``first`` up to ``stop``.

    They are numbered from 0 within each graph, before and after.
    """
    graphs = batch.graphs
    for number in range(first, stop):
        low, high = batch.bounds[number], batch.bounds[number + 1]
        begin, end = graphs.starts[low], graphs.starts[high]
        if begin == end:
            continue
        starts = np.zeros(high - low + 1, np.int64)
        for node in range(len(starts)):
            starts[node] = graphs.starts[low + node] - begin
        graph = WeightedGraph(
            starts,
            graphs.neighbours[begin:end],
            graphs.shares[begin:end],
            graphs.masses[low:high],
            graphs.resolution,
            graphs.max_size,
        )
        found = _search(graph, groups[low:high], batch.free_work)
        for node in range(len(found)):
            groups[low + node] = found[node]


@setup
def _search(graph: WeightedGraph, first: Indices, free_work: int) -> Indices:
    run = np.zeros(2, np.int64)
    run[_STATE] = _FIRST_STATE
    unrefined = _quality(run, graph, first)
    quality, best = _climb(run, graph, unrefined, first)
    for _ in range(_MOST_CROSSINGS):
        before = quality
        offered, groups = _cross(run, graph, best)
        if offered > quality + _TIE:
            quality, best = offered, groups
        if run[_WORK] > free_work and quality - before < _WORTH_CROSSING:
            break
    while True:
        best, moves = _iterate(run, graph, best, np.bool_(False))
        if not moves:
            return best if _quality(run, graph, best) > unrefined + _TIE else first


@setup
def _climb(
    run: Ints, graph: WeightedGraph, quality: float, groups: Indices
) -> tuple[float, Indices]:
    while True:
        before = quality
        quality, groups = _iterated(run, graph, groups)
        if quality - before < _WORTH_ITERATING:
            return quality, groups


@setup
def _cross(run: Ints, graph: WeightedGraph, best: Indices) -> tuple[float, Indices]:
    _, other = _from_single_nodes(run, graph)
    pairs = np.zeros(len(best), np.int64)
    for node in range(len(best)):
        pairs[node] = np.int64(best[node]) * len(best) + other[node]
    cores = _connected(run, graph, pairs)
    small = _contracted(run, graph, cores, _numbered(cores, len(cores)))
    quality, child = _iterated(run, small, _of_parts(best, cores, len(small.masses)))
    for _try in range(_TRIES_ON_CORES):
        offered, groups = _from_single_nodes(run, small)
        if offered > quality + _TIE:
            quality, child = offered, groups
    _look_up(cores, child)
    return _climb(run, graph, _quality(run, graph, cores), cores)


@setup
def _from_single_nodes(run: Ints, graph: WeightedGraph) -> tuple[float, Indices]:
    groups, _ = _iterate(run, graph, _counting(len(graph.masses)), np.bool_(True))
    return _iterated(run, graph, groups)


@setup
def _iterated(run: Ints, graph: WeightedGraph, groups: Indices) -> tuple[float, Indices]:
    groups, _ = _iterate(run, graph, groups, np.bool_(True))
    return _quality(run, graph, groups), groups


@setup
def _iterate(
    run: Ints, graph: WeightedGraph, start: Indices, splitting: np.bool_
) -> tuple[Indices, int]:
    """Do one iteration. ``splitting`` is NumPy's type, or each constant would be compiled anew."""
    of_node, moves = _counting(len(start)), 0
    groups = _of_parts(start, of_node, len(start))
    while True:
        count = len(groups)
        moves += _move(run, graph, groups)
        if splitting:
            parts = _counting(count)
            _form_parts(graph, groups, _order(run, count), parts, _tally(count))
            _count_pass(run, graph)
        else:
            parts = _connected(run, graph, groups)
        part_count = _numbered(parts, count)
        _look_up(of_node, parts)
        if part_count == count:
            return of_node, moves
        groups = _of_parts(groups, parts, part_count)
        _numbered(groups, count)
        graph = _contracted(run, graph, parts, part_count)


@setup
def _move(run: Ints, graph: WeightedGraph, groups: Indices) -> int:
    count = len(groups)
    is_queued = np.empty(count, np.bool_)
    for node in range(count):
        is_queued[node] = True
    queue, unused = _order(run, count), _unset(count)
    moves, work = _move_nodes(graph, groups, queue, is_queued, unused, _tally(count))
    run[_WORK] += work + _NODE_WORK * (count + moves) + _CALL_WORK
    return moves


@setup
def _connected(run: Ints, graph: WeightedGraph, groups: Indices | Ints) -> Indices:
    parts = _unset(len(groups))
    _find_connected(graph, groups, parts, _unset(len(groups)))  # type: ignore[arg-type]
    _count_pass(run, graph)
    return parts


@setup
def _contracted(run: Ints, graph: WeightedGraph, parts: Indices, count: int) -> WeightedGraph:
    room = len(graph.shares) + 2
    starts, edge_to = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    for part in range(count):
        edge_to[part] = -1
    neighbours, shares, masses = np.empty(room, np.int32), np.empty(room), np.zeros((count, 3))
    into = WeightedGraph(starts, neighbours, shares, masses, graph.resolution, graph.max_size)
    _contract(graph, parts, Contraction(_unset(count), _unset(len(parts)), edge_to), into)
    _count_pass(run, graph)
    used = starts[count]
    return WeightedGraph(
        starts, neighbours[:used], shares[:used], masses, graph.resolution, graph.max_size
    )


@setup
def _quality(run: Ints, graph: WeightedGraph, groups: Indices) -> float:
    totals: Floats = np.zeros((len(groups), 2))
    for node in range(len(groups)):
        totals[groups[node], OUT] += graph.masses[node, OUT]
        totals[groups[node], IN] += graph.masses[node, IN]
    expected = 0.0
    for group in range(len(groups)):
        expected += totals[group, OUT] * totals[group, IN]
    _count_pass(run, graph)
    return _share_inside(graph, groups) - graph.resolution * expected


@setup
def _of_parts(groups: Indices, parts: Indices, count: int) -> Indices:
    """Return the group of each part, which all its nodes are in."""
    of_parts = np.empty(count, np.int32)
    for node in range(len(parts)):
        of_parts[parts[node]] = groups[node]
    return of_parts


@setup
def _numbered(groups: Indices, limit: int) -> int:
    return _renumber(groups, _unset(limit))


@setup
def _order(run: Ints, count: int) -> Indices:
    order = _counting(count)
    run[_STATE] = _shuffle(order, _SHUFFLE_WINDOW, run[_STATE])
    return order


@setup
def _tally(count: int) -> GroupTally:
    return GroupTally(np.zeros((count, 4)), np.empty(count + 1, np.int32))


@setup
def _counting(count: int) -> Indices:
    numbers = np.empty(count, np.int32)
    for number in range(count):
        numbers[number] = number
    return numbers


@setup
def _unset(count: int) -> Indices:
    cells = np.empty(count, np.int32)
    for cell in range(count):
        cells[cell] = -1
    return cells


@step
def _look_up(indices: Indices, values: Indices) -> None:
    """Replace each index by the value that it points to."""
    for position in range(len(indices)):
        indices[position] = values[indices[position]]


@step
def _count_pass(run: Ints, graph: WeightedGraph) -> None:
    run[_WORK] += len(graph.shares) + _NODE_WORK * len(graph.masses) + _CALL_WORK
