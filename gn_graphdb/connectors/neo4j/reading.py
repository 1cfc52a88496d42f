"""Streams a selection into a ``GraphBuilder``."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from typing import Any

import numpy as np
from neo4j import Transaction
from neo4j.graph import Entity, Path

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j import hints
from gn_graphdb.connectors.neo4j.catalogue import Catalogue
from gn_graphdb.connectors.neo4j.element_ids import NodeNumbers
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.nodes import Nodes
from gn_graphdb.connectors.neo4j.scope import (
    LabelScope,
    QueryScope,
    Scope,
    ThroughScope,
    ValueScope,
)
from gn_graphdb.connectors.neo4j.things import Things
from gn_graphdb.errors import InputError
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.tenancy import tenant_key

_BATCH_ROWS = 5000

Columns = list[tuple[Any, ...]]


class Reader:
    """Reads one job's selection.

    Attributes:
        builder: Holds all that was read.
        notes: Sentences for the summary.
        warnings: What hints at a mistake in the selection.
    """

    def __init__(self, transaction: Transaction, job: Job, scope: Scope, key: NodeKey) -> None:
        self._transaction = transaction
        self._job = job
        self._scope = scope
        self._strengths = dict(job.strength)
        self._has_type_strengths = bool(self._strengths.keys() - set(job.through)) or any(
            name in self._strengths for name in job.type
        )
        self.builder = GraphBuilder.for_job(job)
        self.builder.tenant_in_key = key.tenant is not None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._nodes = Nodes(transaction, scope, key, self.builder)

    def read(self, catalogue: Catalogue) -> None:
        job, scope = self._job, self._scope
        if job.strength and job.query is not None and not scope.relationships:
            raise InputError(
                "--strength needs the type of each row. Have the query return nodes and the "
                "relationship between them, as r AS relationship, or multiply its weight there."
            )
        if isinstance(scope, LabelScope):
            hints.check_weight(self._transaction, job.weight, [(scope.relationships, "r")])
            self._read_neighbours(scope)
            if not self.builder.rows:
                hints.explain_no_relationships(self._transaction, job, len(self._nodes.keys))
        elif isinstance(scope, ThroughScope):
            self._read_through(scope, Things(self._transaction, scope, catalogue.unique_properties))
        elif isinstance(scope, QueryScope):
            self._read_node_pairs(scope)
        else:
            self._read_values(scope)

    def _entry(self, node: str, relationship: str) -> str:
        """Return the Cypher for one row: an element id, or a list that ``_unpacked`` takes."""
        parts = [f"elementId({node})"]
        if self._job.weight is not None:
            parts.append(f"{relationship}.{quote(self._job.weight)}")
        if self._has_type_strengths:
            parts.append(f"type({relationship})")
        return parts[0] if len(parts) == 1 else f"[{', '.join(parts)}]"

    def _unpacked(self, entries: list[Any]) -> tuple[Sequence[str], Sequence[Any], list[float]]:
        """Return the element ids, weights and factors. What was not asked for is empty."""
        if isinstance(entries[0], str):
            return entries, (), []
        columns = list(zip(*entries, strict=True))
        weights = () if self._job.weight is None else columns[1]
        return columns[0], weights, self._factors(columns[-1] if self._has_type_strengths else ())

    def _factors(self, kinds: Iterable[str]) -> list[float]:
        return [self._strengths.get(kind, 1.0) for kind in kinds]

    def _read_neighbours(self, scope: LabelScope | ThroughScope) -> None:
        """Read one record a node: the driver decodes a list several times faster than records."""
        numbers, known = NodeNumbers(), self._nodes.keys.by_id
        tails, heads, factors = array("q"), array("q"), array("d")
        weights: list[object] = []
        for node, entries in self._neighbours(scope):
            ends, their_weights, their_factors = self._unpacked(entries)
            tails.extend([numbers[node]] * len(ends))
            heads.extend(map(numbers.__getitem__, ends))
            weights += their_weights
            factors.extend(their_factors)
            self.builder.check_size(rows=len(tails))
        ids = np.array(list(numbers), object)
        # A node that came or went during the scan may be a neighbour, yet have no record.
        is_known = np.fromiter(map(known.__contains__, numbers), np.bool_, len(numbers))
        starts, others = np.asarray(tails), np.asarray(heads)
        rows = np.flatnonzero(is_known[starts] & is_known[others])
        for first in range(0, len(rows), _BATCH_ROWS):
            some = rows[first : first + _BATCH_ROWS]
            self._nodes.add_edges(
                ids[starts[some]].tolist(),
                ids[others[some]].tolist(),
                [weights[row] for row in some] if weights else None,
                np.asarray(factors)[some] if factors else None,
            )

    def _neighbours(self, scope: LabelScope | ThroughScope) -> Iterator[tuple[str, list[Any]]]:
        """Read the nodes, and yield those that relationships start at, with an entry for each."""
        outgoing = f"{scope.outgoing} RETURN {self._entry('m', 'r')}"
        if not scope.condition:
            limit = self.builder.max_rows + 1
            yield from self._nodes.read_with(f"COLLECT {{ {outgoing} LIMIT {limit} }}")
            return
        # The server would test the condition anew for each neighbour, so we filter them here.
        self._nodes.read()
        unread = set(known := self._nodes.keys.by_id)
        statement = f"{scope.nodes} RETURN elementId(n), COLLECT {{ {outgoing} }}"
        for node, entries in self._transaction.run(statement):
            kept = [each for each in entries if _id_in(each) in known]
            if kept and node in unread:
                unread.remove(node)
                yield node, kept

    def _read_through(self, scope: ThroughScope, things: Things) -> None:
        """Read the nodes, then each thing's members. The builder pairs them, not the server."""
        job = self._job
        # Jobs with one label and no more have always been linked by their things alone.
        has_direct_edges = bool(job.type or job.strength or len(scope.through) > 1)
        links = [(f"{scope.things(each)} {scope.members}", "gn_link") for each in scope.through]
        direct = [(f"{scope.nodes} {scope.outgoing}", "r")] if has_direct_edges else []
        hints.check_weight(self._transaction, job.weight, [*links, *direct])
        if has_direct_edges:
            self._read_neighbours(scope)
        else:
            self._nodes.read()
            self.notes += hints.unused_direct_types(self._transaction, scope)
        if not self._nodes.keys:
            hints.explain_no_relationships(self._transaction, job, 0)
        self.builder.name_thing = things.as_pattern
        for label in scope.through:
            self._read_memberships(scope, label, things)

    def _read_memberships(self, scope: ThroughScope, label: str, things: Things) -> None:
        limit, known = self.builder.max_rows + 1, self._nodes.keys.by_id
        groups = self._transaction.run(
            f"{scope.things(label)}, COLLECT {{ {scope.members} "
            f"RETURN {self._entry('n', 'gn_link')} LIMIT {limit} }} AS entries "
            "WHERE size(entries) > 0 "
            f"RETURN elementId(gn_thing), {things.expression(label)} AS name, entries"
        )

        def memberships() -> Iterator[tuple[str, Any]]:
            for thing, name, entries in groups:
                tenants = self._nodes.tenants_among(map(_id_in, entries))
                key = things.add(label, thing, name, tenants)
                yield from [(key, entry) for entry in entries if _id_in(entry) in known]

        strength, rows_before = self._strengths.get(label, 1.0), self.builder.rows
        for keys, entries in _batches(memberships()):
            members, weights, of_types = self._unpacked(list(entries))
            factors = strength * np.array(of_types or 1.0) if self._strengths else None
            self._nodes.add_memberships(members, keys, weights or None, factors)
        if self.builder.rows == rows_before:
            remedy = " Add --type for the relationships that lead there." if scope.types else ""
            self.warnings.append(f"No selected relationship leads to the label {label!r}.{remedy}")

    def _read_node_pairs(self, scope: QueryScope) -> None:
        nodes, keys = self._nodes, self._nodes.keys
        # Keys can come with the rows. Anything more is read once for each node.
        if are_listed := bool(nodes.wanted or scope.condition):
            nodes.read()
        ends = (
            f"elementId({end}) AS {end}_id, "
            f"{'null' if are_listed else keys.key.expression(end)} AS {end}_key"
            for end in ("source", "target")
        )
        kind = ", type(relationship)" if self._strengths else ""
        records: Iterable[Any] = self._transaction.run(
            f"{scope.rows} RETURN {', '.join(ends)}, {_column(self._job.weight)} AS weight{kind}"
        )
        if are_listed:
            kept = {None, *keys.by_id}
            records = (record for record in records if record[0] in kept and record[2] in kept)
        for tails, tail_values, heads, head_values, weights, *kinds in _batches(records):
            for node, value in zip(tails + heads, tail_values + head_values, strict=True):
                if node is not None:
                    keys.add(node, value)
            keys.refuse_keyless(self._transaction)
            nodes.add_edges(tails, heads, weights, self._factors(*kinds) if kinds else None)

    def _read_values(self, scope: ValueScope) -> None:
        job = self._job
        column = job.tenant if job.tenant in scope.columns else None
        self.builder.tenant_in_key = column is not None
        flags = list(self.builder.wanted.described.values())
        flags += ["--tenant"] if job.tenant != column else []
        flags += ["--node-where"] if scope.condition else []
        if flags and not job.node_key:
            raise InputError(
                f"{flags[0]} reads the nodes, but the query returns plain values. Return the nodes "
                "themselves, or say whose keys the values are with --node-key LABEL.PROPERTY."
            )
        batches: Iterable[Columns] = self._value_batches(scope, column)
        if flags:
            batches = self._with_their_nodes(list(batches), is_narrowed=bool(scope.condition))
        for tails, heads, weights, *tenants in batches:
            self.builder.add_edges(tails, heads, weights, tenants=tenants[0] if tenants else None)

    def _value_batches(self, scope: ValueScope, tenant: str | None) -> Iterator[Columns]:
        columns = f"source, target, {_column(self._job.weight)} AS gn_weight"
        columns += "" if tenant is None else f", {quote(tenant)} AS gn_tenant"
        rows = 0
        for batch in _batches(self._transaction.run(f"{scope.rows} RETURN {columns}")):
            if any(issubclass(kind, Entity | Path) for kind in set(map(type, batch[0] + batch[1]))):
                raise InputError(
                    "The query's source and target must both be nodes, or both be plain values."
                )
            self.builder.check_size(rows=(rows := rows + len(batch[0])))
            yield batch

    def _with_their_nodes(self, batches: list[Columns], is_narrowed: bool) -> Iterator[Columns]:
        """Read the nodes that have the rows' values as keys. Yield the rows that are selected."""
        ends = [[_keys(batch[end], *batch[3:]) for end in (0, 1)] for batch in batches]
        self._nodes.read(only={key for pair in ends for keys in pair for key in keys if key})
        found = {None, *self._nodes.keys.by_id.values()}
        for batch, pair in zip(batches, ends, strict=True):
            kept = [not is_narrowed or found.issuperset(row) for row in zip(*pair, strict=True)]
            yield [tuple(compress(column, kept)) for column in batch]


def _id_in(entry: Any) -> Any:
    return entry if isinstance(entry, str) else entry[0]


def _keys(values: Sequence[object], tenants: Sequence[object] | None = None) -> list[str | None]:
    keys = list(map(key_text, values))
    if tenants is None:
        return keys
    pairs = zip(map(key_text, tenants), keys, strict=True)
    return [tenant and key and tenant_key(tenant, key) for tenant, key in pairs]


def _column(name: str | None) -> str:
    return "null" if name is None else quote(name)


def _batches(records: Iterable[tuple[Any, ...]]) -> Iterator[Columns]:
    """Yield the records a few thousand at a time, as columns."""
    stream = iter(records)
    while batch := list(islice(stream, _BATCH_ROWS)):
        yield list(zip(*batch, strict=True))
