"""What a picture shows: a run's published partition, or one level of its hierarchy."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.viz.colours import FILLS, GREY, community_colours, position_colours

if TYPE_CHECKING:
    from gn_graphdb.store.records import RunRecord
    from gn_graphdb.viz.layout.stress import Points


@dataclass(frozen=True)
class Caption:
    """What a picture says of a run that its partition does not tell."""

    measure: str = "shortest-path"
    approximate: bool = False
    refined: bool = False
    min_size: int = 1
    job: str | None = None
    """None for a graph that was divided in memory, and so are the next two."""
    run: int | None = None
    finished_at: datetime | None = None

    @classmethod
    def of(cls, record: "RunRecord") -> Self:
        """Return the caption of a stored run."""
        method = record.measure, record.approximate, record.refined, record.min_size
        return cls(*method, record.job, record.run, record.finished_at)


class EarlierRun(NamedTuple):
    """As much of the run before as the report needs to list the changes."""

    record: "RunRecord"
    keys: Sequence[str]
    """In canonical order."""
    node_ids: Ints
    """Each node's community id, or ``NO_LABEL``."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A run, and the level to show instead of what it published, if ``communities`` is given."""

    caption: Caption
    published: Partition
    communities: int | None = None
    level_colours: Ints | None = None
    """``position_colours`` down to the level or beyond, where several scenes share them."""

    @cached_property
    def shown(self) -> Partition:
        """The communities in the picture."""
        if self.communities is None:
            return self.published
        return self.published.at_level(self.communities)

    @cached_property
    def grouped(self) -> int:
        """How many communities stand for themselves. The rest are single nodes, told in one line.

        Nothing is gained by folding one single node, and nothing is left if all are single.
        """
        groups = int((self.shown.sizes > 1).sum())
        return groups if 0 < groups < self.shown.communities - 1 else self.shown.communities

    @cached_property
    def starts(self) -> Ints:
        """By label: the first position in leaf order that each community has."""
        starts = np.full(self.shown.communities, self.shown.graph.node_count)
        np.minimum.at(starts, self.shown.labels, self.shown.dendrogram.positions)
        return starts

    @cached_property
    def fills(self) -> Ints:
        """By label: an index into FILLS."""
        shown = self.shown
        if not shown.is_level:
            indices = community_colours(shown)
        elif self.level_colours is None:
            indices = position_colours(self.published, shown.level)[self.starts]
        else:
            indices = self.level_colours[self.starts]
        indices[shown.ids == NO_LABEL] = indices[self.grouped :] = FILLS.index(GREY)
        return indices

    @cached_property
    def colours(self) -> list[str]:
        """By label."""
        return [FILLS[index] for index in self.fills.tolist()]

    @cached_property
    def points(self) -> "Points":
        """Each node's place, or NaN. All levels share one layout, which is the best level's."""
        from gn_graphdb.viz.layout.network import lay_out

        shown = self.shown
        return lay_out(
            shown.at_level(shown.levels.best) if shown.is_level else shown, self.by_degree
        )

    @cached_property
    def degrees(self) -> Ints:
        graph = self.published.graph
        ends = np.concatenate((graph.sources, graph.targets))
        return np.bincount(ends, minlength=graph.node_count)

    @cached_property
    def by_degree(self) -> Ints:
        """The nodes, those with most edges first, and in canonical order on a tie."""
        return np.argsort(-self.degrees, kind="stable")

    def hubs(self, partition: Partition) -> Ints:
        """Return each community's best-connected member."""
        places = np.full(partition.communities, len(self.by_degree))
        np.minimum.at(places, partition.labels[self.by_degree], np.arange(len(self.by_degree)))
        return np.asarray(self.by_degree[places])

    @property
    def origin(self) -> str:
        """How a published partition that is no level came about."""
        verb = "refined" if self.caption.refined else "split by size"
        return f"{verb} from the level with {counted(self.published.level, 'community')}"

    @property
    def subject(self) -> str | None:
        """Which of the two is shown, where the published partition is no level."""
        if self.published.is_level:
            return None
        if self.communities is None:
            return f"The published communities, {self.origin}."
        return f"A level of the hierarchy. The published communities were {self.origin}."

    @property
    def facts(self) -> list[str]:
        """Short phrases that say what was divided, and how."""
        caption, graph = self.caption, self.published.graph
        last_level, resolution = self.published.dendrogram.last_level, self.published.resolution
        phrases = {
            f"run {caption.run}": caption.run is not None,
            counted(graph.node_count, "node"): True,
            counted(graph.edge_count, "directed edge" if graph.directed else "edge"): True,
            f"{caption.measure} betweenness": True,
            f"weights as {graph.weight_as}s": graph.weights is not None,
            "approximate": caption.approximate,
            f"resolution {resolution:g}": resolution != 1,
            f"stopped at {counted(last_level, 'community')}": last_level < graph.node_count,
        }
        return [phrase for phrase, applies in phrases.items() if applies]
