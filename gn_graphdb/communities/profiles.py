"""What the communities are, in terms of their members' attributes and shared things."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Profiles:
    """The titles and profiles of a tree's communities."""

    titles: Mapping[int, str] = field(default_factory=dict)
    """By community id. It is empty for a job that has nothing to describe them by."""
