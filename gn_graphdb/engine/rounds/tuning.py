"""The constants of the approximate division, each with what it trades.

``python -m benchmarks.approximate --set NAME=VALUE`` tries another value.
"""

RULES_VERSION = 1
"""Raise it in a release that changes any result, so that stored orders are not reused."""

# These change the result.

EXACT_NODES = 200
"""A piece of at most so many nodes goes to the exact engine. Users are promised this number."""

SOURCES = 64
"""Sources a round, unless ``--sample`` says otherwise. A round's time grows with them. More give
better communities where the structure is faint, and each 16 can keep one more thread busy."""

SOURCES_WHEN_SMALL = 32
SMALL_UP_TO_NODES = 1000
"""In a small piece, fewer sources are still a good share of all."""

SOURCES_WHEN_DEEP = 12
DEEP_FROM_HOPS = 30
"""In a deep piece, such as a map, the sources agree, and their searches share no work. Its depth
is the most hops from its first node."""

SHARE_OF_EDGES = 0.04
"""The most that a round removes. Time falls as it rises, and so does modularity."""

SHARE_OF_SCORE = 0.35
"""A round also stops at the edges that hold this share of all the score. So it takes few where a
few stand out. Lower is closer to the exact order on real networks, and slower."""

HUB_CAUTION = 1.0
"""When an edge goes, its ends' other edges lose this many times its share of the end's traffic.
Lower is faster, and tears hubs from their communities."""

HUB_BAR = 0.9
"""What is then left of an edge's score must be this share of the round's lowest. Below 1, so that
edges with equal scores, as in a star, can go together."""

BRIDGE_BAR = 6.0
"""An edge that splits the piece must have a true betweenness of this many times the round's lowest
score, or half its highest. Lower cuts single nodes off; higher takes more rounds."""

SHARE_OF_NODES_LEFT = 0.5
"""A piece is split once its largest part has at most this share of its nodes. Higher gives the
parts their edges back sooner, which costs rounds. A checkpoint needs it to be 0.5 or more."""

PRIORITY_A_NODE = 5.0
MOST_PRIORITY = 128.0
"""Among other pieces, a removal from a large piece counts as so much for each of its nodes, but
at most so many times its score. Lower leaves large pieces whole in the best level; higher cuts
large, dense communities up in it. They cost no time."""

ROUNDS_OF_GRACE = 8
SLOWEST_PACE = 200
"""After the grace, a piece must lose one edge in so many a round, on average. While it is behind,
rounds go unguarded. This bounds the time on any shape: lower is faster there, and cruder."""

# These change only the order of additions, and so the last digits of scores.

NODES_IN_CACHE = 4096
"""A larger piece is laid out in memory by groups of neighbours."""

GROUPING_PASSES = 5
"""Of label propagation, to find those groups."""

# These change no result.

EDGES_FOR_THREADS = 3000
"""A piece with so many edges shares the searches of each round with idle threads."""

EDGES_FOR_WORKERS = 100_000
"""On a cluster, only a piece with more edges is worth a round trip to the workers each round."""
