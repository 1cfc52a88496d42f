"""The community nodes, memberships and links that show a run."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition, Publication
from gn_graphdb.connectors.neo4j.names import CHILD_OF, LINKED_TO, Owner
from gn_graphdb.connectors.neo4j.writing.attachments import DETAILS, FIGURES, WRITTEN

Properties = dict[str, Any]
Link = tuple[str, int, int]
"""A relationship's type, and the ids of the communities that it runs from and to."""


@dataclass(frozen=True)
class CommunityGraph:
    """Each community's properties and its members' element ids, by its id, and the links."""

    communities: Mapping[int, Properties]
    members: Mapping[int, Collection[str]]
    links: Mapping[Link, Properties]

    @classmethod
    def of(
        cls, run: Publication, owner: Owner, has_tiers: bool, nodes: Sequence[str], items: Ints
    ) -> Self:
        """``nodes`` are element ids, and ``items`` has the number of each in the graph, or -1."""
        partition, tree = run.partition, run.details.tree
        communities: dict[int, Properties] = {
            community: {**owner.parameters, "community": community, "size": size}
            for community, size in zip(tree.ids.tolist(), tree.sizes.tolist(), strict=True)
        }
        for name in FIGURES:
            figures = getattr(partition.figures, name).tolist()
            for community, figure in zip(partition.ids.tolist(), figures, strict=True):
                communities.get(community, {})[name] = figure
        for community, details in _details(run.details, has_tiers).items():
            written = [f"{name}={details[name]}" for name in DETAILS if name in details]
            communities[community] |= {**details, WRITTEN: written}
        members = defaultdict(list)
        for node_ids in tree.node_ids:
            ids = np.append(node_ids, NO_LABEL)[items]
            for node, community in zip(nodes, ids.tolist(), strict=True):
                if community != NO_LABEL:
                    members[community].append(node)
        pairs = zip(tree.ids.tolist(), tree.parents.tolist(), strict=True)
        up: dict[Link, Properties] = {(CHILD_OF, *pair): {} for pair in pairs if pair[1] >= 0}
        return cls(communities, dict(members), _links(partition) | up)

    @property
    def counts(self) -> tuple[int, int, int]:
        return len(self.communities), sum(map(len, self.members.values())), len(self.links)


NO_COMMUNITIES = CommunityGraph({}, {}, {})


def _details(details: Details, has_tiers: bool) -> dict[int, Properties]:
    """Return the properties of ``DETAILS``, for the communities that have any."""
    tree, tenants = details.tree, details.tenants
    ids = tree.ids.tolist()
    found: dict[int, Properties] = defaultdict(dict)
    rows = zip(ids, tree.tiers.tolist(), tree.fingerprints, tree.changed_runs.tolist(), strict=True)
    for community, tier, fingerprint, run in rows if has_tiers else ():
        found[community] |= {"tier": tier, "fingerprint": fingerprint, "changed_run": run}
    for community in details.profiles.titles.keys() & ids:
        found[community]["title"] = details.profiles.titles[community]
    if tenants is not None:
        for node_ids in tree.node_ids:
            of_tier, firsts = np.unique(node_ids, return_index=True)
            for community, at in zip(
                of_tier.tolist(), tenants.of_node[firsts].tolist(), strict=True
            ):
                found[community]["tenant"] = tenants.names[at]
        found.pop(NO_LABEL, None)
    return found


def _links(partition: Partition) -> dict[Link, Properties]:
    graph = partition.graph
    ends = partition.node_ids[np.column_stack((graph.sources, graph.targets))]
    between = (ends[:, 0] != ends[:, 1]) & (ends != NO_LABEL).all(axis=1)
    ends = ends[between] if graph.directed else np.sort(ends[between])
    pairs, pair_of, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    weights = np.bincount(pair_of, graph.strengths[between], len(pairs))
    return {
        (LINKED_TO, tail, head): {"edges": count, "weight": weight}
        for (tail, head), count, weight in zip(
            pairs.tolist(), counts.tolist(), weights.tolist(), strict=True
        )
    }
