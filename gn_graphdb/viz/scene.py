"""What a picture shows: one stored run, cut at one level."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.store.records import RunRecord
from gn_graphdb.viz.colours import PALETTE, UNLABELLED, position_colours


@dataclass(frozen=True, eq=False)
class Scene:
    """A run and the level to show, which is the published one unless ``communities`` is given."""

    record: RunRecord
    published: Partition
    communities: int | None = None

    @cached_property
    def cut(self) -> Partition:
        """The level shown. Away from the published one, ids count from 0 by falling size."""
        if self.communities in (None, self.published.communities):
            return self.published
        assert self.communities is not None
        labels = self.published.dendrogram.labels(self.communities)
        return replace(
            self.published, labels=labels, ids=np.arange(self.communities), level=self.communities
        )

    @cached_property
    def starts(self) -> Ints:
        """By label: where each community starts in leaf order."""
        starts = np.full(self.cut.communities, self.cut.graph.node_count)
        np.minimum.at(starts, self.cut.labels, self.cut.dendrogram.positions)
        return starts

    @cached_property
    def colours(self) -> list[str]:
        """By label."""
        indices = position_colours(self.published, self.cut.communities)[self.starts]
        return [
            UNLABELLED if community == NO_LABEL else PALETTE[index]
            for community, index in zip(self.cut.ids.tolist(), indices.tolist(), strict=True)
        ]

    @cached_property
    def degrees(self) -> Ints:
        graph = self.published.graph
        ends = np.concatenate((graph.sources, graph.targets))
        return np.bincount(ends, minlength=graph.node_count)

    @cached_property
    def hubs(self) -> Ints:
        """By label: the member with most edges, the first in canonical order on a tie."""
        ranked = np.argsort(-self.degrees, kind="stable")
        return ranked[np.unique(self.cut.labels[ranked], return_index=True)[1]]

    @property
    def facts(self) -> list[str]:
        """Short phrases that say what was divided, and how."""
        record = self.record
        edge = "directed edge" if record.directed else "edge"
        phrases = {
            f"run {record.run}": True,
            counted(record.nodes, "node"): True,
            counted(record.edges, edge): True,
            f"{record.measure} betweenness": True,
            f"weights as {record.weight_as}s": record.weight_as is not None,
            "approximate (sampled)": record.approximate,
            f"resolution {record.resolution:g}": record.resolution != 1,
            f"stopped at {counted(record.last_level, 'community')}": (
                record.last_level < record.nodes
            ),
        }
        return [phrase for phrase, applies in phrases.items() if applies]
