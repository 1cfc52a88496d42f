"""The constants of the approximate division, each with what raising or lowering it would do.

``python -m benchmarks.approximate --set NAME=VALUE`` tries another value.
"""

RULES_VERSION = 1
"""Raise it in a release that changes any result, so that stored orders are not reused."""

# These change the result.

EXACT_NODES = 200
"""A piece of at most so many nodes goes to the exact engine. Users are promised this number."""

SOURCES = 64
"""The number of sources in a round, unless ``--sample`` says otherwise.

A round's time grows with it. More sources give better communities where the structure is faint, and
every 16 can keep one more thread busy.
"""

SOURCES_WHEN_SMALL = 32
SMALL_UP_TO_NODES = 1000
"""A small piece gets fewer sources, because those are still a good fraction of its nodes."""

SOURCES_WHEN_DEEP = 12
DEEP_FROM_HOPS = 30
"""A piece is *deep* if some node is at least this many hops from its first, as in a road map.

It gets few sources, because they tend to agree there, and their searches cannot share work.
"""

SHARE_OF_EDGES = 0.04
"""The largest fraction of the edges that one round removes.

Raising it saves time, and lowers modularity.
"""

SHARE_OF_SCORE = 0.35
"""A round also takes no more edges than it needs to cover this fraction of the total score.

So it takes few edges where a few stand out. A lower value is slower, and closer to the exact order
on real networks.
"""

HUB_CAUTION = 1.0
"""How much a round lowers the scores of a node's other edges when it removes one of them.

They lose this many times the fraction of the node's traffic that the edge carried. A lower value is
faster, but tears hubs from their communities.
"""

HUB_BAR = 0.9
"""A lowered score must still reach this fraction of the round's lowest, or the edge stays.

It is below 1 so that edges with equal scores, as in a star, can go in the same round.
"""

BRIDGE_BAR = 6.0
"""An edge that splits the piece stays, unless its true score is high enough.

That means this many times the round's lowest score, or half of its highest. A lower value cuts
single nodes off, and a higher one takes more rounds.
"""

SHARE_OF_NODES_LEFT = 0.5
"""A piece counts as split once its largest part has at most this fraction of its nodes.

A higher value puts the edges within parts back sooner, which costs more rounds. Checkpoints work
only if it is 0.5 or more.
"""

PRIORITY_PER_NODE = 5.0
MOST_PRIORITY = 128.0
"""A removal's priority is at least ``PRIORITY_PER_NODE`` times the size of its large piece.

But it is at most ``MOST_PRIORITY`` times its score. With lower values, the best level leaves large
pieces whole. With higher ones, it cuts up large, dense communities. Neither affects the time.
"""

ROUNDS_OF_GRACE = 8
SLOWEST_PACE = 200
"""After ``ROUNDS_OF_GRACE`` rounds, a piece must lose one edge in this many per round, on average.

While it is behind that pace, its rounds skip both guards. This bounds the time for a graph of any
shape. A lower value is faster on awkward shapes, and gives cruder communities there.
"""

# These change only the order of additions, and so the last digits of scores.

NODES_IN_CACHE = 4096
"""A piece with more nodes than this is laid out in memory by groups of neighbours."""

GROUPING_PASSES = 5
"""The number of passes of label propagation that find those groups."""

# These change no result.

EDGES_FOR_THREADS = 3000
"""A piece with so many edges shares the searches of each round with idle threads."""

EDGES_FOR_WORKERS = 100_000
"""On a cluster, only a piece with more edges is worth a round trip to the workers each round."""
