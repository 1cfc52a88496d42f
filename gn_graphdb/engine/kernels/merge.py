"""Merges the removals of pieces that were divided apart into the one global order."""

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.compiler import inline, kernel
from gn_graphdb.engine.kernels.scorer import TIE

_NOT_READY = -1.0  # a sampled score can be 0


@kernel
def find_successors(nodes: int, tails: Ints, heads: Ints, removed: Ints) -> tuple[Ints, Ints, Ints]:
    """Return what each removal leads to, by undoing them; a piece's removals must be in order.

    The results are, by edge: the next removal at its tail and at its head, or -1 for none, with -2
    at the head where the removal split nothing. Last come the first removals of all components.
    """
    leader, upcoming = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        leader[node], upcoming[node] = node, -1
    at_tail, at_head = np.zeros(len(tails), np.int64), np.zeros(len(tails), np.int64)
    for edge in removed:
        at_tail[edge] = 1
    for edge in range(len(tails)):
        if not at_tail[edge]:
            tail = _find(leader, tails[edge])
            leader[tail] = _find(leader, heads[edge])
    for index in range(len(removed) - 1, -1, -1):
        edge = removed[index]
        tail, head = _find(leader, tails[edge]), _find(leader, heads[edge])
        at_tail[edge], at_head[edge] = upcoming[tail], upcoming[head] if tail != head else -2
        leader[tail], upcoming[tail] = head, -1
        upcoming[head] = edge
    return at_tail, at_head, upcoming


@inline
def _find(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def take_highest(scores: Floats, at_tail: Ints, at_head: Ints, ready: Ints, order: Ints) -> None:
    """Fill ``order`` by always taking the highest ready edge, and making its successors ready.

    Scores sit in a tree of maxima over the canonical order, so the first tied edge is one descent.
    """
    leaves = 1
    while leaves < len(scores):
        leaves *= 2
    tree = np.full(2 * leaves, _NOT_READY)
    for edge in ready:
        if edge >= 0:
            _set_leaf(tree, leaves + edge, scores[edge])
    for position in range(len(order)):
        bar, place = tree[1] * (1 - TIE), 1
        while place < leaves:
            place = 2 * place + (tree[2 * place] < bar)
        order[position] = edge = place - leaves
        _set_leaf(tree, place, _NOT_READY)
        for successor in (at_tail[edge], at_head[edge]):
            if successor >= 0:
                _set_leaf(tree, leaves + successor, scores[successor])


@inline
def _set_leaf(tree: Floats, place: int, value: float) -> None:
    while place and tree[place] != value:
        tree[place] = value
        value, place = max(value, tree[place ^ 1]), place // 2
