"""Merges the removals of pieces that were divided separately into one order for the whole graph.

A removal is *ready* once all earlier removals from its piece have been made. The method always
makes the ready removal with the highest score. That makes its *successors* ready: the next removal
from the same piece or, if the piece split, the first removal from each side.
"""

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.compiler import inline, kernel
from gn_graphdb.engine.ties import TIE

NO_SPLIT = -2  # stands for the second successor of a removal that split nothing
_NOT_READY = -1.0  # below every score, even a sampled score of 0


@kernel
def find_successors(nodes: int, tails: Ints, heads: Ints, removed: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the successors of each removal. Each piece's own removals must be in order.

    The first two results give, by edge, the next removal on the side of its tail and on the side of
    its head, or -1 if there is none. The head's is ``NO_SPLIT`` if both ends stayed in one piece.
    The third result holds the first removal of each component, among cells of -1.

    The removals are undone from last to first, joining the pieces again in a union-find forest.
    """
    leader, upcoming = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        leader[node], upcoming[node] = node, -1
    at_tail, at_head = np.zeros(len(tails), np.int64), np.zeros(len(tails), np.int64)
    is_removed = np.zeros(len(tails), np.int64)
    for edge in removed:
        is_removed[edge] = 1
    for edge in range(len(tails)):
        if not is_removed[edge]:
            tail = _find(leader, tails[edge])
            leader[tail] = _find(leader, heads[edge])
    for index in range(len(removed) - 1, -1, -1):
        edge = removed[index]
        tail, head = _find(leader, tails[edge]), _find(leader, heads[edge])
        at_tail[edge] = upcoming[tail]
        at_head[edge] = upcoming[head] if tail != head else NO_SPLIT
        leader[tail], upcoming[tail] = head, -1
        upcoming[head] = edge
    return at_tail, at_head, upcoming


@inline
def _find(leader: Ints, node: int) -> int:
    """Return the root of a node's tree, and shorten the path to it on the way."""
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def take_highest(scores: Floats, at_tail: Ints, at_head: Ints, ready: Ints, order: Ints) -> None:
    """Fill ``order`` by always taking the highest ready edge, and making its successors ready.

    The scores are the leaves of a binary tree, in canonical order, and each inner cell holds the
    maximum below it. So one walk down from the root finds the first edge that ties for the highest.
    """
    leaves = 1
    while leaves < len(scores):
        leaves *= 2
    tree = np.full(2 * leaves, _NOT_READY)
    for edge in ready:
        if edge >= 0:
            _set_leaf(tree, leaves + edge, scores[edge])
    for turn in range(len(order)):
        bar, position = tree[1] * (1 - TIE), 1
        while position < leaves:
            position = 2 * position + (tree[2 * position] < bar)
        order[turn] = edge = position - leaves
        _set_leaf(tree, position, _NOT_READY)
        for successor in (at_tail[edge], at_head[edge]):
            if successor >= 0:
                _set_leaf(tree, leaves + successor, scores[successor])


@inline
def _set_leaf(tree: Floats, position: int, value: float) -> None:
    """Set a leaf, and correct the maxima above it."""
    while position and tree[position] != value:
        tree[position] = value
        value, position = max(value, tree[position ^ 1]), position // 2
