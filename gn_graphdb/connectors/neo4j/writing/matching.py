"""Matching surveyed nodes and relationships with a run's graph, and with the job's marks."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.neo4j.names import RELATIONSHIP_PROPERTIES, Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey, repeated_key
from gn_graphdb.connectors.neo4j.scope import LabelScope, QueryScope
from gn_graphdb.connectors.neo4j.writing.marks import Marks, refuse_owned
from gn_graphdb.connectors.neo4j.writing.survey import (
    BY_IDS,
    FoundNodes,
    FoundRelationships,
    Survey,
    type_digest,
)
from gn_graphdb.connectors.values import FLOAT, INTEGER, Values, combined
from gn_graphdb.connectors.writing import Rows, ScanRequest
from gn_graphdb.graph import Graph

_FACTS = np.dtype([("key", "i8"), ("item", "i8"), ("is_marked", "?"), ("trusts_marks", "?")])


@dataclass(eq=False)
class RowMaker:
    """Describes what was surveyed as ``Rows``. Nodes must come before their relationships."""

    survey: Survey
    request: ScanRequest
    job: str
    marks: Mapping[str, Marks]
    """By the name of the job, this one included."""
    has_lasting_keys: bool

    def __post_init__(self) -> None:
        token = self.marks[self.job].recorded.get("token")
        tokens = self.request.tokens
        self.is_unknown_write = not tokens if token is None else token not in tokens
        """Whether the journal does not know the run that wrote here last."""
        self.facts = np.zeros(0, _FACTS)
        """Of each node, by its number in the survey."""

    def nodes(self, found: FoundNodes, items: Ints | None = None) -> Rows:
        keys, count = found.key_numbers(), len(found.ids)
        items = np.full(count, -1) if items is None else items
        markers = np.array(
            [each if isinstance(each, str) else "" for each in found.markers], object
        )
        has_any_marker = np.fromiter((each is not None for each in found.markers), np.bool_, count)
        # Another job's marks count only on the nodes that this one is taking from it.
        is_marked = has_any_marker & ((markers == self.job) | (items >= 0))
        trusts_marks = self.is_unknown_write | (markers != self.job)
        trusts_marks = is_marked & (trusts_marks | ~self.request.is_journalled(keys))
        marked = {name: np.zeros(count, np.bool_) for name in found.values}
        for job in self.marks.keys() & set(markers[trusts_marks]):
            is_of_job = trusts_marks & (markers == job)
            for name, values in found.values.items():
                marked[name] |= is_of_job & self.marks[job].may_have_written(name, values)
        numbers = self.survey.numbers.of(found.ids)
        unread = np.zeros(len(self.survey.numbers) - len(self.facts), _FACTS)
        unread["item"] = -1
        self.facts = np.concatenate([self.facts, unread])
        for name, column in zip(
            _FACTS.names or (), (keys, items, is_marked, trusts_marks), strict=True
        ):
            self.facts[name][numbers] = column
        reloaded = ~has_any_marker & self.has_lasting_keys
        hints = hints_of(found.labels, ()) if self.request.graph else ()
        return Rows(keys, items, found.values, marked=marked, reloaded=reloaded, hints=hints)

    def relationships(self, found: FoundRelationships, graph: Graph | None = None) -> Rows:
        self.nodes(self.survey.unread_ends())
        starts, ends = self.facts[found.starts], self.facts[found.ends]
        items = np.full(len(starts), -1)
        if graph is not None:
            items = graph.find_edges(starts["item"], ends["item"])
        is_between_marks = starts["is_marked"] & ends["is_marked"]
        is_marked = is_between_marks & (starts["trusts_marks"] | ends["trusts_marks"])
        is_marked &= has_pair(found.values) & (found.starts != found.ends)
        if (types := self.marks[self.job].types) is not None:
            is_marked &= np.isin(found.types, np.array(list(map(type_digest, types)), np.int64))
        return Rows(
            combined(starts["key"], found.types, ends["key"]),
            items,
            found.values,
            kind="edges",
            ids=found.id_digests,
            marked=dict.fromkeys(RELATIONSHIP_PROPERTIES, is_marked),
            reloaded=~is_between_marks & self.has_lasting_keys,
            hints=hints_of((), found.type_names) if graph else (),
        )


def hints_of(labels: Iterable[str], types: Iterable[str]) -> set[str]:
    """Return what the journal keeps, so that a restore finds rows that have left the selection."""
    return {*(f"label {each}" for each in labels), *(f"type {each}" for each in types)}


def hinted_scope(hints: Collection[str]) -> LabelScope | None:
    """Return a selection that covers every row that the hints were given for."""
    labels, types = (
        tuple(sorted(each.removeprefix(start) for each in hints if each.startswith(start)))
        for start in ("label ", "type ")
    )
    if not labels:
        return None
    # With types and no labels, a selection would leave out the nodes that have no relationship.
    return LabelScope((), ()) if "" in labels else LabelScope(labels, types)


def forget_strangers(found: FoundNodes, job: str) -> None:
    """Take the key from each node that may not be the one which the journal knows by that key.

    That is a node of another job, or an unmarked one that shares its key with any other node.
    """
    counts = Counter(found.keys)
    for at, (key, marker) in enumerate(zip(found.keys, found.markers, strict=True)):
        if marker != job and (marker is not None or counts[key] > 1):
            found.keys[at] = None


def has_pair(values: Mapping[str, Values]) -> Bools | bool:
    """Return which relationships have both our values, of our types. We never write one alone."""
    if not values.keys() >= set(RELATIONSHIP_PROPERTIES):
        return False
    order, score = (values[name].types for name in RELATIONSHIP_PROPERTIES)
    return np.asarray((order == INTEGER) & (score == FLOAT))


def graph_nodes(found: FoundNodes, key: NodeKey, request: ScanRequest) -> Ints:
    """Return each surveyed node's number in the graph, or -1. Refuses a key that two have."""
    items = np.array(request.node_numbers(found.keys), np.int64)
    for item in np.flatnonzero(np.bincount(items[items >= 0]) > 1)[:1]:
        first, second = np.flatnonzero(items == item)[:2]
        raise repeated_key(key, found.keys[first] or "", found.ids[first], found.ids[second])
    return items


def refuse_taken(
    transaction: Transaction, owner: Owner, nodes: FoundNodes, items: Ints
) -> list[str]:
    """Refuse the graph's nodes that are still another job's. Return the jobs that yield theirs."""
    taken = {
        node: marker
        for node, marker in compress(zip(nodes.ids, nodes.markers, strict=True), items >= 0)
        if marker is not None and marker != owner.job
    }
    if taken:
        refuse_owned(transaction, owner, BY_IDS, list(taken))
    return sorted(set(taken.values()))


def row_ends(transaction: Transaction, scope: QueryScope | LabelScope, ids: Sequence[str]) -> Ints:
    """Return the ends of the selection's edges, as positions among the element ids."""
    statement = f"{scope.relationships} RETURN elementId(n), elementId(m)"
    if isinstance(scope, QueryScope):  # whose rows need not be relationships
        statement = f"{scope.rows} RETURN elementId(source), elementId(target)"
    position_of = {node: position for position, node in enumerate(ids)}
    ends = (position_of.get(node, -1) for record in transaction.run(statement) for node in record)
    return np.fromiter(ends, np.int64).reshape(-1, 2)


def keeps_its_edges(graph: Graph, items: Ints, pairs: Ints, is_thinned: bool) -> Bools:
    """Return which nodes share at least half of their edges, then and now, with the graph.

    An element id may have passed to a new node since it was read. Only its edges can tell.
    In a graph that ``--min-weight`` has thinned, a node has relationships that made no edge.
    """
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs >= 0).all(axis=1)]
    pairs = np.unique(pairs if graph.directed else np.sort(pairs), axis=0)
    shared = graph.find_edges(items[pairs[:, 0]], items[pairs[:, 1]]) >= 0
    now, kept = (np.bincount(some.ravel(), minlength=len(items)) for some in (pairs, pairs[shared]))
    then = np.bincount(np.append(graph.sources, graph.targets), minlength=graph.node_count)[items]
    return np.asarray(2 * kept >= (then if is_thinned else np.maximum(then, now)))
