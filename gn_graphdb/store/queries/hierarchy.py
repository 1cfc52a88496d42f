"""How the graph fell apart: its levels, its removals, and the bridges among them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gn_graphdb.communities.answers import Bridge, Level, Removal
from gn_graphdb.store.arrays import NULL, read_numbers
from gn_graphdb.store.queries import carried
from gn_graphdb.store.queries.level import AnySelect, StoredLevel
from gn_graphdb.store.schema import run_edges, run_levels, run_nodes

_EDGE = run_edges.c
_REMOVAL = "step", "source_position", "target_position", "betweenness", "communities"


def levels(cut: StoredLevel) -> list[Level]:
    """Return the modularity curve, with the cut's level as the chosen one."""
    query = cut.select(run_levels, "communities", "step", "modularity", "is_peak")
    return [
        Level(cut.run.job, count, step, modularity, is_peak, is_chosen=count == cut.level)
        for count, step, modularity, is_peak in cut.rows(query.order_by(run_levels.c.communities))
    ]


def removals(cut: StoredLevel, *, up_to_level: bool) -> Iterator[Removal]:
    """Return the removals in order: all, or those that lead to the cut's level."""
    keys, _ = _keys_and_labels(cut)
    query = _removed(cut)
    if up_to_level:
        made_by = cut.select(run_levels, "step").where(run_levels.c.communities == cut.level)
        query = query.where(_EDGE.step <= cut.rows(made_by)[0].step)
    return (
        Removal(cut.run.job, step, keys[source], keys[target], betweenness, count)
        for step, source, target, betweenness, count in cut.spool(query)
    )


def bridges(cut: StoredLevel) -> Iterator[Bridge]:
    """Return all the edges between communities."""
    if cut.is_carried:
        return carried.bridges(cut)
    if cut.is_level:
        query = _removed(cut).add_columns(_EDGE.weight)
        rows = cut.spool(query.where(_EDGE.cut_level <= cut.level))
    else:
        rows = _edges_between_published(cut)
    keys, labels = _keys_and_labels(cut)

    def bridge(row: tuple[Any, ...]) -> Bridge:
        step, source, target, betweenness, count, weight = row
        ends = keys[source], keys[target]
        sides = labels[source], labels[target]
        return Bridge(cut.run.job, step, *ends, betweenness, count, *sides, weight)

    return map(bridge, rows)


def _edges_between_published(cut: StoredLevel) -> Iterator[tuple[Any, ...]]:
    """Return the bridges of communities that are no level.

    ``--stop-after`` may have left some in place. They have no step, and come last.
    """
    nodes = read_numbers(cut.connection, cut.run, run_nodes.c.position, run_nodes.c.community_rank)
    ranks = nodes["community_rank"][np.argsort(nodes["position"])]
    edges = read_numbers(cut.connection, cut.run, *(_EDGE[name] for name in (*_REMOVAL, "weight")))
    tails, heads = ranks[edges["source_position"]], ranks[edges["target_position"]]
    edges = edges[tails != heads]
    steps = edges["step"]
    edges = edges[
        np.lexsort((edges["target_position"], edges["source_position"], steps, steps == NULL))
    ]
    return (tuple(None if value == NULL else value for value in edge.item()) for edge in edges)


def _removed(cut: StoredLevel) -> AnySelect:
    return cut.select(run_edges, *_REMOVAL).where(_EDGE.step.is_not(None)).order_by(_EDGE.step)


def _keys_and_labels(cut: StoredLevel) -> tuple[list[str], list[int | None]]:
    """Return both by position."""
    label = cut.labeller()
    query = cut.select(run_nodes, "position", "node", "community").order_by(run_nodes.c.position)
    keys, labels = [], []
    for position, key, published in cut.spool(query):
        keys.append(key)
        labels.append(label(position, published))
    return keys, labels
