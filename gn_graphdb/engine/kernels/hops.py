"""The metric in which every edge counts as one *hop*. ``metric`` says what each step must do.

Searches are breadth-first. All nodes at one *depth*, or number of hops from the source, are handled
together in two loops. The first lists the arcs that matter, and the second works through that list.
Two flat loops are faster than one nested loop, whose branches the processor cannot predict.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels import metric as steps
from gn_graphdb.engine.kernels.adjacency import (
    GROUP,
    Adjacency,
    Indices,
    signed,
    unpack_entry,
    unsigned,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.machine import append_set_bits, matching_lookups
from gn_graphdb.engine.kernels.metric import Distances, MetricRules, Row
from gn_graphdb.engine.kernels.scratch import (
    ARCS,
    PATHS,
    STEPS,
    Scratch,
    empty_bucket,
    put_in_bucket,
    views_of,
)


class InHops(NamedTuple):
    """Selects this metric in ``open_metric``. It has a field only because Numba needs one."""

    unused: int = 0


class Hops(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    directed: bool
    linear_scaling: bool


@body_of(steps.open_metric, InHops)
def _open(unit: InHops, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Hops:
    return Hops(forward, backward, rules.directed, rules.linear_scaling)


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
    links: Adjacency, distance: Distances, node: int, depth: int, listed: Ints, count: int
) -> int:
    """List the node's arcs to neighbours at the given depth, and return the list's new length."""
    group = links.start[node]
    while group < links.stop[node]:  # the compiler would unroll a range, which is slower here
        bits = matching_lookups(distance, links.neighbour, group, depth)
        count = append_set_bits(listed, count, signed(node) << 32 | group, bits)
        group += GROUP
    return count


@body_of(steps.search, Hops)
def _search(metric: Hops, row: Row, scratch: Scratch) -> int:
    """Search, and leave the arcs of all shortest paths in ``scratch.arcs``, nearest first."""
    links, distance, paths = metric.forward, row.distance, row.paths
    order = views_of(scratch).reached
    no_path = steps.unreached(metric, distance)
    distance[row.source], paths[row.source], order[0] = 0, 1.0, row.source
    done, count, arcs, depth, most_paths = 0, 1, signed(0), 0, 1.0
    while done < count:
        first = arcs
        for node in order[done:count]:
            arcs = _list_arcs(links, distance, node, no_path, scratch.arcs, arcs)
        done, depth = count, depth + 1
        for index in range(first, arcs):
            tail, arc = unpack_entry(scratch.arcs[unsigned(index)])
            node = links.neighbour[arc]
            order[unsigned(count)] = node
            count += distance[node] == no_path
            through = paths[node] + paths[tail]
            distance[node], paths[node], most_paths = depth, through, max(most_paths, through)
    scratch.stats[PATHS], scratch.stats[ARCS] = max(scratch.stats[PATHS], most_paths), arcs
    scratch.stats[STEPS] += count
    return count


@body_of(steps.accumulate_search, Hops)
def _accumulate_search(metric: Hops, row: Row, targets: Indices, scratch: Scratch) -> None:
    """Go backwards through the arcs that ``_search`` listed."""
    links, share = metric.forward, scratch.share
    for index in range(int(scratch.stats[ARCS]) - 1, -1, -1):
        tail, arc = unpack_entry(scratch.arcs[unsigned(index)])
        passed = share[links.neighbour[arc]]
        along = row.distance[tail] + 0.5 if metric.linear_scaling else 1.0
        scratch.flow[links.edge[arc]] += along * passed * row.paths[tail]
        share[tail] += passed
    for target in targets:
        share[target] = 0.0
    share[row.source] = 0.0
    scratch.stats[STEPS] += len(targets) // 4


@body_of(steps.search_again, Hops)
def _search_again(metric: Hops, row: Row, lost: Indices, scratch: Scratch) -> None:
    """Search, and leave the lost nodes' arcs to their predecessors in ``scratch.arcs``."""
    links, distance, paths = metric.backward, row.distance, row.paths
    arcs, most_paths = signed(0), 0.0
    for node in scratch.queue[: _find_distances(metric, distance, lost, scratch)]:
        paths[node] = 0.0
        arcs = _list_arcs(links, distance, node, signed(distance[node]) - 1, scratch.arcs, arcs)
    for index in range(arcs):
        node, arc = unpack_entry(scratch.arcs[unsigned(index)])
        through = paths[node] + paths[links.neighbour[arc]]
        paths[node], most_paths = through, max(most_paths, through)
    scratch.stats[PATHS], scratch.stats[ARCS] = max(scratch.stats[PATHS], most_paths), arcs
    scratch.stats[STEPS] += 3 * len(lost)


@inline
def _find_distances(metric: Hops, distance: Distances, lost: Indices, scratch: Scratch) -> int:
    """Give the lost nodes their new distances. Queue them nearest first, and return their number.

    Each starts in the bucket for one hop more than its nearest neighbour that was not lost. A
    breadth-first search then goes through the buckets, and may reach a node sooner through another
    lost node. A node that can no longer be reached at all is left out.
    """
    links, queue, no_path = metric.forward, scratch.queue, steps.unreached(metric, distance)
    depth, last_depth = no_path, -1
    for node in lost:
        nearest = _nearest_neighbour(metric.backward, distance, node, no_path)
        if nearest < no_path:
            put_in_bucket(scratch, nearest + 1, node)
            depth, last_depth = min(depth, nearest + 1), max(last_depth, nearest + 1)
    done, count, bucket_nodes = 0, 0, views_of(scratch).bucket_nodes
    while depth <= last_depth or done < count:
        for node in bucket_nodes[: empty_bucket(scratch, depth, bucket_nodes, 0)]:
            queue[unsigned(count)] = node
            count += distance[node] == no_path
            distance[node] = min(signed(distance[node]), depth)
        arcs = signed(0)
        for node in queue[done:count]:
            arcs = _list_arcs(links, distance, node, no_path, scratch.arcs, arcs)
        done, depth = count, depth + 1
        for index in range(arcs):
            node = links.neighbour[unpack_entry(scratch.arcs[unsigned(index)])[1]]
            queue[unsigned(count)] = node
            count += distance[node] == no_path
            distance[node] = depth
    return count


@inline
def _nearest_neighbour(links: Adjacency, distance: Distances, node: int, no_path: int) -> int:
    """Return the least distance of any of a node's neighbours."""
    nearest, group = no_path, links.start[node]
    while group < links.stop[node]:
        for offset in range(GROUP):
            nearest = min(nearest, int(distance[links.neighbour[unsigned(group + offset)]]))
        group += GROUP
    return nearest


@body_of(steps.accumulate_lost, Hops)
def _accumulate_lost(metric: Hops, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    """Pass the lost nodes' shares on, backwards along the arcs that ``_search_again`` listed.

    They can go before all others, since no shortest path to another node leads through a lost one.
    """
    links, share = metric.backward, scratch.share
    for index in range(int(scratch.stats[ARCS]) - 1, -1, -1):
        node, arc = unpack_entry(scratch.arcs[unsigned(index)])
        predecessor, passed = links.neighbour[arc], share[node]
        along = row.distance[predecessor] + 0.5 if metric.linear_scaling else 1.0
        scratch.flow[links.edge[arc]] += along * passed * row.paths[predecessor]
        held = share[predecessor]
        scratch.targets[unsigned(count)] = predecessor
        count += (held == 0) & (passed > 0)  # a tiny share may have been rounded to zero
        share[predecessor] = held + passed
    for node in lost:
        share[node] = 0.0
    return count


@body_of(steps.accumulate, Hops)
def _accumulate(metric: Hops, row: Row, targets: Indices, scratch: Scratch, scale: float) -> None:
    """Sort the targets into buckets by depth, and pass their shares on from the deepest."""
    top = 0
    for target in targets:
        depth = signed(row.distance[target])
        put_in_bucket(scratch, depth, target)
        top = max(top, depth)
    count, visited = 0, 1
    for depth in range(top, 1, -1):
        count = empty_bucket(scratch, depth, scratch.queue, count)
        visited += count
        arcs = _collect_arcs(metric.backward, row.distance, depth, count, scratch)
        depth_scale = scale * (depth - 0.5) if metric.linear_scaling else scale
        count = _pass_shares(metric.backward, row, arcs, scratch, depth_scale)
    # At depth 1 the only predecessor is the source. Reading the source's own list is quicker than
    # looking for the source in the list of each of its neighbours.
    links, depth_scale = metric.forward, scale * 0.5 if metric.linear_scaling else scale
    for arc in range(links.start[row.source], links.stop[row.source]):
        neighbour = links.neighbour[unsigned(arc)]
        scratch.flow[links.edge[unsigned(arc)]] += depth_scale * scratch.share[neighbour]
        scratch.share[neighbour] = 0.0
    scratch.share[row.source] = 0.0
    for depth in range(2):
        empty_bucket(scratch, depth, scratch.queue, 0)
    scratch.stats[STEPS] += visited


@inline
def _collect_arcs(
    links: Adjacency, distance: Distances, depth: int, count: int, scratch: Scratch
) -> int:
    """Take the queued nodes' shares, list their arcs to predecessors, and return how many."""
    arcs, moving_share = signed(0), views_of(scratch).moving_share
    for node in scratch.queue[:count]:
        share, scratch.share[node] = scratch.share[node], 0.0
        if share != 0:
            moving_share[node] = share
            arcs = _list_arcs(links, distance, node, depth - 1, scratch.arcs, arcs)
    return arcs


@inline
def _pass_shares(links: Adjacency, row: Row, arcs: int, scratch: Scratch, scale: float) -> int:
    """Pass shares over the listed arcs. Queue predecessors that had none, and return how many."""
    count, moving_share = 0, views_of(scratch).moving_share
    for index in range(arcs):
        node, arc = unpack_entry(scratch.arcs[unsigned(index)])
        predecessor, share = links.neighbour[arc], moving_share[node]
        scratch.flow[links.edge[arc]] += scale * share * row.paths[predecessor]
        held = scratch.share[predecessor]
        scratch.queue[unsigned(count)] = predecessor
        count += held == 0
        scratch.share[predecessor] = held + share
    return count
