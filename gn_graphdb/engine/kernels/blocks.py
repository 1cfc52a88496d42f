"""Biconnected blocks.

Whatever flows between two nodes enters and leaves each block on its way at fixed nodes. So a block
can be scored alone, if each of its nodes weighs as much as all that hangs behind it, and the pair
tables shrink from the piece to its blocks. A node has one *slot* in each block that it is in.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Adjacency, build_adjacency, signed
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.piece import GONE, NODES_LEFT, Piece


class Blocks(NamedTuple):
    """Blocks form a tree. A block's first slot is the node by which it hangs from its parent."""

    first: Ints
    """Block ``b`` has the slots ``first[b]`` up to ``first[b + 1]``."""
    node: Ints
    weight: Floats
    """0 once the slot's node has left the piece."""
    home: Ints
    """Each node's one slot that is not a first slot; -1 for the root."""


class Layout(NamedTuple):
    """The blocks side by side, as one graph of slots, and their places in a table.

    Removals may break a block into smaller ones; it is then still right, only larger than need be.
    """

    blocks: Blocks
    block_of: Ints
    tails: Ints
    heads: Ints
    links: Adjacency
    origin: Ints
    """The table holds the pair of slots (s, t) at ``origin[s] + t``."""
    facing: Ints
    """Set by ``face_the_cut``."""


@setup
def find_blocks(links: Adjacency, marks: Ints, live_nodes: int) -> Blocks:
    """Return the blocks of the nodes that have not gone (Hopcroft and Tarjan, 1973)."""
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
    """Make a block of ``parent`` and the waiting nodes from ``child`` on; return how many wait."""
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
    """Return how many pairs of slots share a block."""
    cells = 0
    for block in range(len(first) - 1):
        size = first[block + 1] - first[block]
        cells += size * size
    return cells


@setup
def block_shrinkage(layout: Layout, piece: Piece) -> float:
    """Return the table cells that the piece needs now, over those that its layout has."""
    now = find_blocks(piece.links, piece.marks, piece.counts[NODES_LEFT])
    return table_cells(now.first) / table_cells(layout.blocks.first)


@setup
def lay_out(piece: Piece) -> Layout:
    """Return the layout of a piece that has lost no edge yet."""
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
    links = build_adjacency(slots, tails, heads, slots > 0)
    facing = np.empty(len(blocks.first) - 1, np.int64)
    return Layout(blocks, block_of, tails, heads, links, origin, facing)


@step
def face_the_cut(layout: Layout, marks: Ints, edge: int, parted: int) -> None:
    """Bring the weights up to date after removing ``edge`` has parted some nodes from the piece.

    ``facing`` gets the slot through which they reached each block; -1 if it has no edge left.
    """
    blocks, facing = layout.blocks, layout.facing
    for slot in range(len(blocks.node)):
        if marks[blocks.node[slot]] == GONE:
            blocks.weight[slot] = 0.0
    for block in range(len(facing)):
        facing[block] = blocks.first[block]
    own = layout.block_of[layout.tails[edge]]
    facing[own] = layout.tails[edge] if blocks.weight[layout.tails[edge]] else layout.heads[edge]
    slot = blocks.home[blocks.node[blocks.first[own]]]
    while slot >= 0:
        facing[layout.block_of[slot]] = slot
        slot = blocks.home[blocks.node[blocks.first[layout.block_of[slot]]]]
    for block in range(len(facing)):
        slot = facing[block]
        if blocks.weight[slot] == 0 or layout.links.start[slot] == layout.links.stop[slot]:
            facing[block] = -1
        elif block != own:
            blocks.weight[slot] -= parted


@inline
def block_size(layout: Layout, block: int) -> int:
    return int(layout.blocks.first[block + 1] - layout.blocks.first[block])


@inline
def bridge_betweenness(layout: Layout, block: int) -> float:
    """Return the number of pairs on opposite sides of a block that is a single edge."""
    slot = layout.blocks.first[block]
    return float(layout.blocks.weight[slot] * layout.blocks.weight[slot + 1])
