"""What a picture shows: a run's published partition, one of its tiers, or one of its levels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.viz.caption import Caption
from gn_graphdb.viz.colours import FILLS, GREY, PALETTE, community_colours, position_colours
from gn_graphdb.viz.labels import node_labels
from gn_graphdb.viz.parts import at_tier, nested

if TYPE_CHECKING:
    from gn_graphdb.viz.layout.stress import Points


class EarlierRun(NamedTuple):
    """As much of the run before as the report needs to list the changes."""

    run: int
    communities: int
    modularity: float
    keys: Sequence[str]
    """In canonical order."""
    node_ids: Ints
    """Each node's community id, or ``NO_LABEL``."""


@dataclass(eq=False)
class _Shared:
    """What the scenes of one run work out only once."""

    layouts: "dict[bool, Points]" = field(default_factory=dict)
    """By whether they are of the older graph."""
    tier_colours: dict[int, Ints] = field(default_factory=dict)
    """For each node."""
    level_colours: tuple[int, Ints] | None = None
    """The last level that is coloured, and the colour at each position."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A run, and the level or the tier to show instead of what it published.

    Nodes are numbered as in ``shown.graph``. For a level of a run that carried its communities
    over, that is an older graph than ``published.graph``.
    """

    caption: Caption
    published: Partition
    communities: int | None = None
    tier: int = 0
    tiers: Sequence[Ints] = ()
    """For each tier, each node's community id. It may be empty if there is only one tier."""
    descriptions: Descriptions = field(default_factory=Descriptions)
    profiles: Profiles = field(default_factory=Profiles)
    tenant: str | None = None
    job_steps: Ints | None = None
    """For one tenant: the number that each of its removals has among all of the job's."""
    is_excerpt: bool = False
    """Whether these are only some nodes of their communities, or of the graph."""
    _shared: _Shared = field(default_factory=_Shared)

    def at(self, communities: int | None = None, tier: int = 0) -> "Scene":
        """Return another view of the same run."""
        if (communities, tier) == (self.communities, self.tier):
            return self
        return replace(self, communities=communities, tier=tier)

    @cached_property
    def shown(self) -> Partition:
        """The communities in the picture."""
        if self.communities is not None:
            return self.published.at_level(self.communities)
        if self.tier:
            return at_tier(self.published, self.tiers[: self.tier + 1])
        return self.published

    @property
    def is_older(self) -> bool:
        """Whether it shows the graph that an earlier run divided."""
        return self.published.is_carried and self.communities is not None

    @cached_property
    def grouped(self) -> int:
        """How many communities stand for themselves. The rest are single nodes, told in one line.

        Nothing is gained by folding one single node, and nothing is left if all are single.
        """
        if self.is_excerpt:
            return self.shown.communities
        groups = int((self.shown.sizes > 1).sum())
        return groups if 0 < groups < self.shown.communities - 1 else self.shown.communities

    @cached_property
    def positions(self) -> Ints:
        """Each node's position in leaf order, or -1 if it is newer than the hierarchy."""
        positions, change = self.shown.dendrogram.positions, self.shown.since_division
        return positions if change is None else change.carried(positions)

    @cached_property
    def starts(self) -> Ints:
        """By label: the first position in leaf order that each community of a level has."""
        starts = np.full(self.shown.communities, self.shown.graph.node_count)
        np.minimum.at(starts, self.shown.labels, self.positions)
        return starts

    @cached_property
    def fills(self) -> Ints:
        """By label: an index into FILLS."""
        shown = self.shown
        if self.communities is not None:
            indices = self.level_colours(self.communities)[self.starts]
        else:
            indices = np.empty(shown.communities, np.int64)
            indices[shown.labels] = self._tier_colours()
        indices[shown.ids == NO_LABEL] = indices[self.grouped :] = FILLS.index(GREY)
        return indices

    @cached_property
    def colours(self) -> list[str]:
        """By label."""
        return [FILLS[index] for index in self.fills.tolist()]

    def level_colours(self, last_level: int) -> Ints:
        """Return ``position_colours`` down to a level, or beyond."""
        known = self._shared.level_colours
        if known is None or known[0] < last_level:
            base = self.at(self.starting_level)
            needs_layout = max(last_level, base.shown.communities) > len(PALETTE)
            contacts = base.contacts if needs_layout else None
            known = last_level, position_colours(base.shown, last_level, contacts)
            self._shared.level_colours = known
        return known[1]

    def _tier_colours(self) -> Ints:
        """Return each node's colour. A community's largest part keeps the colour."""
        shown, known = self.shown, self._shared.tier_colours
        if self.tier not in known:
            kept = np.full(shown.communities, -1)
            if self.tier:
                above = self.at(tier=self.tier - 1)
                heirs = np.full(above.shown.communities, shown.communities)
                np.minimum.at(heirs, above.shown.labels, shown.labels)
                kept[heirs[above.shown.labels]] = above._tier_colours()
            contacts = self.contacts if shown.communities > len(PALETTE) else None
            known[self.tier] = community_colours(shown, contacts, kept)[shown.labels]
        return known[self.tier]

    @property
    def level(self) -> int:
        """The level that is shown, or else the one that the published communities started from."""
        return self.communities or self.starting_level

    @property
    def starting_level(self) -> int:
        levels = self.published.levels.communities
        return int(np.clip(self.published.level, levels[0], levels[-1]))

    @property
    def points(self) -> "Points":
        """Each node's place, or NaN. All levels and tiers of one graph share a layout."""
        from gn_graphdb.viz.layout.network import lay_out

        layouts, published = self._shared.layouts, self.published
        if self.is_older not in layouts:
            is_apart = published.is_carried or self.is_excerpt or len(self.tiers) > 1
            if is_apart and not self.is_older:
                followed = nested(published, self.tiers)
            elif self.is_older or published.is_level:
                followed = published.at_level(published.levels.best)
            else:
                followed = published
            layouts[self.is_older] = lay_out(followed, best_connected(followed))
        return layouts[self.is_older]

    @property
    def contacts(self) -> Ints:
        """Two rows: the pairs of nodes that stand next to each other in the layout."""
        from gn_graphdb.viz.layout.nearness import contacts

        return contacts(self.points)

    @cached_property
    def degrees(self) -> Ints:
        graph = self.shown.graph
        ends = np.concatenate((graph.sources, graph.targets))
        return np.bincount(ends, minlength=graph.node_count)

    @cached_property
    def by_degree(self) -> Ints:
        """The nodes, those with most edges first, and in canonical order on a tie."""
        return np.argsort(-self.degrees, kind="stable")

    @cached_property
    def hubs(self) -> Ints:
        """By label: the member with most edges inside the community, as the queries have it."""
        ranked = best_connected(self.shown)
        places = np.full(self.shown.communities, len(ranked))
        np.minimum.at(places, self.shown.labels[ranked], np.arange(len(ranked)))
        return np.asarray(ranked[places])

    def described(self, nodes: Ints) -> Ints:
        """Return where nodes stand in the descriptions, or -1 for those that have gone since."""
        change = self.published.since_division
        if change is None or not self.is_older:
            return nodes
        present = np.full(change.earlier.node_count + 1, -1)
        present[change.earlier_nodes] = np.arange(change.graph.node_count)
        return np.asarray(present[nodes])

    def names(self, nodes: Ints) -> list[str | None]:
        if (names := self.descriptions.names) is None:
            return [None] * len(nodes)
        return [None if node < 0 else names[node] for node in self.described(nodes).tolist()]

    def short_labels(self, nodes: Ints, longest: int = 24) -> list[str]:
        """Return a name or key for each of these nodes that tells it from the others."""
        keys = self.shown.graph.keys
        return node_labels([keys[node] for node in nodes.tolist()], self.names(nodes), longest)

    def title(self, label: int) -> str | None:
        """Return a community's title. Levels that were not published have none."""
        if self.communities is not None and self.shown is not self.published:
            return None
        title = self.profiles.titles.get(int(self.shown.ids[label]))
        return visible(title) if title else None


def inner_degrees(partition: Partition) -> Ints:
    """Return each node's number of edges inside its community."""
    graph, labels = partition.graph, partition.labels
    stays = labels[graph.sources] == labels[graph.targets]
    ends = np.concatenate((graph.sources[stays], graph.targets[stays]))
    return np.bincount(ends, minlength=graph.node_count)


def best_connected(partition: Partition) -> Ints:
    """Return the nodes, those with most edges inside first, and in canonical order on a tie."""
    return np.argsort(-inner_degrees(partition), kind="stable")
