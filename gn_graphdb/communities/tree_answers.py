"""What the query about tiers returns. Fields are the JSON keys, as in ``answers``."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TreeCommunity:
    """A row of ``gn_tree``."""

    job: str
    community: int
    tier: int
    parent: int | None
    """None on tier 0."""
    size: int
    is_leaf: bool
    fingerprint: str
    """Covers the members' keys, and the inner edges with their weights."""
    changed_run: int
    """The last run that changed its fingerprint, or that gave it its id."""
    title: str | None = None
    """None unless the job has names, attributes or shared things to make one from."""
