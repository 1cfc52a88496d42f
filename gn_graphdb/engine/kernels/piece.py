"""A piece, which is one connected part of what is left of the graph, and the log of its removals.

When a removal splits a piece, the larger side goes on as the same piece. The smaller side is
*handed over*: its edges are put in the log as a pending piece, to be divided separately.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Adjacency, build_adjacency, unlink
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.network import Network

# Scores are scanned this many edges at a time, so arrays of scores are padded to a multiple of it.
CHUNK = 64

NODES_LEFT, EDGES_LEFT, _LAST_MARK = 0, 1, 2  # the cells of Piece.counts
REMOVED, PENDING = 0, 1  # the cells of RemovalLog.counts: edges removed, and pieces pending
GONE = -1


class Piece(NamedTuple):
    """A piece numbers its own nodes and edges from 0.

    ``node_ids`` and ``edge_ids`` translate those numbers to the network's.
    """

    node_ids: Ints
    edge_ids: Ints
    tails: Ints
    heads: Ints
    links: Adjacency
    """The edges that are left, listed at both ends even if the graph is directed."""
    factor: Floats
    """By edge: its score is its betweenness times this. It is 1 / strength, or 0 once gone."""
    marks: Ints
    """By node: ``GONE`` if it was handed over, or else the last search that met it."""
    sides: Ints
    """The two queues of ``_smaller_side``, which leaves the nodes of that side at the front."""
    counts: Ints


class RemovalLog(NamedTuple):
    """What a kernel has removed, and what it has left to be divided. Edges have network numbers."""

    removed: Ints
    scores: Floats
    pending: Ints
    """Pending piece ``p`` has the edges ``pending[pending_bounds[p]:pending_bounds[p + 1]]``."""
    pending_bounds: Ints
    counts: Ints


@setup
def open_piece(network: Network, edge_ids: Ints, node_numbers: Ints) -> Piece:
    """Return the piece with these edges.

    ``node_numbers`` is scratch space with a cell for each node of the network. Every cell must be
    -1, and is -1 again afterwards.
    """
    edges = len(edge_ids)
    own_ids, node_ids = np.empty(edges, np.int64), np.empty(edges + 1, np.int64)
    tails, heads = np.empty(edges, np.int64), np.empty(edges, np.int64)
    factor = np.zeros((edges + CHUNK - 1) // CHUNK * CHUNK, np.float64)
    nodes = 0
    for edge in range(edges):
        own_ids[edge] = edge_ids[edge]
        tail, head = network.tails[own_ids[edge]], network.heads[own_ids[edge]]
        for end in (tail, head):
            if node_numbers[end] < 0:
                node_numbers[end], node_ids[nodes] = nodes, end
                nodes += 1
        tails[edge], heads[edge] = node_numbers[tail], node_numbers[head]
        factor[edge] = 1 / network.strengths[own_ids[edge]]
    for node in range(nodes):
        node_numbers[node_ids[node]] = -1
    counts = np.zeros(3, np.int64)
    counts[NODES_LEFT], counts[EDGES_LEFT] = nodes, edges
    both_ways = nodes > 0  # always true; the constant True would compile a second copy
    links = build_adjacency(nodes, tails, heads, both_ways)
    marks, sides = np.zeros(nodes, np.int64), np.empty(2 * nodes, np.int64)
    return Piece(node_ids[:nodes], own_ids, tails, heads, links, factor, marks, sides, counts)


@setup
def values_of(by_network_edge: Floats, piece: Piece) -> Floats:
    """Return the values that belong to the piece's edges, in the piece's own order."""
    values = np.empty(len(piece.edge_ids), np.float64)
    for edge in range(len(values)):
        values[edge] = by_network_edge[piece.edge_ids[edge]]
    return values


@step
def cut(piece: Piece, edge: int, log: RemovalLog) -> int:
    """Remove an edge. If that splits the piece, hand one side over and return its size; else 0."""
    unlink(piece.links, piece.tails[edge], edge)
    unlink(piece.links, piece.heads[edge], edge)
    piece.factor[edge] = 0.0
    piece.counts[EDGES_LEFT] -= 1
    split_off = _smaller_side(piece, edge)
    if split_off:
        _hand_over(piece, split_off, log)
    return split_off


@inline
def _smaller_side(piece: Piece, edge: int) -> int:
    """Return the number of nodes on the smaller side of a removed edge, or 0 if nothing split.

    Two breadth-first searches start from the edge's ends, and the one that has found fewer nodes
    goes next. If they meet, the piece is still connected. If one runs out, it has found the smaller
    side.
    """
    links, marks, sides = piece.links, piece.marks, piece.sides
    piece.counts[_LAST_MARK] += 2
    mark, other_mark = piece.counts[_LAST_MARK], piece.counts[_LAST_MARK] + 1
    first, other_first = 0, len(marks)
    sides[first], sides[other_first] = piece.tails[edge], piece.heads[edge]
    marks[sides[first]], marks[sides[other_first]] = mark, other_mark
    done, found, other_done, other_found = 0, 1, 0, 1
    while done < found:
        node = sides[first + done]
        done += 1
        for arc in range(links.start[node], links.stop[node]):
            neighbour = links.neighbour[arc]
            if marks[neighbour] == other_mark:
                return 0
            if marks[neighbour] != mark:
                marks[neighbour], sides[first + found] = mark, neighbour
                found += 1
        if found > other_found:
            mark, first, other_mark, other_first = other_mark, other_first, mark, first
            done, found, other_done, other_found = other_done, other_found, done, found
    for index in range(found):
        sides[index] = sides[first + index]
    return found


@inline
def _hand_over(piece: Piece, split_off: int, log: RemovalLog) -> None:
    """Mark the smaller side's nodes as gone, and log its edges as a pending piece."""
    links = piece.links
    start = stop = log.pending_bounds[log.counts[PENDING]]
    for index in range(split_off):
        node = piece.sides[index]
        piece.marks[node] = GONE
        for arc in range(links.start[node], links.stop[node]):
            if links.neighbour[arc] > node:
                piece.factor[links.edge[arc]] = 0.0
                log.pending[stop] = piece.edge_ids[links.edge[arc]]
                stop += 1
    piece.counts[NODES_LEFT] -= split_off
    piece.counts[EDGES_LEFT] -= stop - start
    _close_pending(log, stop)


@step
def hand_over_rest(piece: Piece, log: RemovalLog) -> None:
    """Log all that is left of the piece as a pending piece, so that it will be reopened."""
    stop = log.pending_bounds[log.counts[PENDING]]
    for edge in range(len(piece.edge_ids)):
        if piece.factor[edge] > 0:
            log.pending[stop] = piece.edge_ids[edge]
            stop += 1
    _close_pending(log, stop)


@inline
def _close_pending(log: RemovalLog, stop: int) -> None:
    """End the pending piece whose edges were just written up to ``stop``, unless it has none."""
    if stop > log.pending_bounds[log.counts[PENDING]]:
        log.counts[PENDING] += 1
        log.pending_bounds[log.counts[PENDING]] = stop
