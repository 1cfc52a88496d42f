"""What ``girvan_newman`` returns: a hierarchy, and the partitions that are cut from it."""

import html
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from gn_graphdb.api.frames import FrameLibrary, make_frame
from gn_graphdb.api.keywords import public
from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gn_graphdb.viz.pictures import PlotKind

_SIZES_SHOWN = 8


class RemovedEdge(NamedTuple):
    """An edge, and the score that chose it."""

    source: Any
    target: Any
    betweenness: float


@dataclass(frozen=True, repr=False)
class Cut:
    """A level of the hierarchy, or the partition that refining or capping it gave."""

    communities: list[set[Any]]
    """Sets of nodes, by falling size and then by first member. None is below ``min_size``."""
    membership: dict[Any, int]
    """Each of those nodes' index in ``communities``."""
    modularity: float
    modularity_error: float
    """The jackknife's standard error, leaving out one edge at a time."""

    @public
    def to_frame(self, *, library: FrameLibrary = "pandas") -> Any:
        """Return a data frame with the columns ``node`` and ``community``."""
        columns = {"node": list(self.membership), "community": list(self.membership.values())}
        return make_frame(columns, library)

    def label_nodes(self, graph: Any, name: str = "community") -> None:
        """Give each node of a NetworkX graph the attribute ``name``: its community, or None."""
        for node, attributes in graph.nodes(data=True):
            attributes[name] = self.membership.get(node)

    def __repr__(self) -> str:
        sizes = [f"{len(members):,}" for members in self.communities[:_SIZES_SHOWN]]
        sizes += ["..."] * (len(self.communities) > _SIZES_SHOWN)
        return (
            f"<Cut into {counted(len(self.communities), 'community')} of sizes "
            f"[{', '.join(sizes)}]; modularity {self.modularity:.4f}>"
        )


class Hierarchy:
    """Every level of a graph's division. Nodes are the objects that it was given."""

    def __init__(
        self,
        dendrogram: Dendrogram,
        nodes: Sequence[Hashable],
        choice: LevelChoice,
        approximate: bool,
        measure: str = "shortest-path",
    ) -> None:
        self._dendrogram, self._measure = dendrogram, measure
        self._levels = dendrogram.levels(choice.resolution)
        level = choice.communities or dendrogram.best_level(self._levels)
        self._choice = replace(choice, communities=level)
        self.nodes: list[Any] = list(nodes)
        """In canonical order, which is that of the leaves of ``linkage``."""
        self.approximate = approximate
        """Whether some scores are estimates."""

    @property
    def self_loops(self) -> int:
        """How many edges were dropped because they lead from a node to itself."""
        return self._dendrogram.graph.self_loops

    @property
    def merged_rows(self) -> int:
        """How many repeated or reverse edges were merged into another."""
        return self._dendrogram.graph.merged_rows

    @cached_property
    def removals(self) -> list[RemovedEdge]:
        """The edges in the order they went."""
        return list(
            map(RemovedEdge, *self._removed_ends(), self._dendrogram.removals.scores.tolist())
        )

    @cached_property
    def modularities(self) -> dict[int, float]:
        """The modularity of every level, by its number of communities."""
        levels = self._levels
        return dict(zip(levels.communities.tolist(), levels.modularity.tolist(), strict=True))

    @cached_property
    def peaks(self) -> list[int]:
        """The levels at which modularity has a local maximum."""
        return list(self._levels.communities[self._levels.is_peak].tolist())

    @public
    def best(self, *, refine: bool | None = None, max_size: int | None = None) -> Cut:
        """Return the level of highest modularity, or the one that ``communities`` asked for.

        Args:
            refine: Improve it by moving nodes, and merging and splitting communities.
            max_size: Split communities of more nodes than this.

        Both default to what ``girvan_newman`` was given, and neither divides again.
        """
        choice = self._choice
        refine = choice.refine if refine is None else refine
        max_size = choice.max_size if max_size is None else max_size
        return self._cut(replace(choice, refine=refine, max_size=max_size))

    @public
    def cut(self, communities: int, *, refine: bool = False, max_size: int | None = None) -> Cut:
        """Return the level with so many communities. The keywords are those of ``best``."""
        return self._cut(
            replace(self._choice, communities=communities, refine=refine, max_size=max_size)
        )

    @public
    def to_frame(
        self,
        rows: Literal["memberships", "removals", "levels"] = "memberships",
        *,
        library: FrameLibrary = "pandas",
    ) -> Any:
        """Return a data frame with the columns of the stored view of that name.

        The memberships are those of ``best()``.
        """
        dendrogram, levels = self._dendrogram, self._levels
        columns: dict[str, Any]
        match rows:
            case "memberships":
                return self.best().to_frame(library=library)
            case "removals":
                sources, targets = self._removed_ends()
                columns = {"step": np.arange(1, len(sources) + 1)}
                columns |= {"source": sources, "target": targets}
                columns["betweenness"] = dendrogram.removals.scores
                columns["communities"] = dendrogram.communities_after
            case "levels":
                columns = {"communities": levels.communities, "step": levels.steps}
                columns |= {"modularity": levels.modularity, "is_peak": levels.is_peak}
                columns["is_chosen"] = levels.communities == self._choice.communities
            case _:
                choices = suggest(str(rows), ("memberships", "removals", "levels"), "choices")
                raise InputError(f"There is no frame of {rows!r}. {choices}")
        return make_frame(columns, library)

    @public
    def plot(
        self,
        kind: "PlotKind" = "dendrogram",
        output: str | os.PathLike[str] | None = None,
        *,
        communities: int | None = None,
    ) -> "Figure":
        """Return a Matplotlib figure of ``best()``, or of the level with so many communities.

        Args:
            kind: dendrogram, modularity, network or communities.
            output: A .png, .svg or .pdf file to save it in.
        """
        from gn_graphdb.viz.pictures import Caption, draw_plot

        choice, path = self._choice, None if output is None else Path(output)
        caption = Caption(self._measure, self.approximate, choice.refine, choice.min_size)
        return draw_plot(kind, self._partition(choice), caption, path, communities)

    def linkage(self) -> Floats:
        """Return the hierarchy as a SciPy linkage matrix."""
        from gn_graphdb.export import linkage

        return linkage(self._dendrogram)

    def newick(self) -> str:
        """Return the hierarchy as a Newick tree."""
        from gn_graphdb.export import newick

        return newick(self._dendrogram)

    def _removed_ends(self) -> list[list[Any]]:
        graph, edges = self._dendrogram.graph, self._dendrogram.removals.edges
        return [
            [self.nodes[node] for node in end[edges].tolist()]
            for end in (graph.sources, graph.targets)
        ]

    def _partition(self, choice: LevelChoice) -> Partition:
        level, labels = choose_communities(self._dendrogram, self._levels, choice)
        sizes = np.bincount(labels)
        ids = np.where(sizes >= choice.min_size, np.arange(len(sizes)), NO_LABEL)
        return Partition(self._dendrogram, self._levels, choice.resolution, labels, ids, level)

    def _cut(self, choice: LevelChoice) -> Cut:
        partition = self._partition(choice)
        pairs = zip(self.nodes, partition.node_ids.tolist(), strict=True)
        membership = {node: label for node, label in pairs if label != NO_LABEL}
        members: list[set[Any]] = [set() for _ in range(int(partition.ids.max()) + 1)]
        for node, label in membership.items():
            members[label].add(node)
        return Cut(members, membership, partition.modularity, partition.modularity_error)

    def _summary(self) -> dict[str, str]:
        graph, best = self._dendrogram.graph, self._levels.best
        facts = {
            "Graph": f"{counted(graph.node_count, 'node')} and {counted(graph.edge_count, 'edge')}",
            "Best level": (
                f"modularity {self._levels.modularity_at(best):.4f} at {counted(best, 'community')}"
            ),
        }
        if self.approximate:
            facts["Scores"] = "approximate"
        if self.self_loops:
            facts["Tidied"] = f"{counted(self.self_loops, 'self-loop')} dropped"
        return facts

    def __repr__(self) -> str:
        return f"<Hierarchy of {'; '.join(self._summary().values())}>"

    def _repr_html_(self) -> str:
        peaks = sorted(self.peaks, key=self._levels.modularity_at, reverse=True)[:_SIZES_SHOWN]
        listed = ", ".join(f"{peak:,} ({self._levels.modularity_at(peak):.4f})" for peak in peaks)
        rows = "".join(
            f"<tr><th>{name}</th><td style='text-align: left'>{html.escape(text)}</td></tr>"
            for name, text in (self._summary() | {"Peaks": listed}).items()
        )
        return f"<table><caption>Girvan-Newman hierarchy</caption>{rows}</table>"
