"""What a connector says of a graph that its database may hold."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_texts

SAMPLE_ROWS = 20_000
"""The most rows that one sample holds."""
SAMPLE_SECONDS = 5
"""How long the database may work on one sample."""
SIDE_EFFECT = 0.5
"""The likelihood of a path that the rows were not made for, such as to a product's supplier."""

Settings = dict[str, Any]
Keys = Sequence[str | None]
Attributes = Mapping[str, Mapping[str | None, str | None]]
"""For each of some columns or properties, its value by the node's key."""


@dataclass(frozen=True)
class PairSample:
    """The first rows of a selection."""

    ends: tuple[Keys, Keys]
    """The keys at the two ends of each row. None stands for a null."""
    share: float
    """The part of all rows that was read, which is 1 if that was all of them."""
    numbers: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The values of each numeric column or property that is no key."""


@dataclass(frozen=True, eq=False)
class PairSource:
    """Rows with two ends. Candidates that read the same rows share one of these, and one sample."""

    count: int | None
    draw: Callable[[], PairSample | None]
    """Returns the sample, or None if none may be drawn."""
    weights: Sequence[str] = ()
    """The numeric columns that are no keys, as far as the catalogue shows them."""
    joins: int = 0
    may_be_null: bool = False


@dataclass(frozen=True)
class Kind:
    """A kind of node or of shared thing: a table, a label, or the values of a column."""

    name: str
    count: int | None = None
    naming: tuple[str, ...] = ()
    """The columns or properties that people know one by."""
    is_record: bool = False
    """Whether each just records something of other kinds, as an order or a copy of a film does."""
    tenants: Callable[[], Attributes] = field(default=dict, compare=False)
    """Returns a sample of the attributes that could name a node's tenant."""


@dataclass(frozen=True)
class Candidate:
    """A graph in which each row links two nodes, or gives a node one of the ``things``."""

    description: str
    settings: Settings
    """Those that select the graph, with a ``job`` that need not be unique."""
    rows: PairSource
    nodes: Kind
    things: Kind | None = None
    node_end: int = 0
    """Which end of a row is the node, where the other is a thing."""
    likelihood: float = 1.0
    """Below 1 where the schema shows that the rows were not made to link these nodes."""
    finds_rings: bool = False
    """Whether the things are of several rare kinds, so that even the components are a finding."""
    is_basket: bool = False
    """Whether each thing was made to hold its rows, as an order is for its lines."""
    shared_columns: tuple[str, ...] = ()
    """Columns that the nodes have in common with all else that is read, as a tenant's would be."""
    pairing: Callable[[int | None], str] | None = None
    """If ``--through`` cannot make the pairs, a query that does, given the largest group."""
    two_mode: "Candidate | None" = None
    """The graph of both the nodes and the things, for when the pairs would be too many."""


def merged(samples: Sequence[PairSample | None]) -> PairSample | None:
    """Return samples of memberships as one, in which each keeps its things apart."""
    nodes: list[str | None] = []
    things: list[str | None] = []
    total = 0.0
    for number, sample in enumerate(samples):
        if sample is None:
            return None
        nodes += sample.ends[0]
        things += [key and f"{number}:{key}" for key in sample.ends[1]]
        total += len(sample.ends[0]) / sample.share
    return PairSample((nodes, things), len(nodes) / total if total else 1)


def sampled_keys(values: Iterable[Any]) -> list[str | None]:
    """Return the keys that a run would make of the values. One that it would refuse spoils all."""
    listed = list(values)
    try:
        return key_texts(listed)
    except InputError:
        return [None] * len(listed)


def is_short_text(value: object) -> bool:
    """Return whether a value could be a phone number, an address or a tag, but not prose."""
    return isinstance(value, str) and len(value) <= 100 and "\n" not in value
