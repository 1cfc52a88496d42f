"""A partition as columns of the result tables. Nothing here touches a database."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Table

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.details import detail_rows
from gn_graphdb.store.lasting import LastingRows

Columns = dict[str, Any]
"""Arrays and lists of one length, by column name. A masked value is null."""

_BEST_CONNECTED = 3


@dataclass(frozen=True, eq=False)
class RunRows:
    """A run's rows, each table's in key order so that its index only grows at the end."""

    fingerprint: str
    digest: str
    is_level: bool
    next_community: int
    lasting: dict[Table, LastingRows]
    nodes: Columns
    edges: Columns
    branches: Columns
    levels: Columns
    communities: Columns


def prepare_rows(partition: Partition, details: Details) -> RunRows:
    """Return a run's rows. For a large graph that takes seconds, so hold no transaction open."""
    graph, dendrogram, levels = partition.graph, partition.dendrogram, partition.levels
    branches, smallest_branch = _branches(dendrogram)
    inside, outside = partition.node_figures.internal_edges, partition.node_figures.external_edges
    return RunRows(
        fingerprint=graph.fingerprint,
        digest=hierarchy_digest(graph.fingerprint, dendrogram.removals, dendrogram.positions),
        is_level=partition.is_level,
        next_community=int(details.tree.ids.max(initial=NO_LABEL)) + 1,
        lasting=detail_rows(partition, details),
        nodes=_nodes(partition, smallest_branch, inside, outside),
        edges=_edges(dendrogram),
        branches={name: _narrow(values) for name, values in branches.items()},
        levels={
            "communities": levels.communities,
            "step": levels.steps,
            "modularity": levels.modularity,
            "is_peak": levels.is_peak,
        },
        communities=_communities(partition, inside),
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


def _nodes(partition: Partition, smallest_branch: Ints, inside: Ints, outside: Ints) -> Columns:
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
        "internal_edges": _narrow(inside[nodes]),
        "external_edges": _narrow(outside[nodes]),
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


def _communities(partition: Partition, inside: Ints) -> Columns:
    starts = np.full(partition.communities, partition.graph.node_count)
    np.minimum.at(starts, partition.labels, partition.dendrogram.positions)
    labels = np.argsort(partition.ids)
    labels = labels[partition.ids[labels] != NO_LABEL]
    figures = {"community": partition.ids, "start": starts, **vars(partition.figures)}
    best = best_connected(partition.graph, partition.labels, inside)
    return {
        **{name: values[labels] for name, values in figures.items()},
        "best_connected": [json.dumps(best[label]) for label in labels.tolist()],
    }


def _narrow(values: Ints) -> Any:
    """Return integers as wide as their column, which halves the memory that they wait in."""
    return values.astype(np.int32)
