"""Streams a selection into a Graph."""

import logging
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from neo4j import Transaction
from neo4j.graph import Entity, Path

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.element_ids import NodeNumbers
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.node_key import KeyTable, NodeKey
from gn_graphdb.connectors.neo4j.scope import (
    LabelScope,
    QueryScope,
    Scope,
    ThroughScope,
    ValueScope,
)
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder

logger = logging.getLogger(__name__)

_BATCH_ROWS = 5000
_SAMPLED_RELATIONSHIPS = 1000
_WEIGHT_NAMES = ("weight", "strength", "length", "distance", "cost")
_NAMING_PROPERTIES = ("title", "name", "id")


def read_graph(
    transaction: Transaction, job: Job, scope: Scope, key: NodeKey
) -> tuple[Graph, list[str]]:
    """Return the graph, and sentences on what the rules left out of it."""
    builder = GraphBuilder(job.rules)
    if isinstance(scope, LabelScope):
        _read_neighbours(transaction, scope, KeyTable(key), job.weight, builder)
        if job.label and job.type and not builder.rows:
            _refuse_unselected_ends(transaction, job)
    elif isinstance(scope, ThroughScope):
        _read_memberships(transaction, scope, KeyTable(key), job.weight, builder)
    elif isinstance(scope, QueryScope):
        _read_node_pairs(transaction, scope, KeyTable(key), job.weight, builder)
    else:
        _read_values(transaction, scope, job.weight, builder)
    graph = builder.build()
    for warning in builder.warnings(from_columns=False, can_join=False):
        logger.warning("%s", warning)
    return graph, builder.notes


def unused_weight(transaction: Transaction, job: Job, scope: Scope) -> str | None:
    """Return a property or column that looks like a weight, if weights were not asked for."""
    if job.weight is not None or isinstance(scope, ThroughScope):
        return None
    names = (
        _properties(transaction, scope.relationships)
        if isinstance(scope, LabelScope)
        else scope.columns
    )
    by_folded = {name.casefold(): name for name in names}
    return next((by_folded[name] for name in _WEIGHT_NAMES if name in by_folded), None)


def _refuse_unselected_ends(transaction: Transaction, job: Job) -> None:
    """Say where the relationships lead, if that is out of the selection, as films from people."""
    labels, types = ("|".join(map(quote, names)) for names in (job.label, job.type))
    sample = f"MATCH (:{labels})-[:{types}]-(other) WITH other LIMIT {_SAMPLED_RELATIONSHIPS}"
    found = transaction.run(f"{sample} UNWIND labels(other) AS label RETURN DISTINCT label").value()
    if others := sorted(set(found) - set(job.label)):
        raise InputError(
            "The selection is empty: those relationships lead to nodes that --label leaves out. "
            f"Their labels are {', '.join(map(repr, others))}. Add one with another --label, "
            "or link the nodes that lead to the same one with --through LABEL."
        )


def _properties(transaction: Transaction, relationships: str) -> list[str]:
    sample = f"{relationships} LIMIT {_SAMPLED_RELATIONSHIPS}"
    return transaction.run(f"{sample} UNWIND keys(r) AS name RETURN DISTINCT name").value()


def _read_neighbours(
    transaction: Transaction,
    scope: LabelScope,
    keys: KeyTable,
    weight: str | None,
    builder: GraphBuilder,
) -> None:
    """Read one record a node: the driver decodes a list several times faster than records."""
    entry = "elementId(m)" if weight is None else f"[elementId(m), r.{quote(weight)}]"
    numbers = NodeNumbers()
    tails, heads = array("q"), array("q")
    weights: list[object] = []
    for node, value, entries in transaction.run(
        f"{scope.nodes} RETURN elementId(n), {keys.key.expression('n')} AS key, "
        f"COLLECT {{ {scope.outgoing} RETURN {entry} LIMIT {builder.max_rows + 1} }}"
    ):
        if keys.add(node, value) and entries:
            tails.extend([numbers[node]] * len(entries))
            if weight is not None:
                weights += [pair[1] for pair in entries]
                entries = [pair[0] for pair in entries]
            heads.extend(map(numbers.__getitem__, entries))
        builder.check_size(rows=len(tails), nodes=len(keys))
    keys.refuse_keyless(transaction)
    if weight is not None and weights and weights.count(None) == len(weights):
        raise _no_such_weight(transaction, scope.relationships, weight)

    builder.add_nodes(list(keys.by_id.values()))
    texts = np.array(list(map(keys.by_id.get, numbers)), object)
    # A node that came or went during the scan may be a neighbour, yet have no record of its own.
    has_key = texts.astype(np.bool_)
    starts, ends = np.asarray(tails), np.asarray(heads)
    rows = np.flatnonzero(has_key[starts] & has_key[ends])
    for first in range(0, len(rows), _BATCH_ROWS):
        some = rows[first : first + _BATCH_ROWS]
        builder.add_edges(
            texts[starts[some]].tolist(),
            texts[ends[some]].tolist(),
            [weights[row] for row in some] if weights else None,
        )


def _read_memberships(
    transaction: Transaction,
    scope: ThroughScope,
    keys: KeyTable,
    weight: str | None,
    builder: GraphBuilder,
) -> None:
    """Read the nodes, then each thing's members. The builder pairs them, not the server."""
    statement = f"{scope.nodes} RETURN elementId(n), {keys.key.expression('n')} AS key"
    for node, value in transaction.run(statement):
        keys.add(node, value)
        builder.check_size(nodes=len(keys))
    keys.refuse_keyless(transaction)
    builder.add_nodes(list(keys.by_id.values()))
    builder.name_thing = lambda thing: _name_thing(transaction, scope.through, thing)
    things, entry = f"MATCH (thing:{quote(scope.through)})", "elementId(n)"
    if weight is not None:
        _check_weight(transaction, f"{things} {scope.members}", weight)
        entry = f"[elementId(n), r.{quote(weight)}]"
    groups = transaction.run(
        f"{things} RETURN elementId(thing), "
        f"COLLECT {{ {scope.members} RETURN {entry} LIMIT {builder.max_rows + 1} }}"
    )
    memberships: Iterable[tuple[object, ...]]
    if weight is None:
        memberships = (
            (member, thing)
            for thing, members in groups
            for member in filter(None, map(keys.by_id.get, members))
        )
    else:
        memberships = (
            (member, thing, value)
            for thing, entries in groups
            for node, value in entries
            if (member := keys.by_id.get(node))
        )
    for columns in _batches(memberships):
        builder.add_edges(*columns)


def _check_weight(transaction: Transaction, relationships: str, weight: str) -> None:
    """Refuse a property that none of them has, which ``--default-weight`` would otherwise hide."""
    if transaction.run(
        f"{relationships} WITH r WHERE r.{quote(weight)} IS NOT NULL RETURN 1 LIMIT 1"
    ).value():
        return
    if transaction.run(f"{relationships} RETURN 1 LIMIT 1").value():
        raise _no_such_weight(transaction, f"{relationships} WITH r", weight)


def _no_such_weight(transaction: Transaction, relationships: str, weight: str) -> InputError:
    hint = suggest(weight, _properties(transaction, relationships), "properties on them")
    return InputError(f"No selected relationship has the property {weight!r}. {hint}")


def _name_thing(transaction: Transaction, label: str, element_id: str) -> str:
    """Return a node as a pattern that finds it, such as ``(:Movie {title: 'Up'})``."""
    statement = "MATCH (n) WHERE elementId(n) = $id RETURN properties(n)"
    held: dict[str, object] = next(iter(transaction.run(statement, id=element_id).value()), {})
    for name in (*_NAMING_PROPERTIES, *sorted(held)):
        if isinstance(held.get(name), str | int):
            return f"(:{label} {{{name}: {held[name]!r:.80}}})"
    return f"the {label} node {element_id}"


def _read_node_pairs(
    transaction: Transaction,
    scope: QueryScope,
    keys: KeyTable,
    weight: str | None,
    builder: GraphBuilder,
) -> None:
    ends = (
        f"elementId({end}) AS {end}_id, {keys.key.expression(end)} AS {end}_key"
        for end in ("source", "target")
    )
    records = transaction.run(f"{scope.rows} RETURN {', '.join(ends)}, {_weight_column(weight)}")
    for tails, tail_values, heads, head_values, weights in _batches(records):
        for node, value in zip(tails + heads, tail_values + head_values, strict=True):
            if node is not None:
                keys.add(node, value)
        keys.refuse_keyless(transaction)
        key_of = keys.by_id.get
        builder.add_edges(list(map(key_of, tails)), list(map(key_of, heads)), weights)


def _read_values(
    transaction: Transaction, scope: ValueScope, weight: str | None, builder: GraphBuilder
) -> None:
    records = transaction.run(f"{scope.rows} RETURN source, target, {_weight_column(weight)}")
    for tails, heads, weights in _batches(records):
        if any(issubclass(kind, Entity | Path) for kind in set(map(type, tails + heads))):
            raise InputError(
                "The query's source and target must both be nodes, or both be plain values."
            )
        builder.add_edges(tails, heads, weights)


def _weight_column(weight: str | None) -> str:
    return f"{'null' if weight is None else quote(weight)} AS weight"


def _batches(records: Iterable[tuple[Any, ...]]) -> Iterator[list[tuple[Any, ...]]]:
    """Yield the records a few thousand at a time, as columns."""
    stream = iter(records)
    while batch := list(islice(stream, _BATCH_ROWS)):
        yield list(zip(*batch, strict=True))
