"""Distance as the number of edges: nodes are handled level by level.

The inner loops store first and count afterwards (``count += test``) where an ``if`` would be
mispredicted about once a node.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.engine.kernels import metric as steps
from gn_graphdb.engine.kernels.adjacency import GROUP, Adjacency, Indices, signed, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.machine import SCAN_WIDTH, lowest_bit, matching_sums
from gn_graphdb.engine.kernels.metric import Distances, MetricRules, Row
from gn_graphdb.engine.kernels.tally import ARCS, PATHS, STEPS, Scratch, empty_bucket, put_in_bucket


class InHops(NamedTuple):
    """The unit that selects this metric."""

    unused: int = 0


class Hops(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    directed: bool
    ramp: bool


@body_of(steps.open_metric, InHops)
def _open(unit: InHops, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Hops:
    return Hops(forward, backward, rules.directed, rules.ramp)


@body_of(steps.edge_length, Hops)
def _edge_length(metric: Hops, edge: int) -> int:
    return 1


@body_of(steps.unreached, Hops)
def _unreached(metric: Hops, distance: Distances) -> int:
    return np.iinfo(distance.dtype).max


@body_of(steps.extends, Hops)
def _extends(metric: Hops, near: Any, edge: int, far: Any) -> bool:
    return bool(signed(near) + 1 == far)


@body_of(steps.search, Hops)
def _search(metric: Hops, row: Row, scratch: Scratch) -> int:
    """Also list the arcs of all shortest paths in ``arcs``, and their tails in ``queue``."""
    links, distance, paths, order = metric.forward, row.distance, row.paths, scratch.targets
    far = steps.unreached(metric, distance)
    distance[row.source], paths[row.source], order[0] = 0, 1.0, row.source
    done, count, arcs, level, most = 0, 1, 0, 0, 1.0
    while done < count:
        first, arcs = (
            arcs,
            _list_onward_arcs(links, distance, far, order[done:count], arcs, scratch),
        )
        done, level = count, level + 1
        for index in range(unsigned(first), unsigned(arcs)):
            node = links.neighbour[scratch.arcs[index]]
            order[unsigned(count)] = node
            count += distance[node] == far
            through = paths[node] + paths[scratch.queue[index]]
            distance[node], paths[node], most = level, through, max(most, through)
    scratch.notes[PATHS], scratch.notes[ARCS] = max(scratch.notes[PATHS], most), arcs
    scratch.notes[STEPS] += count
    return count


@inline
def _list_onward_arcs(
    links: Adjacency, distance: Distances, far: int, nodes: Indices, arcs: int, scratch: Scratch
) -> int:
    for node in nodes:
        group = links.start[node]
        while group < links.stop[node]:
            for offset in range(GROUP):
                arc = unsigned(group + offset)
                scratch.arcs[unsigned(arcs)], scratch.queue[unsigned(arcs)] = arc, node
                arcs += distance[links.neighbour[arc]] == far
            group += GROUP
    return arcs


@body_of(steps.retrace, Hops)
def _retrace(metric: Hops, row: Row, targets: Indices, scratch: Scratch) -> None:
    links, share = metric.forward, scratch.share
    for index in range(int(scratch.notes[ARCS]) - 1, -1, -1):
        arc, tail = scratch.arcs[unsigned(index)], scratch.queue[unsigned(index)]
        passed = share[links.neighbour[arc]]
        ramp = row.distance[tail] + 0.5 if metric.ramp else 1.0
        scratch.flow[links.edge[arc]] += ramp * passed * row.paths[tail]
        share[tail] += passed
    for target in targets:
        share[target] = 0.0
    share[row.source] = 0.0
    scratch.notes[STEPS] += len(targets) // 4


@body_of(steps.find_crossing, Hops)
def _find_crossing(
    metric: Hops, row: Row, base: Any, beyond: Distances, span: tuple[int, int], found: Indices
) -> int:
    count = 0
    for start in range(span[0], span[1], SCAN_WIDTH):
        bits = matching_sums(row.distance, beyond, start, int(base))
        while bits:
            found[unsigned(count)] = start + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


@body_of(steps.reach_again, Hops)
def _reach_again(metric: Hops, row: Row, lost: Indices, scratch: Scratch) -> None:
    distance, queue, waiting = row.distance, scratch.queue, scratch.arcs
    far = steps.unreached(metric, distance)
    level, last_level = far, -1
    for node in lost:
        nearest = _nearest_neighbour(metric.backward, distance, node, far)
        if nearest < far:
            put_in_bucket(scratch, nearest + 1, node)
            level, last_level = min(level, nearest + 1), max(last_level, nearest + 1)
    done, count, most = 0, 0, 0.0
    while level <= last_level or done < count:
        for index in range(empty_bucket(scratch, level, waiting, 0)):
            node = waiting[index]
            queue[unsigned(count)] = node
            count += distance[node] == far
            distance[node] = min(signed(distance[node]), level)
        level_end = count
        while done < level_end:
            node = queue[unsigned(done)]
            done += 1
            total, has_lost_neighbour = _count_paths(metric.backward, row, node, level, far)
            row.paths[node], most = total, max(most, total)
            if has_lost_neighbour or metric.directed:
                count = _reach_neighbours(metric.forward, distance, node, far, queue, count)
        level += 1
    scratch.notes[PATHS] = max(scratch.notes[PATHS], most)
    scratch.notes[STEPS] += 2 * len(lost)


@inline
def _nearest_neighbour(links: Adjacency, distance: Distances, node: int, far: int) -> int:
    nearest = far
    for group in range(links.start[node], links.stop[node], GROUP):
        for offset in range(GROUP):
            nearest = min(nearest, int(distance[links.neighbour[unsigned(group + offset)]]))
    return nearest


@inline
def _count_paths(links: Adjacency, row: Row, node: int, level: int, far: int) -> tuple[float, bool]:
    total, has_lost_neighbour = 0.0, False
    for group in range(links.start[node], links.stop[node], GROUP):
        subtotal = 0.0
        for offset in range(GROUP):
            neighbour = links.neighbour[unsigned(group + offset)]
            known = row.distance[neighbour]
            subtotal += row.paths[neighbour] * (known == level - 1)
            has_lost_neighbour |= known == far
        total += subtotal
    return total, has_lost_neighbour


@inline
def _reach_neighbours(
    links: Adjacency, distance: Distances, node: int, far: int, queue: Indices, count: int
) -> int:
    level = signed(distance[node]) + 1
    for group in range(links.start[node], links.stop[node], GROUP):
        for offset in range(GROUP):
            neighbour = links.neighbour[unsigned(group + offset)]
            known = signed(distance[neighbour])
            queue[unsigned(count)] = neighbour
            count += known == far
            distance[neighbour] = min(known, level)
    return count


@body_of(steps.push_back, Hops)
def _push_back(metric: Hops, row: Row, targets: Indices, scratch: Scratch, scale: float) -> None:
    top = 0
    for target in targets:
        level = signed(row.distance[target])
        put_in_bucket(scratch, level, target)
        top = max(top, level)
    count, visited = 0, 1
    for level in range(top, 1, -1):
        count = empty_bucket(scratch, level, scratch.queue, count)
        visited += count
        arcs = _collect_arcs(metric.backward, row.distance, level, count, scratch)
        level_scale = scale * (level - 0.5) if metric.ramp else scale
        count = _pass_shares(metric.backward, row, arcs, scratch, level_scale)
    # The first level has one predecessor, so the source's list is shorter than all of theirs.
    links, level_scale = metric.forward, scale * 0.5 if metric.ramp else scale
    for arc in range(links.start[row.source], links.stop[row.source]):
        neighbour = links.neighbour[unsigned(arc)]
        scratch.flow[links.edge[unsigned(arc)]] += level_scale * scratch.share[neighbour]
        scratch.share[neighbour] = 0.0
    scratch.share[row.source] = 0.0
    for level in range(2):
        empty_bucket(scratch, level, scratch.queue, 0)
    scratch.notes[STEPS] += visited


@inline
def _collect_arcs(
    links: Adjacency, distance: Distances, level: int, count: int, scratch: Scratch
) -> int:
    """List the arcs from the queued nodes to their predecessors, each with its node's share."""
    arcs = 0
    for index in range(count):
        node = scratch.queue[index]
        share, scratch.share[node] = scratch.share[node], 0.0
        if share == 0:
            continue
        group = links.start[node]
        while True:  # unlike a range, this is not unrolled, which costs more than it saves here
            for offset in range(GROUP):
                arc = unsigned(group + offset)
                scratch.arcs[unsigned(arcs)], scratch.amounts[unsigned(arcs)] = arc, share
                arcs += distance[links.neighbour[arc]] == level - 1
            group += GROUP
            if group >= links.stop[node]:
                break
    return arcs


@inline
def _pass_shares(links: Adjacency, row: Row, arcs: int, scratch: Scratch, scale: float) -> int:
    """Move shares over the listed arcs, and queue the predecessors that had none."""
    count = 0
    for index in range(arcs):
        arc, share = scratch.arcs[index], scratch.amounts[index]
        predecessor = links.neighbour[arc]
        scratch.flow[links.edge[arc]] += scale * share * row.paths[predecessor]
        held = scratch.share[predecessor]
        scratch.queue[unsigned(count)] = predecessor
        count += held == 0
        scratch.share[predecessor] = held + share
    return count
