"""A partition as columns of the result tables. Nothing here touches a database."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_integer

Columns = dict[str, Any]
"""Arrays and lists of one length, by column name. A masked value is null."""

_BEST_CONNECTED = 3


@dataclass(frozen=True, eq=False)
class HierarchyRows:
    """A hierarchy's rows, each table's in key order so that its index only grows at the end."""

    fingerprint: str
    digest: str
    is_level: bool
    nodes: Columns
    edges: Columns
    branches: Columns
    levels: Columns


def hierarchy_rows(partition: Partition) -> HierarchyRows:
    """Return the rows of a run that divided its graph."""
    graph, dendrogram, levels = partition.graph, partition.dendrogram, partition.levels
    branches, smallest_branch = _branches(dendrogram)
    return HierarchyRows(
        fingerprint=graph.fingerprint,
        digest=hierarchy_digest(graph.fingerprint, dendrogram.removals, dendrogram.positions),
        is_level=partition.is_level,
        nodes=_nodes(partition, smallest_branch),
        edges=_edges(dendrogram),
        branches={name: _narrow(values) for name, values in branches.items()},
        levels={
            "communities": levels.communities,
            "step": levels.steps,
            "modularity": levels.modularity,
            "is_peak": levels.is_peak,
        },
    )


def hierarchy_digest(fingerprint: str, removals: Removals, positions: Ints) -> str:
    """Return text that is equal for runs whose edges and branches would be the same rows."""
    digest = hashlib.sha256(fingerprint.encode())
    for values, kind in ((removals.edges, "<i4"), (removals.scores, "<f8"), (positions, "<i4")):
        digest.update(values.astype(kind).data)
    return digest.hexdigest()


def edge_counts(graph: Graph, labels: Ints) -> tuple[Ints, Ints]:
    """Return, for each node, how many of its edges stay in its community and how many leave."""

    def ends(of: Any) -> Ints:
        sources, targets, count = graph.sources[of], graph.targets[of], graph.node_count
        return np.bincount(sources, minlength=count) + np.bincount(targets, minlength=count)

    stays = labels[graph.sources] == labels[graph.targets]
    return ends(stays), ends(~stays)


def best_connected(graph: Graph, labels: Ints, inside: Ints) -> list[tuple[str, ...]]:
    """Return, by label, the members with most edges inside; on a tie, the first in order."""
    ranked = np.lexsort((-inside, labels))
    sizes = np.bincount(labels)
    starts = np.cumsum(sizes) - sizes
    return [
        tuple(graph.keys[node] for node in ranked[start : start + count].tolist())
        for start, count in zip(
            starts.tolist(), np.minimum(sizes, _BEST_CONNECTED).tolist(), strict=True
        )
    ]


def _nodes(partition: Partition, smallest_branch: Ints) -> Columns:
    figures = partition.node_figures
    nodes = np.argsort(partition.dendrogram.positions)
    keys = list(map(partition.graph.keys.__getitem__, nodes.tolist()))
    labels = partition.labels[nodes]
    return {
        "position": np.arange(len(nodes), dtype=np.int32),
        "node": keys,
        "node_int": list(map(key_integer, keys)),
        "node_index": _narrow(nodes),
        "boundary": partition.dendrogram.boundaries,
        "branch": _narrow(smallest_branch),
        "community": np.ma.masked_equal(partition.ids[labels], NO_LABEL),
        "community_rank": _narrow(labels),
        "community_size": _narrow(partition.figures.size[labels]),
        "internal_edges": _narrow(figures.internal_edges[nodes]),
        "external_edges": _narrow(figures.external_edges[nodes]),
    }


def _edges(dendrogram: Dendrogram) -> Columns:
    graph, removals = dendrogram.graph, dendrogram.removals
    positions = _narrow(dendrogram.positions)
    tails, heads = positions[graph.sources], positions[graph.targets]
    order = np.argsort(tails.astype(np.int64) * graph.node_count + heads)
    steps = np.zeros(graph.edge_count, np.int32)
    steps[removals.edges] = np.arange(1, len(removals.edges) + 1)
    steps = steps[order]
    counts = _narrow(np.append(0, dendrogram.communities_after))
    left_in_place = steps == 0
    return {
        "source_position": tails[order],
        "target_position": heads[order],
        **({} if graph.weights is None else {"weight": graph.weights[order]}),
        "cut_level": _narrow(dendrogram.cut_levels)[order],
        "step": np.ma.array(steps, mask=left_in_place),
        "betweenness": np.ma.array(np.append(0.0, removals.scores)[steps], mask=left_in_place),
        "communities": np.ma.array(counts[steps], mask=left_in_place),
    }


def _branches(dendrogram: Dendrogram) -> tuple[Columns, Ints]:
    """Return the tree's rows, and for each position the smallest branch that holds it."""
    top, last, count = dendrogram.first_level, dendrogram.last_level, dendrogram.graph.node_count
    roots = np.flatnonzero(dendrogram.boundaries == top)
    starts = np.append(roots, dendrogram.splits[:, :2])
    stops = np.concatenate((roots[1:], [count], dendrogram.splits[:, 1:].ravel()))
    first_levels = np.append(np.full(top, top), np.repeat(np.arange(top + 1, last + 1), 2))

    # Branches that start at one position nest, each inside the one numbered before it.
    nested = np.argsort(starts, kind="stable")
    outer = np.empty(len(starts), np.int64)
    outer[nested[1:]] = nested[:-1]
    split = outer[top::2]  # a left half starts where its parent does
    last_levels = np.full(len(starts), last)
    last_levels[split] = np.arange(top, last)

    leaves = nested[last_levels[nested] == last]
    first_members = np.empty(len(starts), np.int64)
    first_members[leaves] = np.minimum.reduceat(np.argsort(dendrogram.positions), starts[leaves])
    firsts = first_members.tolist()
    for left, parent in zip(range(len(starts) - 2, top - 1, -2), split[::-1].tolist(), strict=True):
        firsts[parent] = min(firsts[left], firsts[left + 1])

    columns = {
        "branch": np.arange(len(starts)),
        "parent": np.append(np.full(top, -1), np.repeat(split, 2)),
        "first_level": first_levels,
        "last_level": last_levels,
        "start": starts,
        "stop": stops,
        "first_member": np.array(firsts),
    }
    return columns, np.repeat(leaves, (stops - starts)[leaves])


def community_rows(partition: Partition) -> Columns:
    """Return the rows of the communities that have an id."""
    starts = np.zeros(partition.communities, np.int64)
    if not partition.is_carried:
        starts += partition.graph.node_count
        np.minimum.at(starts, partition.labels, partition.dendrogram.positions)
    labels = np.argsort(partition.ids)
    labels = labels[partition.ids[labels] != NO_LABEL]
    figures = {"community": partition.ids, "start": starts, **vars(partition.figures)}
    best = best_connected(partition.graph, partition.labels, partition.node_figures.internal_edges)
    return {
        **{name: values[labels] for name, values in figures.items()},
        "best_connected": [json.dumps(best[label]) for label in labels.tolist()],
    }


def _narrow(values: Ints) -> Any:
    """Return integers as wide as their column, which halves the memory that they wait in."""
    return values.astype(np.int32)
