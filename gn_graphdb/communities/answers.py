"""What queries return. Fields are the JSON keys, and begin with the matching view's columns."""

from dataclasses import dataclass

from gn_graphdb.communities.named import Described, name_of, title_of


@dataclass(frozen=True)
class Community:
    """A row of ``gn_communities``. Edge counts ignore weights and direction."""

    job: str
    community: int
    size: int
    internal_edges: int
    external_edges: int
    modularity: float
    """Its share of the modularity."""
    conductance: float
    best_connected: tuple[str, ...]
    """The three members with most edges inside it."""
    title = title_of("community")
    best_connected_names = Described[tuple[str | None, ...]]("name", "best_connected")


@dataclass(frozen=True)
class Membership:
    """A row of ``gn_memberships``."""

    job: str
    node: str
    node_int: int | None
    community: int | None
    """None where the community is smaller than ``--min-size``."""
    name = name_of("node")


@dataclass(frozen=True)
class Member(Membership):
    """A node, with how many of its edges stay in its community and how many leave."""

    internal_edges: int
    external_edges: int


@dataclass(frozen=True)
class Neighbour:
    """A node at the other end of an edge, in either direction."""

    node: str
    community: int | None
    name = name_of("node")


@dataclass(frozen=True)
class Branch:
    """A community that stays whole from one level to another, both included."""

    first_level: int
    last_level: int
    size: int


@dataclass(frozen=True)
class Node(Member):
    """A node in its surroundings."""

    community_size: int
    neighbours: tuple[Neighbour, ...]
    path: tuple[Branch, ...]
    """Its communities down the hierarchy, from its component to the smallest."""
    title = title_of("community")


@dataclass(frozen=True)
class Removal:
    """A row of ``gn_removals``."""

    job: str
    step: int
    source: str
    target: str
    betweenness: float
    communities: int
    """How many there are afterwards."""
    source_name = name_of("source")
    target_name = name_of("target")


@dataclass(frozen=True)
class Bridge(Removal):
    """The removal of an edge between two communities.

    Refining can part the ends of an edge that ``--stop-after`` left in place. Its ``step``,
    ``betweenness`` and ``communities`` are then None.
    """

    source_community: int | None
    target_community: int | None
    weight: float | None
    things = Described[tuple[str, ...]]("things", "source", "target")
    """With ``--through``, what its ends share."""


@dataclass(frozen=True)
class Level:
    """A row of ``gn_levels``, where the chosen level is the one asked for or started from."""

    job: str
    communities: int
    step: int
    modularity: float
    is_peak: bool
    is_chosen: bool


@dataclass(frozen=True)
class Profile:
    """A row of ``gn_profiles``: a value that members of a community have, or a mean."""

    job: str
    community: int
    attribute: str
    value: str | None
    """None in the row that holds the mean of a numeric attribute."""
    nodes: int
    share: float
    lift: float | None
    """The share over the value's share of all nodes."""
    mean: float | None
    summary: str | None
    """The row in words, if it is telling."""
    title = title_of("community")


@dataclass(frozen=True)
class Broker:
    """A row of ``gn_nodes``, for a node that has edges to other communities."""

    job: str
    node: str
    node_int: int | None
    name: str | None
    community: int | None
    internal_weight: float
    external_weight: float
    participation: float
    """1 less the sum of the squared shares of its strength that go to each community."""
    hub_score: float
    """The z-score of ``internal_weight`` in its community."""
    score: float
    """What brokers are ranked by: ``external_weight`` times the square of ``participation``."""


@dataclass(frozen=True)
class Why:
    """Why two nodes are in one community, or are not."""

    job: str
    source: str
    target: str
    together: bool
    level: int | None
    """The first level that parts them. None if none does, or one is newer than the hierarchy."""
    cut_edges: tuple[tuple[str, str], ...]
    """The edges between the two halves of that split."""
    path: tuple[str, ...]
    """The keys on a shortest path from ``source`` to ``target``. It is empty if there is none."""
    source_community: int | None
    target_community: int | None
    explanation: tuple[str, ...]
    """All this in words, a paragraph at a time."""
    source_name = name_of("source")
    target_name = name_of("target")
    cut_edge_names = Described[tuple[tuple[str | None, str | None], ...]]("name", "cut_edges")
    path_names = Described[tuple[str | None, ...]]("name", "path")


@dataclass(frozen=True)
class Agreement:
    """How well the communities match the groups that an attribute makes. 1 is a perfect match."""

    job: str
    attribute: str
    nodes: int
    """How many were compared: those that have a value."""
    communities: int
    values: int
    nmi: float
    """Mutual information, over the arithmetic mean of the two entropies."""
    ari: float
    """The adjusted Rand index, which is about 0 for a match by chance."""
    purity: float
    """The share of nodes that have their community's commonest value."""
    precision: float | None
    """Of the pairs in one community, the share with one value. None if there is no such pair."""
    recall: float | None
    """Of the pairs with one value, the share in one community. None if there is no such pair."""
    f1: float | None
