"""Why two nodes are together or apart, in words for someone who does not know the method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gn_graphdb.common.phrases import counted

EDGES_NAMED = 5
_LONGEST_PATH_NAMED = 12


class Ties(NamedTuple):
    """A node's edges to one community."""

    edges: int
    strength: float | None
    """None unless the weights are strengths."""

    def __str__(self) -> str:
        strength = f" (strength {self.strength:,.6g})" if self.strength else ""
        return counted(self.edges, "edge") + strength if self.edges else "no edge"


@dataclass(frozen=True)
class Party:
    """One of the two nodes."""

    name: str
    community: int | None
    title: str | None
    tenant: str | None
    own_ties: Ties
    ties_to_other: Ties
    """To the other node's community."""
    is_new: bool
    """Whether it is newer than the last division."""

    @property
    def place(self) -> str:
        if self.community is None:
            return "a community too small to have an id"
        return f"community {self.community}" + (f' ("{self.title}")' if self.title else "")


@dataclass(frozen=True)
class Parting:
    """The split that parted the two nodes."""

    sizes: tuple[int, int]
    edge_count: int
    first_edges: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Facts:
    """All that an explanation draws on. Nodes are given as they should be shown."""

    one: Party
    other: Party
    together: bool
    level: int | None
    split: Parting | None
    """None if they were never connected, or never parted."""
    starting_level: int
    made_by: Literal["level", "adjusting", "refreshing"]
    """How the communities of tier 0 came from that level."""
    tier: int
    shared_above: int | None
    """Their community on tier 0, if they share one and only a lower tier parts them."""
    older_run: int | None
    """The run that last divided the graph, if the graph has changed since."""
    path: Sequence[str]
    is_directed: bool


def explain(facts: Facts) -> tuple[str, ...]:
    """Return the verdict, the ties that bear it out, what the division did, and the path."""
    one, other = facts.one, facts.other
    if one.tenant != other.tenant:
        return (
            _verdict(facts),
            f'They belong to different tenants, "{one.tenant}" and "{other.tenant}". Each tenant '
            "has a graph of its own, so no path and no community can hold both.",
        )
    division = " ".join(filter(None, [_division(facts), _outcome(facts)]))
    return _verdict(facts), _ties(facts), division, _path(facts)


def _verdict(facts: Facts) -> str:
    one, other = facts.one, facts.other
    if facts.together:
        return f"{one.name} and {other.name} are together, in {one.place}."
    return (
        f"{one.name} and {other.name} are apart: the first is in {one.place}, and the second in "
        f"{other.place}."
    )


def _ties(facts: Facts) -> str:
    one, other = facts.one, facts.other
    if facts.together:
        return f"{one.name} has {one.own_ties} inside it, and {other.name} has {other.own_ties}."
    return " ".join(
        f"{each.name} has {each.own_ties} inside its own community, and {each.ties_to_other} to "
        "the other one."
        for each in (one, other)
    )


def _division(facts: Facts) -> str:
    one, other, split = facts.one, facts.other, facts.split
    if new := [each.name for each in (one, other) if each.is_new]:
        return (
            f"{' and '.join(new)} came after run {facts.older_run} last divided the graph, so no "
            "split has parted them. A refresh places a new node by its edges."
        )
    then = f"When run {facts.older_run} last divided the graph, " if facts.older_run else ""
    if facts.level is None:
        return _sentence(then, "the division was stopped before any split parted them.")
    if split is None:
        return _sentence(then, "nothing had to be cut to part them: no edges connected them.")
    edges = [f"{source} - {target}" for source, target in split.first_edges]
    if split.edge_count > len(edges):
        edges.append(f"and {split.edge_count - len(edges):,} more")
    return (
        "The method cuts the edges that carry most traffic between groups, one by one, so that "
        "the graph falls into more and more parts. "
        + _sentence(
            then, f"these two were first separated when it fell into {facts.level:,} parts. "
        )
        + f"That split left {counted(split.sizes[0], 'node')} on the side of {one.name}, and "
        f"{split.sizes[1]:,} on the side of {other.name}. It cut "
        f"{counted(split.edge_count, 'edge')}: {'; '.join(edges)}."
    )


def _outcome(facts: Facts) -> str:
    """Say how the communities in question follow from the division, or depart from it."""
    if facts.shared_above is not None:
        return (
            f"On tier 0 they share community {facts.shared_above}. Dividing that further, on its "
            "own, is what parted them."
        )
    if facts.one.is_new or facts.other.is_new:
        return ""
    were_together = facts.level is None or facts.level > facts.starting_level
    stage = f"the stage with {counted(facts.starting_level, 'part')}"
    subject = "The communities of tier 0" if facts.tier else "The communities"
    if facts.made_by == "level":
        when = "before that split" if were_together else "after that split"
        return f"{subject} are those of {stage}, {when}." if facts.split else ""
    if were_together == facts.together:
        return ""
    result = "brought these two together" if facts.together else "parted these two"
    since = ", and refreshes have followed the graph's changes" * (facts.made_by == "refreshing")
    return (
        f"{subject} started from {stage}. Nodes and groups were then rearranged to fit "
        f"better{since}. That is what {result}."
    )


def _path(facts: Facts) -> str:
    path, direction = facts.path, " that follows the edges' direction" * facts.is_directed
    if not path:
        return f"No path{direction} leads from {facts.one.name} to {facts.other.name}."
    shown = path if len(path) <= _LONGEST_PATH_NAMED else [*path[:5], "...", *path[-5:]]
    return f"A shortest path{direction} has {counted(len(path) - 1, 'edge')}: {' > '.join(shown)}."


def _sentence(opening: str, rest: str) -> str:
    return opening + rest if opening else rest[0].upper() + rest[1:]
