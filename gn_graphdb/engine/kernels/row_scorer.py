"""The scorer that keeps one independent row for each of its sources.

It serves wherever the rows do not form a symmetric table of all pairs: for directed graphs, for a
sample of sources, and for one machine's part of the sources.

A removal matters only to the rows in which the edge lay on a shortest path. In each of those, the
*withdraw* phase subtracts the flow to all nodes beyond the edge. The *repair* phase then searches
for those nodes again, and adds their new flow.

Without tables, this is Brandes' algorithm (2001) in O(nodes + edges) memory. Nothing can be
repaired then, so the piece is reopened after every removal.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import scorer as protocol
from gn_graphdb.engine.kernels.adjacency import Indices, build_adjacency, signed, unlink, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.metric import (
    Distances,
    MetricRules,
    Row,
    accumulate,
    accumulate_lost,
    accumulate_search,
    extends,
    open_metric,
    search,
    search_again,
    unreached,
)
from gn_graphdb.engine.kernels.piece import GONE, NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import STALE, WORK, Team, run_phase
from gn_graphdb.engine.kernels.scratch import STEPS, Scratch, views_of
from gn_graphdb.engine.kernels.sources import EDGE, LISTED, Sources, pick_sources, replace_sources
from gn_graphdb.engine.kernels.tally import (
    DRIFT,
    Tally,
    add_drift,
    choose_edge,
    gather_threads,
    open_tally,
    scratch_of,
)
from gn_graphdb.engine.network import Network

_FILL, _WITHDRAW, _REPAIR = range(3)  # the phases; _FILL computes rows from scratch
_BATCH_OF_ROWS = 2  # the rows in one item of a phase


class RowRecipe(NamedTuple):
    unit: Any
    """``InHops`` or ``InLengths``."""
    distance: Distances
    paths: Floats
    """Both arrays need a row of all nodes for each source or, without tables, for each thread."""
    has_tables: bool
    sample: int
    """The most sources that a piece may have. They are its nodes of lowest rank."""
    shard: int
    shards: int
    """This scorer has every ``shards``-th source, starting with number ``shard``."""


class RowScorer(NamedTuple):
    team: Team
    tally: Tally
    metric: Any
    recipe: RowRecipe
    sources: Sources
    nodes: int


@body_of(protocol.open_scorer, RowRecipe)
def _open(recipe: RowRecipe, network: Network, piece: Piece, team: Team) -> RowScorer:
    nodes, lengths = len(piece.node_ids), values_of(network.lengths, piece)
    forward = backward = build_adjacency(nodes, piece.tails, piece.heads, not network.directed)
    if network.directed:
        backward = build_adjacency(nodes, piece.heads, piece.tails, not network.directed)
    # A source's own edges carry all its paths, so a plain sample would overrate them, and cut its
    # sources off one by one. Linear scaling (Geisberger, Sanders and Schultes, 2008) cures that: a
    # path counts at an edge by how far along the path that edge lies. It adds no bias, because the
    # same path from its other end makes up the rest. That holds only in an undirected graph.
    linear_scaling = recipe.sample < nodes and not network.directed
    rules = MetricRules(lengths, network.directed, linear_scaling)
    metric = open_metric(recipe.unit, forward, backward, rules)
    tally = open_tally(nodes, lengths, len(piece.factor), team.threads)
    sources = pick_sources(
        piece.node_ids, network.ranks, recipe.sample, recipe.shard, recipe.shards
    )
    return RowScorer(team, tally, metric, recipe, sources, nodes)


@body_of(protocol.score_afresh, RowScorer)
def _score_afresh(scorer: RowScorer, piece: Piece) -> None:
    _run_passes(scorer, _FILL)
    scorer.team.counters[WORK] += gather_threads(scorer.tally)


@body_of(protocol.choose, RowScorer)
def _choose(scorer: RowScorer, piece: Piece) -> int:
    if piece.counts[NODES_LEFT] <= scorer.recipe.sample < scorer.nodes:
        return STALE  # the piece no longer exceeds the sample, so reopening makes it exact
    return choose_edge(scorer.tally, piece.factor, piece.edge_ids)


@body_of(protocol.fresh_score, RowScorer)
def _fresh_score(scorer: RowScorer, piece: Piece, edge: int) -> float:
    return float(scorer.tally.flow[0, edge] * piece.factor[edge] * _scale(scorer, scorer.nodes))


@body_of(protocol.shrinkage, RowScorer)
def _shrinkage(scorer: RowScorer, piece: Piece) -> float:
    return float(piece.counts[NODES_LEFT] / scorer.nodes)


@body_of(protocol.remove, RowScorer)
def _remove(scorer: RowScorer, piece: Piece, edge: int, split_off: int) -> float:
    """Withdraw and repair the rows that used the edge, and replace sources that have left."""
    sources, metric, tally = scorer.sources, scorer.metric, scorer.tally
    scale = _scale(scorer, piece.counts[NODES_LEFT] + split_off)
    if not scorer.recipe.has_tables:
        tally.state[DRIFT] = np.inf  # the next choice is then stale, which reopens the piece
        return float(tally.flow[0, edge] * scale)
    _list_rows_that_cross(scorer, edge, piece.tails[edge], piece.heads[edge])
    _run_passes(scorer, _WITHDRAW)
    unlink(metric.forward, piece.tails[edge], edge)
    unlink(metric.backward, piece.heads[edge], edge)
    _run_passes(scorer, _REPAIR)
    betweenness = 0.0
    for index in range(sources.state[LISTED]):
        betweenness += sources.crossed[index]
    if split_off:
        replace_sources(sources, piece.marks)
        _run_passes(scorer, _FILL)
    scorer.team.counters[WORK] += gather_threads(tally)
    add_drift(tally, roundings_of_repair(scorer.nodes, len(sources.node)), len(piece.edge_ids))
    return betweenness * scale


@inline
def roundings_of_repair(nodes: int, rows: int) -> int:
    """Return a bound on the number of terms in any sum of one repair.

    Flow is summed over the nodes of a row and then over all rows, once to withdraw and once to add
    it.
    """
    return 4 * (nodes + rows)


@inline
def _scale(scorer: RowScorer, nodes: int) -> float:
    """Return the factor that turns the rows' flow into betweenness, in a piece of this size."""
    if scorer.recipe.sample < nodes:
        return nodes / scorer.recipe.sample
    return 1.0 if scorer.metric.directed else 0.5


@inline
def _list_rows_that_cross(scorer: RowScorer, edge: int, tail: int, head: int) -> None:
    """List the rows in which the edge lies on a shortest path."""
    sources, metric, count = scorer.sources, scorer.metric, 0
    for row in range(len(sources.node)):
        if sources.node[row] != GONE:
            distance = scorer.recipe.distance[row * scorer.nodes :]
            onwards = extends(metric, distance[tail], edge, distance[head])
            back = not metric.directed and extends(metric, distance[head], edge, distance[tail])
            sources.listed[count], sources.entry[count] = row, head if onwards else tail
            count += onwards or back
    sources.state[EDGE], sources.state[LISTED] = edge, count


@inline
def _run_passes(scorer: RowScorer, phase: int) -> None:
    """Run a phase over the listed rows. It is shared if they are many, or long."""
    items = (scorer.sources.state[LISTED] + _BATCH_OF_ROWS - 1) // _BATCH_OF_ROWS
    run_phase(scorer, signed(phase), items, items > 4 or scorer.nodes > 2000)


@body_of(protocol.do_item, RowScorer)
def _do_item(scorer: RowScorer, thread: int, phase: int, item: int) -> None:
    """Fill, withdraw or repair one batch of the listed rows."""
    sources, metric, scratch = scorer.sources, scorer.metric, scratch_of(scorer.tally, thread)
    edge, start = sources.state[EDGE], item * _BATCH_OF_ROWS
    for index in range(start, min(start + _BATCH_OF_ROWS, sources.state[LISTED])):
        row = _row(scorer, sources.listed[index], thread)
        if phase == _FILL:
            for node in range(scorer.nodes):
                row.distance[node], row.paths[node] = unreached(metric, row.distance), 0.0
            reached = views_of(scratch).reached[: search(metric, row, scratch)]
            count = _give_shares(metric, row, reached, scratch)
            accumulate_search(metric, row, scratch.targets[:count], scratch)
            continue
        beyond = scratch.lost[: _find_beyond(metric, row, sources.entry[index], scratch)]
        if phase == _REPAIR:
            for target in beyond:
                row.distance[target] = unreached(metric, row.distance)
            search_again(metric, row, beyond, scratch)
        count = _give_shares(metric, row, beyond, scratch)
        if phase == _REPAIR:
            count = accumulate_lost(metric, row, beyond, signed(0), scratch)
        else:
            scratch.flow[edge] = 0.0  # so that afterwards it holds only what this row withdrew
        accumulate(
            metric, row, scratch.targets[:count], scratch, -1.0 if phase == _WITHDRAW else 1.0
        )
        if phase == _WITHDRAW:
            sources.crossed[index] = -scratch.flow[edge]


@inline
def _row(scorer: RowScorer, row: int, thread: int) -> Row:
    recipe = scorer.recipe
    origin = (row if recipe.has_tables else thread) * scorer.nodes
    return Row(scorer.sources.node[row], recipe.distance[origin:], recipe.paths[origin:])


@inline
def _find_beyond(metric: Any, row: Row, entry: int, scratch: Scratch) -> int:
    """List as ``lost`` the nodes with a shortest path through ``entry``, and return how many."""
    links, found, seen = metric.forward, scratch.lost, views_of(scratch).seen
    found[0], seen[entry] = entry, 1.0
    done, count = 0, 1
    while done < count:
        node = found[unsigned(done)]
        done += 1
        for arc in range(links.start[node], links.stop[node]):
            neighbour, edge = links.neighbour[unsigned(arc)], links.edge[unsigned(arc)]
            onward = extends(metric, row.distance[node], edge, row.distance[neighbour])
            found[unsigned(count)] = neighbour
            count += onward & (seen[neighbour] == 0)
            seen[neighbour] += onward
    scratch.stats[STEPS] += count
    return count


@inline
def _give_shares(metric: Any, row: Row, nodes: Indices, scratch: Scratch) -> int:
    """Give each node one unit of flow, divided among its shortest paths.

    The source and the nodes that it cannot reach get none. List the others in ``scratch.targets``,
    and return their number.
    """
    kept = 0
    for target in nodes:
        distance = row.distance[target]
        scratch.share[target] = 0.0
        if 0 < distance < unreached(metric, row.distance):
            scratch.share[target] = 1 / (
                row.paths[target] * (distance if metric.linear_scaling else 1)
            )
            scratch.targets[unsigned(kept)] = target
            kept += 1
    return kept
