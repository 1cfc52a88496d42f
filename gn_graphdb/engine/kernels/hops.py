"""Distance as the number of edges: nodes are handled level by level.

The inner loops store first and count afterwards (``count += test``) where an ``if`` would be
mispredicted about once a node.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels import metric as steps
from gn_graphdb.engine.kernels.adjacency import GROUP, Adjacency, Indices, signed, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.machine import append_set_bits, matching_lookups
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


@inline
def _list_arcs(
    links: Adjacency, distance: Distances, node: int, level: int, listed: Ints, count: int
) -> int:
    """Append a node's arcs to its neighbours at a level; return the new count."""
    group = links.start[node]
    while group < links.stop[node]:  # a range would be unrolled, which costs more than it saves
        bits = matching_lookups(distance, links.neighbour, group, level)
        count = append_set_bits(listed, count, signed(node) << 32 | group, bits)
        group += GROUP
    return count


@inline
def _listed(scratch: Scratch, index: int) -> tuple[np.uint32, np.uint32]:
    """Return a listed arc's node, and the arc."""
    entry = scratch.listed[unsigned(index)]
    return np.uint32(entry >> 32), np.uint32(entry & 0xFFFFFFFF)


@body_of(steps.search, Hops)
def _search(metric: Hops, row: Row, scratch: Scratch) -> int:
    """Also list the arcs of all shortest paths, nearest first."""
    links, distance, paths, order = metric.forward, row.distance, row.paths, scratch.targets
    far = steps.unreached(metric, distance)
    distance[row.source], paths[row.source], order[0] = 0, 1.0, row.source
    done, count, arcs, level, most = 0, 1, signed(0), 0, 1.0
    while done < count:
        first = arcs
        for node in order[done:count]:
            arcs = _list_arcs(links, distance, node, far, scratch.listed, arcs)
        done, level = count, level + 1
        for index in range(first, arcs):
            tail, arc = _listed(scratch, index)
            node = links.neighbour[arc]
            order[unsigned(count)] = node
            count += distance[node] == far
            through = paths[node] + paths[tail]
            distance[node], paths[node], most = level, through, max(most, through)
    scratch.notes[PATHS], scratch.notes[ARCS] = max(scratch.notes[PATHS], most), arcs
    scratch.notes[STEPS] += count
    return count


@body_of(steps.retrace, Hops)
def _retrace(metric: Hops, row: Row, targets: Indices, scratch: Scratch) -> None:
    links, share = metric.forward, scratch.share
    for index in range(int(scratch.notes[ARCS]) - 1, -1, -1):
        tail, arc = _listed(scratch, index)
        passed = share[links.neighbour[arc]]
        ramp = row.distance[tail] + 0.5 if metric.ramp else 1.0
        scratch.flow[links.edge[arc]] += ramp * passed * row.paths[tail]
        share[tail] += passed
    for target in targets:
        share[target] = 0.0
    share[row.source] = 0.0
    scratch.notes[STEPS] += len(targets) // 4


@body_of(steps.reach_again, Hops)
def _reach_again(metric: Hops, row: Row, lost: Indices, scratch: Scratch) -> None:
    """Also list the arcs from those nodes to their predecessors, nearest first."""
    links, distance, paths = metric.backward, row.distance, row.paths
    arcs, most = signed(0), 0.0
    for node in scratch.queue[: _find_distances(metric, distance, lost, scratch)]:
        paths[node] = 0.0
        arcs = _list_arcs(links, distance, node, signed(distance[node]) - 1, scratch.listed, arcs)
    for index in range(arcs):
        node, arc = _listed(scratch, index)
        through = paths[node] + paths[links.neighbour[arc]]
        paths[node], most = through, max(most, through)
    scratch.notes[PATHS], scratch.notes[ARCS] = max(scratch.notes[PATHS], most), arcs
    scratch.notes[STEPS] += 3 * len(lost)


@inline
def _find_distances(metric: Hops, distance: Distances, lost: Indices, scratch: Scratch) -> int:
    """Queue the lost nodes that can be reached, nearest first, and return their number."""
    links, queue, far = metric.forward, scratch.queue, steps.unreached(metric, distance)
    level, last_level = far, -1
    for node in lost:
        nearest = _nearest_neighbour(metric.backward, distance, node, far)
        if nearest < far:
            put_in_bucket(scratch, nearest + 1, node)
            level, last_level = min(level, nearest + 1), max(last_level, nearest + 1)
    done, count = 0, 0
    while level <= last_level or done < count:
        for node in scratch.waiting[: empty_bucket(scratch, level, scratch.waiting, 0)]:
            queue[unsigned(count)] = node
            count += distance[node] == far
            distance[node] = min(signed(distance[node]), level)
        arcs = signed(0)
        for node in queue[done:count]:
            arcs = _list_arcs(links, distance, node, far, scratch.listed, arcs)
        done, level = count, level + 1
        for index in range(arcs):
            node = links.neighbour[_listed(scratch, index)[1]]
            queue[unsigned(count)] = node
            count += distance[node] == far
            distance[node] = level
    return count


@inline
def _nearest_neighbour(links: Adjacency, distance: Distances, node: int, far: int) -> int:
    nearest, group = far, links.start[node]
    while group < links.stop[node]:
        for offset in range(GROUP):
            nearest = min(nearest, int(distance[links.neighbour[unsigned(group + offset)]]))
        group += GROUP
    return nearest


@body_of(steps.pass_inwards, Hops)
def _pass_inwards(metric: Hops, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    """No shortest path to another node leads through a lost one, so these can go first."""
    links, share = metric.backward, scratch.share
    for index in range(int(scratch.notes[ARCS]) - 1, -1, -1):
        node, arc = _listed(scratch, index)
        predecessor, passed = links.neighbour[arc], share[node]
        ramp = row.distance[predecessor] + 0.5 if metric.ramp else 1.0
        scratch.flow[links.edge[arc]] += ramp * passed * row.paths[predecessor]
        held = share[predecessor]
        scratch.targets[unsigned(count)] = predecessor
        count += (held == 0) & (passed > 0)  # a share may be too small for a float
        share[predecessor] = held + passed
    for node in lost:
        share[node] = 0.0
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
    """List the arcs from the queued nodes to their predecessors; move shares to ``amounts``."""
    arcs = signed(0)
    for node in scratch.queue[:count]:
        share, scratch.share[node] = scratch.share[node], 0.0
        if share != 0:
            scratch.amounts[node] = share
            arcs = _list_arcs(links, distance, node, level - 1, scratch.listed, arcs)
    return arcs


@inline
def _pass_shares(links: Adjacency, row: Row, arcs: int, scratch: Scratch, scale: float) -> int:
    """Move shares over the listed arcs, and queue the predecessors that had none."""
    count = 0
    for index in range(arcs):
        node, arc = _listed(scratch, index)
        predecessor, share = links.neighbour[arc], scratch.amounts[node]
        scratch.flow[links.edge[arc]] += scale * share * row.paths[predecessor]
        held = scratch.share[predecessor]
        scratch.queue[unsigned(count)] = predecessor
        count += held == 0
        scratch.share[predecessor] = held + share
    return count
