"""The blocks of a piece: its biconnected parts, which no single node holds together.

All paths between two nodes enter and leave each block on their way at the same two nodes. So a
block can be scored on its own, if each of its nodes gets a *weight*: the number of the piece's
nodes that reach the block through it, itself included. The tables then need only the pairs within
each block, not all pairs of the piece.

A node where blocks meet belongs to several of them. It has a separate *slot* in each, and the
scorers work with slots instead of nodes. A block of two slots is a bridge.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Adjacency, build_adjacency, signed
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.piece import GONE, NODES_LEFT, Piece


class Blocks(NamedTuple):
    """The blocks, which form a tree. A block's first slot is the node shared with its parent."""

    first: Ints
    """Block ``b`` has the slots ``first[b]`` up to ``first[b + 1]``."""
    node: Ints
    """By slot: the piece's node."""
    weight: Floats
    """By slot: its weight, or 0 once its node has left the piece."""
    home: Ints
    """By node: its only slot that is not the first of a block, or -1 for the root of the tree."""


class Layout(NamedTuple):
    """All blocks as one graph of slots, and where each block's pairs lie in a flat table.

    Removals may break a block into smaller ones. The layout is then still right, only larger than
    it needs to be.
    """

    blocks: Blocks
    block_of: Ints
    tails: Ints
    """By edge: the slot at its tail. ``heads`` has the slot at its head."""
    heads: Ints
    links: Adjacency
    origin: Ints
    """The table holds the pair of slots (s, t) at ``origin[s] + t``."""
    towards_split: Ints
    """By block: the slot through which the nodes that last split off reached it, or -1."""


@setup
def find_blocks(links: Adjacency, marks: Ints, live_nodes: int) -> Blocks:
    """Return the blocks of the nodes that are not gone (Hopcroft and Tarjan, 1973).

    This is a depth-first search, with its stack in ``path``. ``entered`` is the time at which it
    first met a node, and ``low`` is the earliest such time that one arc from the node's subtree
    leads back to. ``waiting`` holds the nodes that are in no block yet. ``hanging`` counts, for
    each node, the nodes in the finished blocks below it.
    """
    nodes = len(marks)
    first, home = np.zeros(nodes + 1, np.int64), np.empty(nodes, np.int64)
    found = Blocks(first, np.empty(2 * nodes, np.int64), np.empty(2 * nodes, np.float64), home)
    entered, low = np.zeros(nodes, np.int64), np.empty(nodes, np.int64)
    next_arc, hanging = np.empty(nodes, np.int64), np.zeros(nodes, np.int64)
    path, waiting = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    node = 0
    while marks[node] == GONE:
        node += 1
    home[node] = -1
    depth = clock = waiters = count = 0
    while depth >= 0:
        if not entered[node]:
            clock += 1
            entered[node] = low[node] = clock
            path[depth], waiting[waiters], next_arc[node] = node, node, links.start[node]
            waiters += 1
        if next_arc[node] < links.stop[node]:
            neighbour = signed(links.neighbour[next_arc[node]])
            next_arc[node] += 1
            if entered[neighbour]:
                low[node] = min(low[node], entered[neighbour])
            else:
                node, depth = neighbour, depth + 1
            continue
        depth -= 1
        if depth >= 0:
            child, node = node, path[depth]
            low[node] = min(low[node], low[child])
            if low[child] >= entered[node]:
                waiters = _close_block(found, count, node, child, waiting[:waiters], hanging)
                found.weight[first[count]] += live_nodes
                count += 1
    slots = first[count]
    return Blocks(first[: count + 1], found.node[:slots], found.weight[:slots], home)


@inline
def _close_block(
    found: Blocks, block: int, parent: int, child: int, waiting: Ints, hanging: Ints
) -> int:
    """Make a block of ``parent`` and the waiting nodes from ``child`` on. Return how many are left.

    The parent's slot gets the negated number of nodes below it, to which the caller adds the total.
    """
    waiters, slot, below = len(waiting), found.first[block] + 1, 0
    node = -1
    while node != child:
        waiters -= 1
        node = waiting[waiters]
        found.node[slot], found.weight[slot], found.home[node] = node, 1 + hanging[node], slot
        below += 1 + hanging[node]
        slot += 1
    found.node[found.first[block]], found.weight[found.first[block]] = parent, -below
    found.first[block + 1] = slot
    hanging[parent] += below
    return waiters


@step
def table_cells(first: Ints) -> int:
    """Return the size of a table that has a cell for each ordered pair of slots in each block."""
    cells = 0
    for block in range(len(first) - 1):
        size = first[block + 1] - first[block]
        cells += size * size
    return cells


@setup
def block_shrinkage(layout: Layout, piece: Piece) -> float:
    """Return the table cells that the piece needs now, as a fraction of those in its layout."""
    now = find_blocks(piece.links, piece.marks, piece.counts[NODES_LEFT])
    return table_cells(now.first) / table_cells(layout.blocks.first)


@setup
def lay_out(piece: Piece) -> Layout:
    """Find the blocks of a piece that has lost no edge yet, and lay them out in a table."""
    blocks = find_blocks(piece.links, piece.marks, piece.counts[NODES_LEFT])
    slots, edges = len(blocks.node), len(piece.edge_ids)
    block_of, origin = np.empty(slots, np.int64), np.empty(slots, np.int64)
    cells = 0
    for block in range(len(blocks.first) - 1):
        first, stop = blocks.first[block], blocks.first[block + 1]
        for slot in range(first, stop):
            block_of[slot], origin[slot] = block, cells - first
            cells += stop - first
    tails, heads = np.empty(edges, np.int64), np.empty(edges, np.int64)
    for edge in range(edges):
        tail, head = blocks.home[piece.tails[edge]], blocks.home[piece.heads[edge]]
        # Children are closed before their parents, so the edge lies in the earlier block.
        if tail < 0 or (head >= 0 and block_of[head] < block_of[tail]):
            tail = blocks.first[block_of[head]]
        elif head < 0 or block_of[tail] < block_of[head]:
            head = blocks.first[block_of[tail]]
        tails[edge], heads[edge] = tail, head
    both_ways = slots > 0  # always true; the constant True would compile a second copy
    links = build_adjacency(slots, tails, heads, both_ways)
    towards_split = np.empty(len(blocks.first) - 1, np.int64)
    return Layout(blocks, block_of, tails, heads, links, origin, towards_split)


@step
def reweigh_after_split(layout: Layout, marks: Ints, edge: int, split_off: int) -> None:
    """Correct the weights after the removal of ``edge`` has split some nodes off the piece.

    Those nodes reached each block through one of its slots, whose weight must fall by their number.
    That slot is noted in ``layout.towards_split``, or -1 if it is gone or has no edge left.
    """
    blocks, towards_split = layout.blocks, layout.towards_split
    for slot in range(len(blocks.node)):
        if marks[blocks.node[slot]] == GONE:
            blocks.weight[slot] = 0.0
    for block in range(len(towards_split)):
        towards_split[block] = blocks.first[block]
    own = layout.block_of[layout.tails[edge]]
    towards_split[own] = (
        layout.tails[edge] if blocks.weight[layout.tails[edge]] else layout.heads[edge]
    )
    # Most blocks are reached through their first slot. The ancestors of the edge's block are not.
    slot = blocks.home[blocks.node[blocks.first[own]]]
    while slot >= 0:
        towards_split[layout.block_of[slot]] = slot
        slot = blocks.home[blocks.node[blocks.first[layout.block_of[slot]]]]
    for block in range(len(towards_split)):
        slot = towards_split[block]
        if blocks.weight[slot] == 0 or layout.links.start[slot] == layout.links.stop[slot]:
            towards_split[block] = -1
        elif block != own:
            blocks.weight[slot] -= split_off


@inline
def block_size(layout: Layout, block: int) -> int:
    return int(layout.blocks.first[block + 1] - layout.blocks.first[block])


@inline
def bridge_betweenness(layout: Layout, block: int) -> float:
    """Return the number of pairs on opposite sides of a block that is a single edge."""
    slot = layout.blocks.first[block]
    return float(layout.blocks.weight[slot] * layout.blocks.weight[slot + 1])
