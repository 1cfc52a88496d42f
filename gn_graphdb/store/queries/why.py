"""Why two nodes are together or apart: their ties, the split that parted them, and a path."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from sqlalchemy import func

from gn_graphdb.communities.answers import Why
from gn_graphdb.communities.explanation import EDGES_NAMED, Facts, Parting, Party, Ties, explain
from gn_graphdb.communities.named import name_and_key
from gn_graphdb.communities.paths import SearchTooWideError, path_by_steps, path_in_graph
from gn_graphdb.errors import InputError
from gn_graphdb.store.arrays import rows_with
from gn_graphdb.store.loading import load_snapshot
from gn_graphdb.store.queries.edges import edges_around
from gn_graphdb.store.queries.excerpts import MOST_NODES_BY_INDEX, GraphExcerpt, excerpt_around
from gn_graphdb.store.queries.finding import find_node
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.queries.naming import names_of, titles_of
from gn_graphdb.store.queries.scope import Scope, id_of
from gn_graphdb.store.schema import run_branches, run_edges, run_nodes

_MOST_ROUNDS = 500


class _Parting(NamedTuple):
    """Where the hierarchy parts two nodes."""

    known: Collection[str]
    """Those of the two that the hierarchy has."""
    level: int | None = None
    sizes: tuple[int, int] | None = None
    """Of the split's halves, first the first node's. None if they are in different components."""
    edges: tuple[tuple[str, str], ...] = ()


def why(scope: Scope, one: object, other: object) -> Why:
    """Return the answer for two nodes, each given by its key or its name."""
    cut, run = scope.cut, scope.run
    keys = source, target = find_node(scope, one), find_node(scope, other)
    if source == target:
        raise InputError(f"Both are the node {source!r}. Name two different nodes.")
    excerpt, parting = excerpt_around(scope, keys), _parting(cut, source, target)
    groupings = [int(excerpt.groupings[excerpt.graph.index[key]]) for key in keys]
    together, tenants = groupings[0] == groupings[1], list(map(scope.tenant_of, groupings))
    is_older = run.fingerprint != run.base.fingerprint
    is_cut_off = tenants[0] != tenants[1] or (parting.level == run.components and not is_older)
    path = [] if is_cut_off else _shortest_path(cut, source, target)

    first_edges = parting.edges[:EDGES_NAMED]
    names = names_of(cut, {*keys, *path, *(end for edge in first_edges for end in edge)})
    titles = titles_of(cut, groupings)

    def shown(key: str) -> str:
        return name_and_key(names.get(key), key)

    def party(at: int) -> Party:
        own, others = (_ties(excerpt, keys[at], groupings[side]) for side in (at, 1 - at))
        place = id_of(groupings[at]), titles.get(groupings[at]), tenants[at]
        name = shown(keys[at])
        name = f"Node {name}" if name.isdigit() else name  # a bare number reads like a count
        return Party(name, *place, own, others, is_new=keys[at] not in parting.known)

    named_edges = [(shown(tail), shown(head)) for tail, head in first_edges]
    facts = Facts(
        one=party(0),
        other=party(1),
        together=together,
        level=parting.level,
        split=parting.sizes and Parting(parting.sizes, len(parting.edges), named_edges),
        starting_level=cut.level,
        made_by="refreshing" if cut.is_carried else "level" if cut.is_level else "adjusting",
        tier=scope.tier,
        shared_above=_shared_above(cut, keys) if scope.tier and not together else None,
        older_run=run.divided_run if is_older else None,
        path=list(map(shown, path)),
        is_directed=run.directed,
    )
    found = parting.level, parting.edges, tuple(path), facts.one.community, facts.other.community
    return Why(run.job, source, target, together, *found, explain(facts))


def _ties(excerpt: GraphExcerpt, key: str, grouping: int) -> Ties:
    graph, node = excerpt.graph, excerpt.graph.index[key]
    edges = np.flatnonzero((graph.sources == node) | (graph.targets == node))
    edges = edges[excerpt.groupings[graph.sources[edges] + graph.targets[edges] - node] == grouping]
    has_strengths = excerpt.scope.run.weight_as == "strength"
    return Ties(len(edges), float(graph.strengths[edges].sum()) if has_strengths else None)


def _shared_above(cut: StoredLevel, keys: Collection[str]) -> int | None:
    one, other = Scope(cut, None, None).groupings(keys).values()
    return one if one == other else None


def _parting(cut: StoredLevel, *keys: str) -> _Parting:
    node, components = run_nodes.c, cut.run.base.components
    query = cut.select(run_nodes, "node", "position")
    positions = dict(rows_with(cut.connection, query, node.node, keys))
    if len(positions) < len(keys):
        return _Parting(positions)
    low, high = sorted(positions.values())
    query = cut.select(run_nodes, func.min(node.boundary))
    ((level,),) = cut.rows(query.where(node.position.between(low + 1, high)))
    if level > cut.run.last_level:
        return _Parting(positions)
    if level == components:
        return _Parting(positions, level)
    first = components + 2 * (level - components - 1)
    query = cut.select(run_branches, "start", "stop")
    rows = cut.rows(query.where(run_branches.c.branch.between(first, first + 1)))
    halves = sorted((range(*row) for row in rows), key=lambda half: positions[keys[0]] not in half)
    sizes = len(halves[0]), len(halves[1])
    return _Parting(positions, level, sizes, _edges_between(cut, *sorted(halves, key=len)))


def _edges_between(cut: StoredLevel, smaller: range, larger: range) -> tuple[tuple[str, str], ...]:
    """Return the hierarchy's edges between two ranges of positions, in canonical order."""
    ends = run_edges.c.source_position, run_edges.c.target_position
    query, edges = cut.select(run_edges, *ends), []
    for near, far in (ends, ends[::-1]):
        # Adding zero keeps the database from searching by the larger range.
        within = near.between(smaller[0], smaller[-1]), (far + 0).between(larger[0], larger[-1])
        edges += cut.rows(query.where(*within))
    query = cut.select(run_nodes, "position", "node_index", "node")
    wanted = sorted({position for edge in edges for position in edge})
    nodes = {
        row[0]: row[1:] for row in rows_with(cut.connection, query, run_nodes.c.position, wanted)
    }
    pairs = sorted((nodes[tail], nodes[head]) for tail, head in edges)
    return tuple((tail[1], head[1]) for tail, head in pairs)


def _shortest_path(cut: StoredLevel, source: str, target: str) -> list[str]:
    try:
        return path_by_steps(
            source, target, partial(_steps, cut), MOST_NODES_BY_INDEX, _MOST_ROUNDS
        )
    except SearchTooWideError:
        return path_in_graph(load_snapshot(cut.connection, cut.run).graph, source, target)


def _steps(
    cut: StoredLevel, keys: Collection[str], is_forward: bool
) -> Iterator[tuple[str, str, float]]:
    has_lengths, is_directed = cut.run.weight_as == "length", cut.run.directed
    for source, target, weight, *_ in edges_around(cut.connection, cut.run, keys):
        length = weight if has_lengths and weight else 1.0
        if source in keys and (is_forward or not is_directed):
            yield source, target, length
        if target in keys and not (is_forward and is_directed):
            yield target, source, length
