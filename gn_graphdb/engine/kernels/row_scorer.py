"""Shortest-path betweenness from rows that know nothing of each other.

This serves wherever the rows are not all pairs of an undirected graph: directed graphs, a sample
of sources, and one machine's share of the sources. A row that used the removed edge withdraws the
flow to all that lay beyond it, reaches those nodes again, and sends their flow anew.

Without tables it is Brandes' algorithm (2001) in O(n + m) memory, scored afresh at each removal.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels import scorer as protocol
from gn_graphdb.engine.kernels.adjacency import Indices, build_adjacency, signed, unlink, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline, setup, step
from gn_graphdb.engine.kernels.metric import (
    Distances,
    MetricRules,
    Row,
    extends,
    open_metric,
    pass_inwards,
    push_back,
    reach_again,
    retrace,
    search,
    unreached,
)
from gn_graphdb.engine.kernels.piece import GONE, NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import STALE, WORK, Team, share_out
from gn_graphdb.engine.kernels.tally import (
    DRIFT,
    STEPS,
    Scratch,
    Tally,
    add_drift,
    choose_edge,
    gather_lanes,
    open_tally,
    scratch_of,
)
from gn_graphdb.engine.network import Network

_FILL, _WITHDRAW, _REPAIR = range(3)  # tasks
_EDGE, _LISTED, _NEXT_CANDIDATE = range(3)  # Sources.facts
_BATCH_OF_ROWS = 2


class RowRecipe(NamedTuple):
    unit: Any
    distance: Distances
    paths: Floats
    """Both tables have room for a row of all nodes for each source, or else for each lane."""
    has_tables: bool
    sample: int
    """The most sources that a piece has. They are its nodes of lowest rank."""
    shard: int
    shards: int
    """Of the sources, this scorer has every ``shards``-th from ``shard`` on."""


class Sources(NamedTuple):
    node: Ints
    """By row; ``GONE`` once it has left the piece."""
    candidates: Ints
    """All nodes by rank, to take the place of sampled sources that leave."""
    listed: Ints
    """The rows that the current task is about."""
    entry: Ints
    """By listed row: the end of the removed edge that is farther from the source."""
    crossed: Floats
    """By listed row: its flow over the removed edge."""
    facts: Ints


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
    # A source's own edges carry all its paths, so a plain sample would cut its sources off one
    # by one. Weighing each path by how far along it an edge lies cures that and adds no bias
    # (Geisberger, Sanders and Schultes, 2008), but it needs paths that can be walked both ways.
    ramp = recipe.sample < nodes and not network.directed
    rules = MetricRules(lengths, network.directed, ramp)
    metric = open_metric(recipe.unit, forward, backward, rules)
    tally = open_tally(nodes, lengths, len(piece.factor), team.lanes)
    sources = _pick_sources(
        piece.node_ids, network.ranks, recipe.sample, recipe.shard, recipe.shards
    )
    return RowScorer(team, tally, metric, recipe, sources, nodes)


@setup
def _pick_sources(node_ids: Ints, ranks: Ints, sample: int, shard: int, shards: int) -> Sources:
    nodes = len(node_ids)
    candidates, keys = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        candidates[node], keys[node] = node, ranks[node_ids[node]]
    if sample < nodes:
        candidates = np.argsort(keys)
    rows = (min(sample, nodes) - shard + shards - 1) // shards
    sources = Sources(
        np.empty(rows, np.int64),
        candidates,
        np.empty(rows, np.int64),
        np.empty(rows, np.int64),
        np.empty(rows, np.float64),
        np.zeros(3, np.int64),
    )
    for row in range(rows):
        sources.node[row], sources.listed[row] = candidates[shard + row * shards], row
    sources.facts[_LISTED], sources.facts[_NEXT_CANDIDATE] = rows, min(sample, nodes)
    return sources


@body_of(protocol.score_afresh, RowScorer)
def _score_afresh(scorer: RowScorer, piece: Piece) -> None:
    _run_passes(scorer, _FILL)
    scorer.team.board[WORK] += gather_lanes(scorer.tally)


@body_of(protocol.choose, RowScorer)
def _choose(scorer: RowScorer, piece: Piece) -> int:
    if piece.counts[NODES_LEFT] <= scorer.recipe.sample < scorer.nodes:
        return STALE  # small enough to be exact from here on
    return choose_edge(scorer.tally, piece.factor, piece.edge_ids)


@body_of(protocol.fresh_score, RowScorer)
def _fresh_score(scorer: RowScorer, piece: Piece, edge: int) -> float:
    return float(scorer.tally.flow[0, edge] * piece.factor[edge] * _scale(scorer, scorer.nodes))


@body_of(protocol.shrinkage, RowScorer)
def _shrinkage(scorer: RowScorer, piece: Piece) -> float:
    return float(piece.counts[NODES_LEFT] / scorer.nodes)


@body_of(protocol.remove, RowScorer)
def _remove(scorer: RowScorer, piece: Piece, edge: int, parted: int) -> float:
    sources, metric, tally = scorer.sources, scorer.metric, scorer.tally
    scale = _scale(scorer, piece.counts[NODES_LEFT] + parted)
    if not scorer.recipe.has_tables:
        tally.state[DRIFT] = np.inf
        return float(tally.flow[0, edge] * scale)
    _list_rows_that_cross(scorer, edge, piece.tails[edge], piece.heads[edge])
    _run_passes(scorer, _WITHDRAW)
    unlink(metric.forward, piece.tails[edge], edge)
    unlink(metric.backward, piece.heads[edge], edge)
    _run_passes(scorer, _REPAIR)
    betweenness = 0.0
    for index in range(sources.facts[_LISTED]):
        betweenness += sources.crossed[index]
    if parted:
        _replace_sources(sources, piece.marks)
        _run_passes(scorer, _FILL)
    scorer.team.board[WORK] += gather_lanes(tally)
    add_drift(tally, roundings_of_repair(scorer.nodes, len(sources.node)), len(piece.edge_ids))
    return betweenness * scale


@inline
def roundings_of_repair(nodes: int, rows: int) -> int:
    """Return the most terms in a sum: a row's pass, then all rows, out and in again."""
    return 4 * (nodes + rows)


@inline
def _scale(scorer: RowScorer, nodes: int) -> float:
    """Return what turns the rows' total flow into betweenness, in a piece of so many nodes."""
    if scorer.recipe.sample < nodes:
        return nodes / scorer.recipe.sample
    return 1.0 if scorer.metric.directed else 0.5


@inline
def _list_rows_that_cross(scorer: RowScorer, edge: int, tail: int, head: int) -> None:
    sources, metric, count = scorer.sources, scorer.metric, 0
    for row in range(len(sources.node)):
        if sources.node[row] != GONE:
            distance = scorer.recipe.distance[row * scorer.nodes :]
            onwards = extends(metric, distance[tail], edge, distance[head])
            back = not metric.directed and extends(metric, distance[head], edge, distance[tail])
            sources.listed[count], sources.entry[count] = row, head if onwards else tail
            count += onwards or back
    sources.facts[_EDGE], sources.facts[_LISTED] = edge, count


@step
def _replace_sources(sources: Sources, marks: Ints) -> None:
    """Give the rows of sources that have left to the next candidates, and list those rows."""
    count, candidate = 0, sources.facts[_NEXT_CANDIDATE]
    for row in range(len(sources.node)):
        if sources.node[row] != GONE and marks[sources.node[row]] == GONE:
            while candidate < len(marks) and marks[sources.candidates[candidate]] == GONE:
                candidate += 1
            sources.node[row] = GONE
            if candidate < len(marks):
                sources.node[row], sources.listed[count] = sources.candidates[candidate], row
                count, candidate = count + 1, candidate + 1
    sources.facts[_LISTED], sources.facts[_NEXT_CANDIDATE] = count, candidate


@inline
def _run_passes(scorer: RowScorer, task: int) -> None:
    items = (scorer.sources.facts[_LISTED] + _BATCH_OF_ROWS - 1) // _BATCH_OF_ROWS
    share_out(scorer, signed(task), items, items > 4 or scorer.nodes > 2000)


@body_of(protocol.do_item, RowScorer)
def _do_item(scorer: RowScorer, lane: int, task: int, item: int) -> None:
    sources, metric, scratch = scorer.sources, scorer.metric, scratch_of(scorer.tally, lane)
    edge, start = sources.facts[_EDGE], item * _BATCH_OF_ROWS
    for index in range(start, min(start + _BATCH_OF_ROWS, sources.facts[_LISTED])):
        row = _row(scorer, sources.listed[index], lane)
        if task == _FILL:
            for node in range(scorer.nodes):
                row.distance[node], row.paths[node] = unreached(metric, row.distance), 0.0
            count = _give_shares(
                metric, row, scratch.targets[: search(metric, row, scratch)], scratch
            )
            retrace(metric, row, scratch.targets[:count], scratch)
            continue
        beyond = scratch.lost[: _find_beyond(metric, row, sources.entry[index], scratch)]
        if task == _REPAIR:
            for target in beyond:
                row.distance[target] = unreached(metric, row.distance)
            reach_again(metric, row, beyond, scratch)
        count = _give_shares(metric, row, beyond, scratch)
        if task == _REPAIR:
            count = pass_inwards(metric, row, beyond, signed(0), scratch)
        else:
            scratch.flow[edge] = 0.0
        push_back(metric, row, scratch.targets[:count], scratch, -1.0 if task == _WITHDRAW else 1.0)
        if task == _WITHDRAW:
            sources.crossed[index] = -scratch.flow[edge]


@inline
def _row(scorer: RowScorer, row: int, lane: int) -> Row:
    recipe = scorer.recipe
    origin = (row if recipe.has_tables else lane) * scorer.nodes
    return Row(scorer.sources.node[row], recipe.distance[origin:], recipe.paths[origin:])


@inline
def _find_beyond(metric: Any, row: Row, entry: int, scratch: Scratch) -> int:
    """List in ``lost`` the nodes that have a shortest path through ``entry``, marked by a share."""
    links, found, seen = metric.forward, scratch.lost, scratch.share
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
    scratch.notes[STEPS] += count
    return count


@inline
def _give_shares(metric: Any, row: Row, nodes: Indices, scratch: Scratch) -> int:
    """Give one unit to each of the nodes that the source reaches, and list those in ``targets``."""
    kept = 0
    for target in nodes:
        distance = row.distance[target]
        scratch.share[target] = 0.0
        if 0 < distance < unreached(metric, row.distance):
            scratch.share[target] = 1 / (row.paths[target] * (distance if metric.ramp else 1))
            scratch.targets[unsigned(kept)] = target
            kept += 1
    return kept
