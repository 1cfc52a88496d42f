"""What a source says of its nodes besides their edges: names, attributes and shared things."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gn_graphdb.common.arrays import Floats, Ints

AttributeValue = str | int | float | bool | tuple[str | int | float | bool, ...] | None
"""A node's value of one attribute. None is a missing value, and a tuple is a list of values."""


@dataclass(frozen=True, eq=False)
class SharedThings:
    """What ``--through`` linked the nodes by. There is one entry for each membership."""

    keys: Sequence[str]
    """The things, in canonical order. Only those that link some nodes are here."""
    nodes: Ints
    things: Ints
    weights: Floats | None


@dataclass(frozen=True, eq=False)
class Descriptions:
    """Names and attributes, each with one entry for each node of the graph."""

    names: Sequence[str | None] | None = None
    """None without ``--node-name``."""
    attributes: Mapping[str, Sequence[AttributeValue]] = field(default_factory=dict)
    """By the names that ``--describe`` gave, in that order."""
    things: SharedThings | None = None
