"""How the graph fell apart: its levels, its removals, and the bridges among them."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, or_

from gn_graphdb.communities.answers import Bridge, Level, Removal
from gn_graphdb.errors import InputError
from gn_graphdb.store.queries.level import AnySelect, StoredLevel
from gn_graphdb.store.schema import run_edges, run_levels, run_nodes

_EDGE = run_edges.c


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


def bridges(cut: StoredLevel, between: Sequence[int]) -> Iterator[Bridge]:
    """Return the edges between communities: all, those of one, or those of a pair."""
    query = _removed(cut).add_columns(_EDGE.weight).where(_EDGE.cut_level <= cut.level)
    if len(between) > 2 or len(set(between)) < len(between):
        raise InputError(
            "A bridge joins two different communities, so name one community, two, or none."
        )
    query = query.where(*(_touches(cut.span(community)) for community in between))
    keys, labels = _keys_and_labels(cut)

    def bridge(row: tuple[Any, ...]) -> Bridge:
        step, source, target, betweenness, count, weight = row
        ends = keys[source], keys[target]
        sides = labels[source], labels[target]
        return Bridge(cut.run.job, step, *ends, betweenness, count, *sides, weight)

    return map(bridge, cut.spool(query))


def _removed(cut: StoredLevel) -> AnySelect:
    columns = "step", "source_position", "target_position", "betweenness", "communities"
    return cut.select(run_edges, *columns).where(_EDGE.step.is_not(None)).order_by(_EDGE.step)


def _touches(span: range) -> ColumnElement[bool]:
    ends = _EDGE.source_position, _EDGE.target_position
    return or_(*(end.between(span[0], span[-1]) for end in ends))


def _keys_and_labels(cut: StoredLevel) -> tuple[list[str], list[int | None]]:
    """Return both by position."""
    label = cut.labeller()
    query = cut.select(run_nodes, "position", "node", "community").order_by(run_nodes.c.position)
    keys, labels = [], []
    for position, key, published in cut.spool(query):
        keys.append(key)
        labels.append(label(position, published))
    return keys, labels
