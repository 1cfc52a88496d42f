"""The values that a ``Hierarchy`` returns, in which nodes are the caller's own objects."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gn_graphdb.api.frames import FrameLibrary, make_frame
from gn_graphdb.api.keywords import public
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.communities.tree import Tree

SIZES_SHOWN = 8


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
        sizes = [f"{len(members):,}" for members in self.communities[:SIZES_SHOWN]]
        sizes += ["..."] * (len(self.communities) > SIZES_SHOWN)
        return (
            f"<Cut into {counted(len(self.communities), 'community')} of sizes "
            f"[{', '.join(sizes)}]; modularity {self.modularity:.4f}>"
        )


@dataclass(frozen=True)
class Subtree:
    """A community of some tier. Its first fields are those of the view ``gn_tree``."""

    community: int
    tier: int
    parent: int | None
    size: int
    is_leaf: bool
    fingerprint: str
    children: list[int]
    members: set[Any] = field(repr=False)


def subtrees(tree: Tree, nodes: Sequence[Any]) -> list[Subtree]:
    """Return the communities of a tree whose ids are its rows."""
    columns = tree.ids, tree.tiers, tree.parents, tree.sizes, tree.is_leaf
    found: list[Subtree] = []
    for row, tier, above, size, is_leaf in zip(*(each.tolist() for each in columns), strict=True):
        parent = None if above == NO_LABEL else above
        found.append(Subtree(row, tier, parent, size, is_leaf, tree.fingerprints[row], [], set()))
        if parent is not None:
            found[parent].children.append(row)
    for ids in tree.node_ids:
        for node, community in zip(nodes, ids.tolist(), strict=True):
            if community != NO_LABEL:
                found[community].members.add(node)
    return found
