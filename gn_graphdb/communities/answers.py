"""What queries return. Fields are the JSON keys, and begin with the matching view's columns."""

from dataclasses import dataclass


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


@dataclass(frozen=True)
class Membership:
    """A row of ``gn_memberships``."""

    job: str
    node: str
    node_int: int | None
    community: int | None
    """None where the community is smaller than ``--min-size``."""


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


@dataclass(frozen=True)
class Bridge(Removal):
    """The removal of an edge between two communities.

    Refining can part the ends of an edge that ``--stop-after`` left in place. Its ``step``,
    ``betweenness`` and ``communities`` are then None.
    """

    source_community: int | None
    target_community: int | None
    weight: float | None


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
