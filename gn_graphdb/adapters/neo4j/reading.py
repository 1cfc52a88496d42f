"""Streams a selection into a Graph."""

from collections.abc import Iterable, Iterator
from itertools import islice
from sys import intern
from typing import Any

from neo4j import Transaction
from neo4j.graph import Entity, Path

from gn_graphdb.adapters.neo4j.names import quote
from gn_graphdb.adapters.neo4j.node_key import KeyTable, NodeKey
from gn_graphdb.adapters.neo4j.scope import LabelScope, QueryScope, Scope, ValueScope
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder

_BATCH_ROWS = 5000
_SAMPLED_RELATIONSHIPS = 1000
_WEIGHT_NAMES = ("weight", "strength", "length", "distance", "cost")


def read_graph(transaction: Transaction, job: Job, scope: Scope, key: NodeKey) -> Graph:
    builder = GraphBuilder(job.rules)
    if isinstance(scope, LabelScope):
        _read_neighbours(transaction, scope, KeyTable(key), job.weight, builder)
        if job.label and job.type and not builder.rows:
            _refuse_unselected_ends(transaction, job)
    elif isinstance(scope, QueryScope):
        _read_node_pairs(transaction, scope, KeyTable(key), job.weight, builder)
    else:
        _read_values(transaction, scope, job.weight, builder)
    return builder.build()


def unused_weight(transaction: Transaction, job: Job, scope: Scope) -> str | None:
    """Return a property or column that looks like a weight, if weights were not asked for."""
    if job.weight is not None:
        return None
    names = _properties(transaction, scope) if isinstance(scope, LabelScope) else scope.columns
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
            f"Their labels are {', '.join(map(repr, others))}. Add one with another --label."
        )


def _properties(transaction: Transaction, scope: LabelScope) -> list[str]:
    sample = f"{scope.relationships} LIMIT {_SAMPLED_RELATIONSHIPS}"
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
    most = builder.rules.max_edges + 1
    tails: list[str] = []
    heads: list[str] = []
    weights: list[object] = []
    for node, value, entries in transaction.run(
        f"{scope.nodes} RETURN elementId(n), {keys.key.expression('n')} AS key, "
        f"COLLECT {{ {scope.outgoing} RETURN {entry} LIMIT {most} }}"
    ):
        if keys.add(node, value) and entries:
            tails += [node] * len(entries)
            if weight is not None:
                weights += [pair[1] for pair in entries]
                entries = [pair[0] for pair in entries]
            heads += map(intern, entries)
        builder.check_size(rows=len(tails), nodes=len(keys))
    keys.refuse_keyless(transaction)
    if weight is not None and weights and weights.count(None) == len(weights):
        hint = suggest(weight, _properties(transaction, scope), "properties on them")
        raise InputError(f"No selected relationship has the property {weight!r}. {hint}")

    by_id = keys.by_id
    # A node that came or went during the scan may be a neighbour, yet have no record of its own.
    rows = [row for row, head in enumerate(heads) if head in by_id and tails[row] in by_id]
    builder.add_nodes(list(by_id.values()))
    builder.add_edges(
        [by_id[tails[row]] for row in rows],
        [by_id[heads[row]] for row in rows],
        [weights[row] for row in rows] if weights else None,
    )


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
