"""A partition as rows of the result tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, text

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.database import bulk_insert
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store import schema

Columns = dict[str, Any]

_EDGES_WORTH_ANALYSING = 1000


def save_results(connection: Connection, run: int, partition: Partition) -> None:
    """Insert the run's rows, each table's in key order so that its index only grows at the end."""
    dendrogram, levels = partition.dendrogram, partition.levels
    branches, smallest_branch = _branches(dendrogram)

    def insert(table: Any, columns: Columns) -> None:
        count = len(next(iter(columns.values())))
        bulk_insert(connection, table, {"run": np.full(count, run), **columns})

    insert(schema.run_nodes, _nodes(partition, smallest_branch))
    insert(schema.run_edges, _edges(dendrogram))
    insert(schema.run_branches, branches)
    insert(schema.run_communities, _communities(partition))
    insert(
        schema.run_levels,
        {
            "communities": levels.communities,
            "step": levels.steps,
            "modularity": levels.modularity,
            "is_peak": levels.is_peak,
        },
    )
    if connection.dialect.name == "postgresql" and (
        partition.graph.edge_count >= _EDGES_WORTH_ANALYSING
    ):
        _analyse(connection)


def _nodes(partition: Partition, smallest_branch: Ints) -> Columns:
    nodes = np.argsort(partition.dendrogram.positions)
    keys = list(map(partition.graph.keys.__getitem__, nodes.tolist()))
    ids = partition.node_ids[nodes]
    return {
        "position": np.arange(len(nodes)),
        "node": keys,
        "node_int": list(map(key_integer, keys)),
        "node_index": nodes,
        "boundary": partition.dendrogram.boundaries,
        "branch": smallest_branch,
        "community": _null_unless(ids != NO_LABEL, ids),
    }


def _edges(dendrogram: Dendrogram) -> Columns:
    graph, removals = dendrogram.graph, dendrogram.removals
    tails, heads = dendrogram.positions[graph.sources], dendrogram.positions[graph.targets]
    order = np.lexsort((heads, tails))
    steps = np.zeros(graph.edge_count, np.int64)
    steps[removals.edges] = np.arange(1, len(removals.edges) + 1)
    steps = steps[order]
    return {
        "source_position": tails[order],
        "target_position": heads[order],
        **({} if graph.weights is None else {"weight": graph.weights[order]}),
        "cut_level": dendrogram.cut_levels[order],
        "step": _null_unless(steps > 0, steps),
        "betweenness": _null_unless(steps > 0, np.append(0.0, removals.scores)[steps]),
        "communities": _null_unless(steps > 0, np.append(0, dendrogram.communities_after)[steps]),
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


def _communities(partition: Partition) -> Columns:
    starts = np.full(partition.communities, partition.graph.node_count)
    np.minimum.at(starts, partition.labels, partition.dendrogram.positions)
    labels = np.argsort(partition.ids)
    labels = labels[partition.ids[labels] != NO_LABEL]
    columns = {"community": partition.ids, "start": starts, **vars(partition.figures)}
    return {name: values[labels] for name, values in columns.items()}


def _null_unless(present: Bools, values: NDArray[Any]) -> NDArray[Any] | list[Any]:
    if present.all():
        return values
    objects = values.astype(object)
    objects[~present] = None
    return list(objects)


def _analyse(connection: Connection) -> None:
    """Tell the planner of the new run, or it expects one row and plans quadratic joins.

    Tables that are busy, or that another role owns, are skipped without an error.
    """
    keys = (
        f"{table.name} ({', '.join(table.primary_key.columns.keys())})"
        for table in schema.RESULT_TABLES
    )
    connection.execute(text(f"ANALYZE (SKIP_LOCKED) {', '.join(keys)}"))
