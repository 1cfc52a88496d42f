"""Narrows a run to what a picture was asked to show: a tenant, a tier, a community or a node."""

from dataclasses import dataclass, replace

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.common.phrases import counted, visible
from gn_graphdb.communities.dendrogram import check_level
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.errors import InputError
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.graph.tenants import Tenants
from gn_graphdb.viz.caption import Caption
from gn_graphdb.viz.parts import at_tier, part_of, subgraph, surroundings, tenant_of
from gn_graphdb.viz.scene import EarlierRun, Scene

_MOST_CANDIDATES = 10


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some nodes of a scene, as a scene of their own."""

    scene: Scene
    heading: str
    remark: str
    centre: int | None = None
    """The node whose surroundings these are."""


def scene_of(
    caption: Caption,
    partition: Partition,
    details: Details,
    communities: int | None = None,
    tenant: str | None = None,
    tier: int | None = None,
) -> Scene:
    """Return the scene of a stored run, or of one of its tenants."""
    tiers, descriptions, steps = list(details.tree.node_ids), details.descriptions, None
    if tenant is not None:
        is_kept = is_of_tenant(details.tenants, tenant)
        partition, steps = tenant_of(partition, is_kept)
        descriptions = _some(descriptions, np.flatnonzero(is_kept))
        tiers = [ids[is_kept] for ids in tiers]
    if tier and communities is not None:
        raise InputError("Levels have no tiers. Give --tier or --communities, but not both.")
    if communities is not None:
        check_level(communities, partition.dendrogram.first_level, partition.dendrogram.last_level)
    details.tree.check_tier(tier or 0)
    # One tenant's tree may be shallower than the job's.
    tiers = tiers[:1] + [ids for ids in tiers[1:] if (ids != NO_LABEL).any()]
    tier = min(tier or 0, len(tiers) - 1)
    return Scene(
        caption, partition, communities, tier, tiers, descriptions, details.profiles, tenant, steps
    )


def earlier_run(run: int, partition: Partition, is_kept: Bools) -> EarlierRun | None:
    """Return some nodes of the run before, taken alone, or None if it had none of them."""
    if not is_kept.any():
        return None
    graph, _ = subgraph(partition.graph, is_kept)
    kept, labels = np.unique(partition.labels[is_kept], return_inverse=True)
    modularity = community_figures(graph, labels, partition.resolution).modularity.sum()
    return EarlierRun(run, len(kept), float(modularity), graph.keys, partition.node_ids[is_kept])


def is_of_tenant(tenants: Tenants | None, tenant: str) -> Bools:
    """Return which nodes belong to a tenant. The array is empty if the run has no such tenant."""
    if tenants is None or tenant not in tenants.names:
        return np.empty(0, np.bool_)
    return np.asarray(tenants.of_node == tenants.names.index(tenant))


def one_community(scene: Scene, community: int) -> Excerpt:
    """Return a community of any tier, coloured by its parts if it has any."""
    tiers = scene.tiers if scene.communities is None and scene.tiers else [scene.shown.node_ids]
    tier = next((tier for tier, ids in enumerate(tiers) if (ids == community).any()), None)
    if tier is None or community == NO_LABEL:
        owner = "The run" if scene.tenant is None else f"The tenant {scene.tenant!r}"
        raise InputError(
            f"{owner if scene.communities is None else 'That level'} has no community {community}. "
            "`gn-graphdb query communities` and `gn-graphdb query tree` list their ids."
        )
    is_member, own = tiers[tier] == community, scene.at(scene.communities, tier)
    graph, label = own.shown.graph, int(own.shown.labels[is_member.argmax()])
    leaving = int((is_member[graph.sources] != is_member[graph.targets]).sum())
    remark = f"Not drawn: {counted(leaving, 'edge')} to other communities."
    depth = min(max(scene.tier, tier + 1), len(tiers) - 1)
    parts = at_tier(scene.published, tiers[: depth + 1]) if depth > tier else own.shown
    if (parts.node_ids[is_member] != community).any():
        remark = f"Colours are its parts on tier {depth}. {remark}"
    title = own.title(label)
    heading = f"community {community}" + (f", {title}" if title else "")
    return Excerpt(_excerpt(scene, parts, is_member), heading, remark)


def around_node(scene: Scene, wanted: str, hops: int) -> Excerpt:
    """Return the nodes within so many edges of the one that has this key, or else this name."""
    node = _find_node(scene, wanted)
    is_near = surroundings(scene.shown.graph, node, hops)
    heading = f"around {scene.short_labels(np.array([node]), 48)[0]}"
    remark = (
        f"The nodes within {counted(hops, 'edge')} of the ringed one, and the edges among them. "
        "The legend counts only these nodes."
    )
    part = _excerpt(scene, scene.shown, is_near)
    return Excerpt(part, heading, remark, int(is_near[:node].sum()))


def _excerpt(scene: Scene, partition: Partition, is_kept: Bools) -> Scene:
    nodes = np.flatnonzero(is_kept)
    has_titles = scene.communities is None or scene.shown is scene.published
    names = None if scene.descriptions.names is None else scene.names(nodes)
    part = part_of(partition, is_kept)[0]
    made = Scene(scene.caption, part, descriptions=Descriptions(names), is_excerpt=True)
    return replace(made, profiles=scene.profiles) if has_titles else made


def _find_node(scene: Scene, wanted: str) -> int:
    keys = scene.shown.graph.keys
    for key in (wanted, *([] if scene.tenant is None else [f"{scene.tenant}:{wanted}"])):
        if key in keys:
            return keys.index(key)
    names = scene.names(np.arange(len(keys)))
    found = [node for node, name in enumerate(names) if name == wanted]
    if not found:
        folded = wanted.casefold()
        found = [node for node, name in enumerate(names) if name and name.casefold() == folded]
    if len(found) > 1:
        listed = ", ".join(visible(keys[node]) for node in found[:_MOST_CANDIDATES])
        raise InputError(
            f"{len(found):,} nodes have the name {wanted!r}. Give --node one of their keys: "
            f"{listed}{', ...' if len(found) > _MOST_CANDIDATES else '.'}"
        )
    if not found:
        owner = "No node" if scene.tenant is None else f"No node of the tenant {scene.tenant!r}"
        known = "key" if scene.descriptions.names is None else "key or name"
        raise InputError(f"{owner} has the {known} {wanted!r}.")
    return found[0]


def _some(descriptions: Descriptions, nodes: Ints) -> Descriptions:
    wanted, names = nodes.tolist(), descriptions.names
    attributes = descriptions.attributes.items()
    return Descriptions(
        None if names is None else [names[node] for node in wanted],
        {name: [values[node] for node in wanted] for name, values in attributes},
        descriptions.things,  # only whether there are any matters to a picture
    )
