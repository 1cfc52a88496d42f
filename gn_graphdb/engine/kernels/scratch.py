"""The scratch space in which one thread searches and accumulates. ``metric`` explains the terms."""

from typing import NamedTuple

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Indices, unsigned
from gn_graphdb.engine.kernels.compiler import inline

# The cells of Scratch.stats.
STEPS = 0  # the work done since it was last gathered
PATHS = 1  # the highest count of paths seen
FARTHEST = 2  # the longest distance seen, or 0 if distances are hops
NEAREST_MISS = 3  # the least by which any route was longer than a shortest one
ARCS = 4  # the number of entries in Scratch.arcs

NO_NODE = 0xFFFFFFFF  # ends the linked list of a bucket


class Scratch(NamedTuple):
    """One thread's part of a tally. Between rows, all shares are zero and all buckets are empty."""

    flow: Floats
    stats: Floats
    share: Floats
    """By node: the flow that waits there to be sent back along each shortest path to it."""
    spare_floats: Floats
    arcs: Ints
    """A list of arcs. Each is packed with the node that it leaves, for ``unpack_entry``."""
    spare_nodes: Indices
    """This and ``spare_floats`` are used only under the names that ``ScratchViews`` gives them."""
    targets: Indices
    """The nodes from which flow is to be sent back towards the source."""
    lost: Indices
    """The nodes whose distance from the source must be found again."""
    queue: Indices
    """The nodes that a traversal handles next."""
    bucket: Indices
    """For a bucket sort, by key: the first node of a linked list."""
    link: Indices
    """By node: the next node in the same bucket."""


class ScratchViews(NamedTuple):
    """A name for each use of the scratch arrays that have several. The uses never overlap in time.

    Sharing arrays keeps a ``Scratch`` small, and it is passed to nearly every function.
    """

    heap_keys: Floats
    heap_nodes: Indices
    """The binary heap of a search by length."""
    moving_share: Floats
    """By node: the share that has been taken from it, and is being passed to its predecessors."""
    bucket_nodes: Indices
    """The nodes of the bucket that was emptied last."""
    visited: Indices
    """By visit, while a bundle's lost targets are repaired: the node that is visited."""
    reached: Indices
    """The nodes that a search reached, nearest first. They then become the ``targets``."""
    seen: Floats
    """By node: above zero if a traversal has met it. Such a node is then given a ``share``."""


@inline
def views_of(scratch: Scratch) -> ScratchViews:
    return ScratchViews(
        heap_keys=scratch.spare_floats,
        heap_nodes=scratch.spare_nodes,
        moving_share=scratch.spare_floats,
        bucket_nodes=scratch.spare_nodes,
        visited=scratch.spare_nodes,
        reached=scratch.targets,
        seen=scratch.share,
    )


@inline
def put_in_bucket(scratch: Scratch, key: int, node: int) -> None:
    scratch.link[node] = scratch.bucket[unsigned(key)]
    scratch.bucket[unsigned(key)] = node


@inline
def empty_bucket(scratch: Scratch, key: int, into: Indices, count: int) -> int:
    """Move a bucket's nodes to the end of a list of ``count`` nodes, and return its new length."""
    node = scratch.bucket[unsigned(key)]
    scratch.bucket[unsigned(key)] = NO_NODE
    while node != NO_NODE:
        into[unsigned(count)] = node
        count += 1
        node = scratch.link[node]
    return count
