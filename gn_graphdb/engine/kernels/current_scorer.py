"""The scorer for current-flow betweenness. It keeps the inverse of each block's Laplacian matrix.

Edges are resistors, and each pair of nodes sends one unit of current. An edge's score is the sum of
the voltages across it, which is its total current divided by its conductance.

Removing an edge changes the inverse by a matrix of rank one (the Sherman-Morrison formula). The
same formula bounds how far each other edge's score can have risen. Only the edges whose bound
reaches the best exact score are scored again.

A bridge carries all the current between its two sides. So it needs no inverse, and its removal
changes none.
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
    lay_out,
    reweigh_after_split,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.current_bounds import (
    BLOCK,
    LISTED,
    NODES,
    Scores,
    best_exact,
    list_favourites,
)
from gn_graphdb.engine.kernels.laplacian import (
    Elimination,
    Potentials,
    add_scaled,
    invert,
    open_elimination,
    pack_keys,
    sort_columns,
    sum_differences,
)
from gn_graphdb.engine.kernels.machine import SORT_WIDTH
from gn_graphdb.engine.kernels.piece import NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import STALE, WORK, Team, run_phase
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.ties import TIE

_RESCORE, _UPDATE = range(2)  # the phases: scoring the listed edges, and updating an inverse
# The cells of CurrentScorer.state: the relative error that scores may have by now, and the factor
# of the rank-one update.
_ERROR, _GAIN = range(2)
_ROWS_PER_ITEM = 32
_FLOPS_PER_STEP = 50

# The currents at each node should balance (Kirchhoff's law). Scores are assumed to be wrong by at
# most this multiple of the worst imbalance seen. If such an error could change the choice of an
# edge, the piece is reopened, which computes the inverses afresh.
_ERROR_MARGIN = 100
_MOST_ERROR = 1e-9


class CurrentRecipe(NamedTuple):
    inverse: Floats
    """Memory for the inverses. It needs ``table_cells`` cells."""


class CurrentScorer(NamedTuple):
    team: Team
    layout: Layout
    conductance: Floats
    inverse: Floats
    scores: Scores
    elimination: Elimination
    potential: Floats
    """By slot: its potential when a unit current runs between the ends of the removed edge."""
    keys: Ints
    """By thread: the sort keys of ``_rescore``, with a column for each edge."""
    state: Floats


@body_of(protocol.open_scorer, CurrentRecipe)
def _open(recipe: CurrentRecipe, network: Network, piece: Piece, team: Team) -> CurrentScorer:
    layout, edges = lay_out(piece), len(piece.edge_ids)
    slots = len(layout.origin)
    scores = Scores(
        np.zeros(edges, np.float64),
        np.zeros(edges, np.float64),
        np.zeros(edges, np.int64),
        np.zeros(3, np.int64),
    )
    keys = np.zeros((team.threads, slots + 1, SORT_WIDTH), np.int64)
    potential, state = np.zeros(slots + 1, np.float64), np.zeros(2, np.float64)
    conductance, elimination = values_of(network.strengths, piece), open_elimination(slots)
    return CurrentScorer(
        team, layout, conductance, recipe.inverse, scores, elimination, potential, keys, state
    )


@body_of(protocol.score_afresh, CurrentScorer)
def _score_afresh(scorer: CurrentScorer, piece: Piece) -> None:
    """Write each block's conductances into its matrix, invert that, and score every edge."""
    layout = scorer.layout
    for block in range(len(layout.towards_split)):
        first, size = layout.blocks.first[block], block_size(layout, block)
        if size > 2:
            matrix = scorer.inverse[layout.origin[first] + first :]
            for cell in range(size * size):
                matrix[cell] = 0.0
            for slot in range(first, first + size):
                for arc in range(layout.links.start[slot], layout.links.stop[slot]):
                    cell = layout.origin[slot] + layout.links.neighbour[arc]
                    scorer.inverse[cell] = scorer.conductance[layout.links.edge[arc]]
            steps = invert(matrix, size, scorer.elimination, scorer.team.halt)
            scorer.team.counters[WORK] += steps // _FLOPS_PER_STEP
    _rescore_from(scorer, piece, 0.0)


@body_of(protocol.fresh_score, CurrentScorer)
def _fresh_score(scorer: CurrentScorer, piece: Piece, edge: int) -> float:
    return float(scorer.scores.last[edge])


@body_of(protocol.shrinkage, CurrentScorer)
def _shrinkage(scorer: CurrentScorer, piece: Piece) -> float:
    return block_shrinkage(scorer.layout, piece)


@body_of(protocol.choose, CurrentScorer)
def _choose(scorer: CurrentScorer, piece: Piece) -> int:
    """Make every score exact that could be the highest, and choose among those."""
    scores, error = scorer.scores, scorer.state[_ERROR]
    if not error <= _MOST_ERROR:
        return STALE
    list_favourites(scores, piece.factor)
    _rescore_listed(scorer, piece)
    _rescore_from(scorer, piece, best_exact(scores, piece.factor) * (1 - 1e-6))
    top = best_exact(scores, piece.factor)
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
def _rescore_from(scorer: CurrentScorer, piece: Piece, bar: float) -> None:
    """Compute the exact score of every edge whose bound reaches ``bar``."""
    scores, count = scorer.scores, 0
    for edge in range(len(scores.last)):
        may_reach = (scores.rise[edge] >= 0) & (scores.last[edge] + scores.rise[edge] >= bar)
        scores.listed[count] = edge
        count += may_reach & (piece.factor[edge] > 0)
    scores.state[LISTED] = count
    _rescore_listed(scorer, piece)


@step
def _rescore_listed(scorer: CurrentScorer, piece: Piece) -> None:
    """Compute the exact scores of the listed edges: bridges at once, and the rest in a phase."""
    layout, scores, count, steps = scorer.layout, scorer.scores, 0, 0
    for edge in scores.listed[: scores.state[LISTED]]:
        block = layout.block_of[layout.tails[edge]]
        scores.rise[edge] = -1.0
        if block_size(layout, block) == 2:
            scores.last[edge] = bridge_betweenness(layout, block) * piece.factor[edge]
        else:
            scores.listed[count] = edge
            count, steps = count + 1, steps + block_size(layout, block)
    scores.state[LISTED], scores.state[NODES] = count, piece.counts[NODES_LEFT]
    run_phase(scorer, signed(_RESCORE), (count + SORT_WIDTH - 1) // SORT_WIDTH, steps > 2000)
    scorer.team.counters[WORK] += steps // 4 + len(scores.last) // 8 + 1


@body_of(protocol.remove, CurrentScorer)
def _remove(scorer: CurrentScorer, piece: Piece, edge: int, split_off: int) -> float:
    """Raise the other edges' bounds, and apply the rank-one update to the block's inverse."""
    layout, scores = scorer.layout, scorer.scores
    tail, head = layout.tails[edge], layout.heads[edge]
    unlink(layout.links, tail, edge)
    unlink(layout.links, head, edge)
    if split_off:
        reweigh_after_split(layout, piece.marks, edge, split_off)
        for other in range(len(scores.last)):  # with fewer pairs, scores can only fall
            scores.rise[other] = max(scores.rise[other], 0.0)
        return float(split_off * piece.counts[NODES_LEFT])

    block, conductance = layout.block_of[tail], scorer.conductance[edge]
    first, size = layout.blocks.first[block], block_size(layout, block)
    for slot in range(first, first + size):
        from_tail, from_head = layout.origin[tail] + slot, layout.origin[head] + slot
        scorer.potential[slot] = scorer.inverse[from_tail] - scorer.inverse[from_head]
    # The part of a unit current between the edge's ends that went around the edge.
    bypass = 1 - conductance * (scorer.potential[tail] - scorer.potential[head])
    scorer.state[_GAIN], scores.state[BLOCK] = conductance / bypass, block
    imbalance = _raise_bounds(scorer, edge, bypass)
    # Dividing by the current that bypasses the edge magnifies whatever error there is.
    error = _ERROR_MARGIN * (imbalance + 2.0**-52) / bypass if bypass > 0 else np.inf
    scorer.state[_ERROR] = max(scorer.state[_ERROR], error)
    items = (size + _ROWS_PER_ITEM - 1) // _ROWS_PER_ITEM
    run_phase(scorer, signed(_UPDATE), items, size > 200)
    scorer.team.counters[WORK] += size * size // _FLOPS_PER_STEP
    return float(scores.last[edge] * conductance)


@inline
def _raise_bounds(scorer: CurrentScorer, edge: int, bypass: float) -> float:
    """Raise the bounds of the edges in the removed edge's block.

    Return the largest imbalance of currents at any of its nodes, which shows how accurate it still
    is.
    """
    layout, links, scores, potential = (
        scorer.layout,
        scorer.layout.links,
        scorer.scores,
        scorer.potential,
    )
    block, worst = scores.state[BLOCK], 0.0
    rise_per_volt = scorer.state[_GAIN] * scores.last[edge]
    for slot in range(layout.blocks.first[block], layout.blocks.first[block + 1]):
        if layout.blocks.weight[slot] == 0:
            continue
        surplus = bypass * (int(slot == layout.tails[edge]) - int(slot == layout.heads[edge]))
        for arc in range(links.start[slot], links.stop[slot]):
            other, voltage = links.edge[arc], potential[slot] - potential[links.neighbour[arc]]
            surplus -= voltage * scorer.conductance[other]
            scores.rise[other] = max(scores.rise[other], 0.0) + rise_per_volt * max(voltage, 0.0)
        worst = max(worst, abs(surplus))
    return worst


@body_of(protocol.do_item, CurrentScorer)
def _do_item(scorer: CurrentScorer, thread: int, phase: int, item: int) -> None:
    """Score one batch of the listed edges, or update one batch of the inverse's rows."""
    layout, scores = scorer.layout, scorer.scores
    if phase == _RESCORE:
        start = item * SORT_WIDTH
        edges = scores.listed[start : min(start + SORT_WIDTH, scores.state[LISTED])]
        _rescore(scorer, edges, scorer.keys[thread])
        return
    block = scores.state[BLOCK]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    for slot in range(
        first + item * _ROWS_PER_ITEM, min(first + (item + 1) * _ROWS_PER_ITEM, stop)
    ):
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
    """Compute the scores of up to ``SORT_WIDTH`` edges. Each needs a sort, and they share one."""
    layout, scores, rows = scorer.layout, scorer.scores, 0
    for edge in edges:
        rows = max(rows, block_size(layout, layout.block_of[layout.tails[edge]]))
    for column in range(len(edges)):
        pack_keys(_potentials(scorer, edges[column]), keys[:rows, column])
    sort_columns(keys, rows)
    for column in range(len(edges)):
        potentials = _potentials(scorer, edges[column])
        scores.last[edges[column]] = sum_differences(
            potentials, scores.state[NODES], keys[:, column]
        )
