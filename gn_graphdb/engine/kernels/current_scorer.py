"""Current-flow betweenness, from each block's Laplacian inverse.

A removal changes the inverse by rank one, and gives a bound on how far each edge's score can have
risen. Only edges whose bound reaches the best exact score are scored again. A bridge carries all
current between its sides, so it needs no inverse, and its removal changes none.

A score here is the summed voltage over an edge, which is its current divided by its conductance.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels import scorer as protocol
from gn_graphdb.engine.kernels.adjacency import signed, unlink
from gn_graphdb.engine.kernels.blocks import (
    Layout,
    block_shrinkage,
    block_size,
    bridge_betweenness,
    face_the_cut,
    lay_out,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.laplacian import (
    Potentials,
    add_scaled,
    invert,
    pack_keys,
    sort_columns,
    sum_differences,
)
from gn_graphdb.engine.kernels.machine import SORT_WIDTH
from gn_graphdb.engine.kernels.piece import NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import STALE, TIE, WORK, Team, share_out
from gn_graphdb.engine.network import Network

_RESCORE, _UPDATE = range(2)  # tasks
_LISTED, _BLOCK, _NODES = range(3)  # Scores.facts
_ERROR, _GAIN = range(2)  # CurrentScorer.state
_ROWS_AN_ITEM = 32
_FLOPS_A_STEP = 50

# Scores are taken to be wrong by at most this multiple of the worst error seen in Kirchhoff's
# law. A choice that such an error could sway is made from a fresh inverse.
_ERROR_MARGIN = 100
_MOST_ERROR = 1e-9


class CurrentRecipe(NamedTuple):
    inverse: Floats
    """Room for ``table_cells``."""


class Scores(NamedTuple):
    last: Floats
    """Each edge's score when it was last computed."""
    rise: Floats
    """How much higher it may be now; negative while ``last`` is exact."""
    listed: Ints
    facts: Ints


class CurrentScorer(NamedTuple):
    team: Team
    layout: Layout
    conductance: Floats
    inverse: Floats
    scores: Scores
    potential: Floats
    keys: Ints
    """By lane, slot and column."""
    state: Floats


@body_of(protocol.open_scorer, CurrentRecipe)
def _open(recipe: CurrentRecipe, network: Network, piece: Piece, team: Team) -> CurrentScorer:
    layout, edges = lay_out(piece), len(piece.edge_ids)
    slots = len(layout.origin)
    scores = Scores(
        np.zeros(edges, np.float64),
        np.zeros(edges, np.float64),
        np.zeros(edges + 3 * slots + SORT_WIDTH, np.int64),  # also the inversion's scratch space
        np.zeros(3, np.int64),
    )
    keys = np.zeros((team.lanes, slots + 1, SORT_WIDTH), np.int64)
    potential, state = np.zeros(slots + 1, np.float64), np.zeros(2, np.float64)
    conductance = values_of(network.strengths, piece)
    return CurrentScorer(team, layout, conductance, recipe.inverse, scores, potential, keys, state)


@body_of(protocol.score_afresh, CurrentScorer)
def _score_afresh(scorer: CurrentScorer, piece: Piece) -> None:
    layout, scores = scorer.layout, scorer.scores
    for block in range(len(layout.facing)):
        first, size = layout.blocks.first[block], block_size(layout, block)
        if size > 2:
            matrix = scorer.inverse[layout.origin[first] + first :]
            for cell in range(size * size):
                matrix[cell] = 0.0
            for slot in range(first, first + size):
                for arc in range(layout.links.start[slot], layout.links.stop[slot]):
                    cell = layout.origin[slot] + layout.links.neighbour[arc]
                    scorer.inverse[cell] = scorer.conductance[layout.links.edge[arc]]
            steps = invert(matrix, size, scores.listed, scorer.potential, scorer.team.halt)
            scorer.team.board[WORK] += steps // _FLOPS_A_STEP
    _rescore_from(scorer, piece, 0.0)


@body_of(protocol.fresh_score, CurrentScorer)
def _fresh_score(scorer: CurrentScorer, piece: Piece, edge: int) -> float:
    return float(scorer.scores.last[edge])


@body_of(protocol.shrinkage, CurrentScorer)
def _shrinkage(scorer: CurrentScorer, piece: Piece) -> float:
    return block_shrinkage(scorer.layout, piece)


@body_of(protocol.choose, CurrentScorer)
def _choose(scorer: CurrentScorer, piece: Piece) -> int:
    scores, error = scorer.scores, scorer.state[_ERROR]
    if not error <= _MOST_ERROR:
        return STALE
    _list_favourites(scores, piece.factor)
    _rescore_listed(scorer, piece)
    _rescore_from(scorer, piece, _best_exact(scores, piece.factor) * (1 - 1e-6))
    top = _best_exact(scores, piece.factor)
    first, contenders = -1, 0
    for edge in range(len(scores.last)):
        if scores.last[edge] >= top * (1 - TIE - 2 * error) and piece.factor[edge] > 0:
            contenders += 1
            if first < 0 or piece.edge_ids[edge] < piece.edge_ids[first]:
                first = edge
    if contenders == 1 or scores.last[first] >= top * (1 - TIE + 2 * error):
        return first
    return STALE


@step
def _list_favourites(scores: Scores, factor: Floats) -> None:
    """List the few inexact edges likeliest to be best, so that the bar is high from the start."""
    listed, count, bar = scores.listed, 0, -1.0
    for edge in range(len(scores.last)):
        hope = 4 * scores.last[edge] + scores.rise[edge]
        if hope > bar and scores.rise[edge] >= 0 and factor[edge] > 0:
            place = count
            while (
                place and 4 * scores.last[listed[place - 1]] + scores.rise[listed[place - 1]] < hope
            ):
                listed[place] = listed[place - 1]
                place -= 1
            listed[place], count = edge, min(count + 1, SORT_WIDTH)
            if count == SORT_WIDTH:
                bar = 4 * scores.last[listed[count - 1]] + scores.rise[listed[count - 1]]
    scores.facts[_LISTED] = count


@step
def _best_exact(scores: Scores, factor: Floats) -> float:
    best = 0.0
    for edge in range(len(scores.last)):
        if scores.last[edge] > best and scores.rise[edge] < 0 and factor[edge] > 0:
            best = scores.last[edge]
    return best


@step
def _rescore_from(scorer: CurrentScorer, piece: Piece, bar: float) -> None:
    """Make every score exact that may reach ``bar``."""
    scores, count = scorer.scores, 0
    for edge in range(len(scores.last)):
        may_reach = (scores.rise[edge] >= 0) & (scores.last[edge] + scores.rise[edge] >= bar)
        scores.listed[count] = edge
        count += may_reach & (piece.factor[edge] > 0)
    scores.facts[_LISTED] = count
    _rescore_listed(scorer, piece)


@step
def _rescore_listed(scorer: CurrentScorer, piece: Piece) -> None:
    layout, scores, count, steps = scorer.layout, scorer.scores, 0, 0
    for edge in scores.listed[: scores.facts[_LISTED]]:
        block = layout.block_of[layout.tails[edge]]
        scores.rise[edge] = -1.0
        if block_size(layout, block) == 2:
            scores.last[edge] = bridge_betweenness(layout, block) * piece.factor[edge]
        else:
            scores.listed[count] = edge
            count, steps = count + 1, steps + block_size(layout, block)
    scores.facts[_LISTED], scores.facts[_NODES] = count, piece.counts[NODES_LEFT]
    share_out(scorer, signed(_RESCORE), (count + SORT_WIDTH - 1) // SORT_WIDTH, steps > 2000)
    scorer.team.board[WORK] += steps // 4 + len(scores.last) // 8 + 1


@body_of(protocol.remove, CurrentScorer)
def _remove(scorer: CurrentScorer, piece: Piece, edge: int, parted: int) -> float:
    layout, scores = scorer.layout, scorer.scores
    tail, head = layout.tails[edge], layout.heads[edge]
    unlink(layout.links, tail, edge)
    unlink(layout.links, head, edge)
    if parted:
        face_the_cut(layout, piece.marks, edge, parted)
        for other in range(len(scores.last)):  # with fewer pairs, scores can only fall
            scores.rise[other] = max(scores.rise[other], 0.0)
        return float(parted * piece.counts[NODES_LEFT])

    block, conductance = layout.block_of[tail], scorer.conductance[edge]
    first, size = layout.blocks.first[block], block_size(layout, block)
    for slot in range(first, first + size):
        from_tail, from_head = layout.origin[tail] + slot, layout.origin[head] + slot
        scorer.potential[slot] = scorer.inverse[from_tail] - scorer.inverse[from_head]
    bypass = 1 - conductance * (scorer.potential[tail] - scorer.potential[head])
    scorer.state[_GAIN], scores.facts[_BLOCK] = conductance / bypass, block
    imbalance = _raise_bounds(scorer, edge, bypass)
    # Dividing by the current that bypasses the edge magnifies whatever error there is.
    error = _ERROR_MARGIN * (imbalance + 2.0**-52) / bypass if bypass > 0 else np.inf
    scorer.state[_ERROR] = max(scorer.state[_ERROR], error)
    items = (size + _ROWS_AN_ITEM - 1) // _ROWS_AN_ITEM
    share_out(scorer, signed(_UPDATE), items, size > 200)
    scorer.team.board[WORK] += size * size // _FLOPS_A_STEP
    return float(scores.last[edge] * conductance)


@inline
def _raise_bounds(scorer: CurrentScorer, edge: int, bypass: float) -> float:
    """Raise the bounds in the edge's block. Return the worst breach of Kirchhoff's current law."""
    layout, links, scores, potential = (
        scorer.layout,
        scorer.layout.links,
        scorer.scores,
        scorer.potential,
    )
    block, worst = scores.facts[_BLOCK], 0.0
    rise_a_volt = scorer.state[_GAIN] * scores.last[edge]
    for slot in range(layout.blocks.first[block], layout.blocks.first[block + 1]):
        if layout.blocks.weight[slot] == 0:
            continue
        surplus = bypass * (int(slot == layout.tails[edge]) - int(slot == layout.heads[edge]))
        for arc in range(links.start[slot], links.stop[slot]):
            other, voltage = links.edge[arc], potential[slot] - potential[links.neighbour[arc]]
            surplus -= voltage * scorer.conductance[other]
            scores.rise[other] = max(scores.rise[other], 0.0) + rise_a_volt * max(voltage, 0.0)
        worst = max(worst, abs(surplus))
    return worst


@body_of(protocol.do_item, CurrentScorer)
def _do_item(scorer: CurrentScorer, lane: int, task: int, item: int) -> None:
    layout, scores = scorer.layout, scorer.scores
    if task == _RESCORE:
        start = item * SORT_WIDTH
        edges = scores.listed[start : min(start + SORT_WIDTH, scores.facts[_LISTED])]
        _rescore(scorer, edges, scorer.keys[lane])
        return
    block = scores.facts[_BLOCK]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    for slot in range(first + item * _ROWS_AN_ITEM, min(first + (item + 1) * _ROWS_AN_ITEM, stop)):
        scale = scorer.state[_GAIN] * scorer.potential[slot]
        row = scorer.inverse[layout.origin[slot] + first : layout.origin[slot] + stop]
        add_scaled(row, scorer.potential[first:], scale)


@inline
def _potentials(scorer: CurrentScorer, edge: int) -> Potentials:
    layout, inverse = scorer.layout, scorer.inverse
    tail, head = layout.tails[edge], layout.heads[edge]
    block = layout.block_of[tail]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    return Potentials(
        inverse[layout.origin[tail] + first : layout.origin[tail] + stop],
        inverse[layout.origin[head] + first : layout.origin[head] + stop],
        layout.blocks.weight[first:stop],
        tail - first,
        head - first,
    )


@inline
def _rescore(scorer: CurrentScorer, edges: Ints, keys: Ints) -> None:
    """Score up to ``SORT_WIDTH`` edges with one sort."""
    layout, scores, rows = scorer.layout, scorer.scores, 0
    for edge in edges:
        rows = max(rows, block_size(layout, layout.block_of[layout.tails[edge]]))
    for column in range(len(edges)):
        pack_keys(_potentials(scorer, edges[column]), keys[:rows, column])
    sort_columns(keys, rows)
    for column in range(len(edges)):
        potentials = _potentials(scorer, edges[column])
        scores.last[edges[column]] = sum_differences(
            potentials, scores.facts[_NODES], keys[:, column]
        )
