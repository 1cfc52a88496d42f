"""What ``girvan_newman`` returns: a hierarchy, and the partitions that are cut from it."""

import html
import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gn_graphdb.api.cuts import SIZES_SHOWN, Cut, RemovedEdge, Subtree, subtrees
from gn_graphdb.api.frames import FrameLibrary, make_frame
from gn_graphdb.api.keywords import public
from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.config.settings import DEFAULT_LEAF_SIZE, LevelChoice
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.division.tiers import TierDivision
from gn_graphdb.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gn_graphdb.viz.pictures import PlotKind

__all__ = ["Cut", "Hierarchy", "RemovedEdge", "Subtree"]


class Hierarchy:
    """Every level of a graph's division. Nodes are the objects that it was given."""

    def __init__(
        self,
        dendrogram: Dendrogram,
        nodes: Sequence[Hashable],
        choice: LevelChoice,
        approximate: bool,
        measure: str = "shortest-path",
        threads: int | None = None,
    ) -> None:
        self._dendrogram, self._measure, self._threads = dendrogram, measure, threads
        self._levels = dendrogram.levels(choice.resolution)
        self._asked = choice
        self._level = choice.communities or dendrogram.best_level(self._levels)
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
    def best(
        self,
        *,
        refine: bool | None = None,
        max_size: int | None = None,
        resolution: float | None = None,
        subdivide: float | None = None,
    ) -> Cut:
        """Return the level of highest modularity, or the one that ``communities`` asked for.

        Args:
            refine: Improve it by moving nodes, and merging and splitting communities.
            max_size: Split communities of more nodes than this.
            resolution: Above 1 favours smaller communities, and below 1 larger ones.
            subdivide: Start from the components instead, and split each community while its own
                modularity is at least this. Try 0.3.

        All default to what ``girvan_newman`` was given, and none divides the graph again.
        """
        return self._cut(self._choice(refine, max_size, resolution, subdivide))

    @public
    def cut(self, communities: int, *, refine: bool = False, max_size: int | None = None) -> Cut:
        """Return the level with so many communities. The keywords are those of ``best``."""
        changes: dict[str, Any] = {"refine": refine, "max_size": max_size, "subdivide": None}
        return self._cut(replace(self._asked, communities=communities, **changes))

    @public
    def tree(
        self,
        leaf_size: int = DEFAULT_LEAF_SIZE,
        *,
        refine: bool | None = None,
        max_size: int | None = None,
        resolution: float | None = None,
        subdivide: float | None = None,
    ) -> list[Subtree]:
        """Return the communities of every tier. Each one's ``community`` is its index in the list.

        Tier 0 is ``best`` with the same keywords. A community of more than ``leaf_size`` nodes is
        taken alone and divided, if any division of it has a modularity above zero.
        """
        if not (isinstance(leaf_size, Integral) and leaf_size >= 1):
            raise InputError(f"leaf_size must be a whole number, 1 or more, not {leaf_size!r}.")
        choice, graph = (
            self._choice(refine, max_size, resolution, subdivide),
            self._dendrogram.graph,
        )
        division = TierDivision(graph, leaf_size, choice.resolution, self._threads)
        tiers = division.tiers_under(self._partition(choice).node_ids)
        return subtrees(Tree.of(graph, tiers, run=0), self.nodes)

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
                columns["is_chosen"] = levels.communities == self._level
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

        choice, path = self._choice(), None if output is None else Path(output)
        caption = Caption(
            self._measure,
            self.approximate,
            choice.refine,
            choice.min_size,
            max_size=choice.max_size,
            subdivide=choice.subdivide,
        )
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

    def _choice(
        self,
        refine: bool | None = None,
        max_size: int | None = None,
        resolution: float | None = None,
        subdivide: float | None = None,
    ) -> LevelChoice:
        given: dict[str, Any] = {"refine": refine, "max_size": max_size}
        given |= {"resolution": resolution, "subdivide": subdivide}
        changes = {name: each for name, each in given.items() if each is not None}
        choice = replace(self._asked, **changes)
        is_as_asked = choice.subdivide is None and choice.resolution == self._asked.resolution
        return replace(choice, communities=self._level) if is_as_asked else choice

    def _partition(self, choice: LevelChoice) -> Partition:
        dendrogram, levels = self._dendrogram, self._levels
        if choice.resolution != self._asked.resolution:
            levels = dendrogram.levels(choice.resolution)
        level, labels = choose_communities(dendrogram, levels, choice, None, self._threads)
        sizes = np.bincount(labels)
        ids = np.where(sizes >= choice.min_size, np.arange(len(sizes)), NO_LABEL)
        return Partition(dendrogram, levels, choice.resolution, labels, ids, level)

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
        peaks = sorted(self.peaks, key=self._levels.modularity_at, reverse=True)[:SIZES_SHOWN]
        listed = ", ".join(f"{peak:,} ({self._levels.modularity_at(peak):.4f})" for peak in peaks)
        rows = "".join(
            f"<tr><th>{name}</th><td style='text-align: left'>{html.escape(text)}</td></tr>"
            for name, text in (self._summary() | {"Peaks": listed}).items()
        )
        return f"<table><caption>Girvan-Newman hierarchy</caption>{rows}</table>"
