"""A piece is one connected part of the graph. When it splits, its smaller side is handed over."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Adjacency, build_adjacency, unlink
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.network import Network

CHUNK = 64  # edges scanned at once for the highest score; per-edge arrays are padded to it

NODES_LEFT, EDGES_LEFT, _STAMP = 0, 1, 2  # Piece.counts
REMOVED, PENDING = 0, 1  # RemovalLog.counts
GONE = -1


class Piece(NamedTuple):
    """Nodes and edges are numbered from 0; ``node_ids`` and ``edge_ids`` are the network's."""

    node_ids: Ints
    edge_ids: Ints
    tails: Ints
    heads: Ints
    links: Adjacency
    """Without regard to direction."""
    factor: Floats
    """Turns an edge's betweenness into its score: 1 / strength, and 0 once the edge has gone."""
    marks: Ints
    """``GONE`` for a node that was handed over."""
    sides: Ints
    """Two queues. After a split, the first lists the nodes that were handed over."""
    counts: Ints


class RemovalLog(NamedTuple):
    """What a kernel has removed, and the pieces that it has left to divide, as network edges."""

    removed: Ints
    scores: Floats
    pending: Ints
    pending_bounds: Ints
    counts: Ints


@setup
def open_piece(network: Network, edge_ids: Ints, numbers: Ints) -> Piece:
    """Return the piece with these edges. ``numbers`` is -1 for each network node, and stays so."""
    edges = len(edge_ids)
    own_ids, node_ids = np.empty(edges, np.int64), np.empty(edges + 1, np.int64)
    tails, heads = np.empty(edges, np.int64), np.empty(edges, np.int64)
    factor = np.zeros((edges + CHUNK - 1) // CHUNK * CHUNK, np.float64)
    nodes = 0
    for edge in range(edges):
        own_ids[edge] = edge_ids[edge]
        tail, head = network.tails[own_ids[edge]], network.heads[own_ids[edge]]
        for end in (tail, head):
            if numbers[end] < 0:
                numbers[end], node_ids[nodes] = nodes, end
                nodes += 1
        tails[edge], heads[edge] = numbers[tail], numbers[head]
        factor[edge] = 1 / network.strengths[own_ids[edge]]
    for node in range(nodes):
        numbers[node_ids[node]] = -1
    counts = np.zeros(3, np.int64)
    counts[NODES_LEFT], counts[EDGES_LEFT] = nodes, edges
    links = build_adjacency(nodes, tails, heads, nodes > 0)
    marks, sides = np.zeros(nodes, np.int64), np.empty(2 * nodes, np.int64)
    return Piece(node_ids[:nodes], own_ids, tails, heads, links, factor, marks, sides, counts)


@setup
def values_of(by_network_edge: Floats, piece: Piece) -> Floats:
    values = np.empty(len(piece.edge_ids), np.float64)
    for edge in range(len(values)):
        values[edge] = by_network_edge[piece.edge_ids[edge]]
    return values


@step
def cut(piece: Piece, edge: int, log: RemovalLog) -> int:
    """Take an edge out. If the piece splits, hand one side over and return its number of nodes."""
    unlink(piece.links, piece.tails[edge], edge)
    unlink(piece.links, piece.heads[edge], edge)
    piece.factor[edge] = 0.0
    piece.counts[EDGES_LEFT] -= 1
    parted = _smaller_side(piece, edge)
    if parted:
        _hand_over(piece, parted, log)
    return parted


@inline
def _smaller_side(piece: Piece, edge: int) -> int:
    """Search from both ends in turn, until the searches meet or one of them runs out."""
    links, marks, sides = piece.links, piece.marks, piece.sides
    piece.counts[_STAMP] += 2
    mark, other_mark = piece.counts[_STAMP], piece.counts[_STAMP] + 1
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
def _hand_over(piece: Piece, parted: int, log: RemovalLog) -> None:
    links = piece.links
    start = stop = log.pending_bounds[log.counts[PENDING]]
    for index in range(parted):
        node = piece.sides[index]
        piece.marks[node] = GONE
        for arc in range(links.start[node], links.stop[node]):
            if links.neighbour[arc] > node:
                piece.factor[links.edge[arc]] = 0.0
                log.pending[stop] = piece.edge_ids[links.edge[arc]]
                stop += 1
    piece.counts[NODES_LEFT] -= parted
    piece.counts[EDGES_LEFT] -= stop - start
    _close_pending(log, stop)


@step
def hand_over_rest(piece: Piece, log: RemovalLog) -> None:
    """List what is left of the piece as pending, to be opened afresh."""
    stop = log.pending_bounds[log.counts[PENDING]]
    for edge in range(len(piece.edge_ids)):
        if piece.factor[edge] > 0:
            log.pending[stop] = piece.edge_ids[edge]
            stop += 1
    _close_pending(log, stop)


@inline
def _close_pending(log: RemovalLog, stop: int) -> None:
    if stop > log.pending_bounds[log.counts[PENDING]]:
        log.counts[PENDING] += 1
        log.pending_bounds[log.counts[PENDING]] = stop
