"""The changes to our properties on the user's nodes and relationships."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools, Floats
from gn_graphdb.connectors.base import Written
from gn_graphdb.connectors.neo4j.element_ids import Lines
from gn_graphdb.connectors.neo4j.names import COMMUNITY_ID, LEVELS, MODULARITY_SHARE, Owner
from gn_graphdb.connectors.neo4j.scope import Scope
from gn_graphdb.connectors.neo4j.writing.checksum import Checksum
from gn_graphdb.connectors.neo4j.writing.leftovers import BY_IDS, Leftovers
from gn_graphdb.connectors.neo4j.writing.ownership import (
    OwnershipConditions,
    owned_by,
    refuse_owned,
)
from gn_graphdb.connectors.neo4j.writing.survey import FoundNodes, FoundRelationships, Survey
from gn_graphdb.connectors.neo4j.writing.values import ABSENT, RunValues, as_word
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter

# The word None converts to null.
_FROM_WORD = {
    COMMUNITY_ID: "toInteger({0})",
    MODULARITY_SHARE: "toFloat({0})",
    LEVELS: "toIntegerList(split(substring({0}, 1, size({0}) - 2), ','))",
}
_ROWS_A_BLOCK = 20_000

Differences = tuple[bool, ...]
"""Which of an element's properties change. Only those are set, to spare triggers and logs."""


class PropertyChanges:
    """Gives the surveyed elements their values, and takes ours off every other element.

    It keeps only compressed lines of an element id and new values, not the survey.
    """

    def __init__(self, ownership: OwnershipConditions, survey: Survey, values: RunValues) -> None:
        self._ownership = ownership
        self._owner = ownership.owner
        self._names = values.names
        self._nodes = _node_lines(survey.nodes, values, self._owner.job)
        self._relationships = _relationship_lines(survey.relationships, values)
        self._missing = len(values.group_of) - int((survey.nodes.places >= 0).sum())
        self._vanished: set[str] = set()
        self._leftovers = Leftovers(ownership)
        self._taken: list[Leftovers] = []
        self._dropped_names = [
            name for name in ownership.node_properties if name not in self._names
        ]
        staying = _is_marked(survey.nodes, self._owner) & (survey.nodes.places >= 0)
        self._losing_names = Lines(compress(survey.nodes.ids, staying & bool(self._dropped_names)))

    @property
    def size(self) -> int:
        lines = (*self._nodes.values(), *self._relationships.values(), self._losing_names)
        return sum(map(len, lines)) + sum(map(len, (self._leftovers, *self._taken)))

    def take_over(self, transaction: Transaction, survey: Survey) -> None:
        """Free the nodes that have passed from another job to this one, or refuse to."""
        for other, ids in refuse_taken(transaction, self._owner, survey.nodes).items():
            ownership = OwnershipConditions.read(transaction, Owner(other, self._owner.prefix))
            self._taken.append(Leftovers(ownership))
            self._taken[-1].add_taken(transaction, ids, survey)

    def find_leftovers(self, transaction: Transaction, scope: Scope, survey: Survey) -> None:
        """Find our values on what has no node or edge in the graph."""
        nodes, found = survey.nodes, survey.relationships
        is_marked = _is_marked(nodes, self._owner)
        has_pair = np.isfinite(found.values).all(axis=1)
        is_ours = has_pair & survey.at_both_ends(is_marked)
        # A pair of the user's has been saved: once its ends are marked, it would pass for ours.
        to_clear = (is_ours | has_pair & survey.at_both_ends(nodes.places >= 0)) & (found.edges < 0)
        self._leftovers.nodes.extend(compress(nodes.ids, is_marked & (nodes.places < 0)))
        self._leftovers.relationships.extend(compress(found.ids, to_clear))
        # If the survey met all that the last write-back marked, the database needs no scan.
        last = Checksum.recorded_in(self._ownership.recorded)
        met = int(is_marked.sum()), int(is_ours.sum())
        if last is None or (last.marked_nodes, last.marked_relationships) != met:
            self._leftovers.add_unselected(transaction, scope, survey)

    def apply(self, writer: BatchWriter) -> None:
        """Nodes are marked before their relationships get values, so a later run finds those."""
        owner = self._owner
        for leftovers in (self._leftovers, *self._taken):
            leftovers.remove(writer)
        dropped = ", ".join(self._ownership.clearing("n", self._dropped_names))
        writer.each_line(f"MATCH (n) WHERE elementId(n) = row[0] SET {dropped}", self._losing_names)
        for differences, lines in self._nodes.items():
            for node, marker in writer.each_line(self._node_statement(differences), lines):
                if marker is not None:
                    raise owned_by(marker, owner)
                self._vanished.add(node)
        order, betweenness = owner.relationship_properties
        items = f"r.{order} = toInteger(row[1])", f"r.{betweenness} = toFloat(row[2])"
        for differences, lines in self._relationships.items():
            changed = ", ".join(compress(items, differences))
            writer.each_line(f"MATCH ()-[r]->() WHERE elementId(r) = row[0] SET {changed}", lines)

    @property
    def written(self) -> Written:
        changed = sum(len(lines) for (_, *names), lines in self._nodes.items() if any(names))
        return Written(
            nodes=max(changed - len(self._vanished), len(self._losing_names)),
            relationships=sum(map(len, self._relationships.values())),
            cleared=len(self._leftovers) + sum(len(each.relationships) for each in self._taken),
            missing=self._missing + len(self._vanished),
        )

    def _node_statement(self, differences: Differences) -> str:
        """Return a statement that lists the nodes which are gone, or another job's."""
        marker = f"n.{self._owner.marker}"
        clauses = []
        if differences[0]:
            # A SET that reads its own property locks the node first: of two racing jobs, one loses.
            clauses.append(f"SET {marker} = coalesce({marker}, $job)")
        for column, name in compress(enumerate(self._names, start=1), differences[1:]):
            held, new = f"n.{self._owner.quoted(name)}", _FROM_WORD[name].format(f"row[{column}]")
            clauses.append(f"SET {held} = CASE WHEN {marker} = $job THEN {new} ELSE {held} END")
        return (
            f"OPTIONAL MATCH (n) WHERE elementId(n) = row[0] {' '.join(clauses)} "
            f"RETURN collect(CASE {marker} WHEN $job THEN null ELSE [row[0], {marker}] END)"
        )


def refuse_taken(transaction: Transaction, owner: Owner, nodes: FoundNodes) -> dict[str, list[str]]:
    """Refuse the graph's nodes that are still another job's. Return the rest by their last job."""
    taken = {
        node: marker
        for node, marker in compress(zip(nodes.ids, nodes.markers, strict=True), nodes.places >= 0)
        if marker is not None and marker != owner.job
    }
    if taken:
        refuse_owned(transaction, owner, BY_IDS, list(taken))
    by_job = defaultdict(list)
    for node, marker in taken.items():
        by_job[str(marker)].append(node)
    return by_job


def _is_marked(nodes: FoundNodes, owner: Owner) -> Bools:
    return np.fromiter((marker == owner.job for marker in nodes.markers), np.bool_)


def _node_lines(nodes: FoundNodes, values: RunValues, job: str) -> dict[Differences, Lines]:
    """The first of the differences is the marker."""
    words_of = [tuple(map(as_word, group)) for group in values.groups]
    groups = values.group_of[nodes.places].tolist()
    rows = defaultdict(list)
    for row in np.flatnonzero(nodes.places >= 0).tolist():
        marker, held, wanted = nodes.markers[row], nodes.words[row], words_of[groups[row]]
        if marker == job:
            if held != wanted:
                rows[False, *map(str.__ne__, held, wanted)].append(row)
        elif marker is None:
            rows[True, *map(str.__ne__, held, wanted)].append(row)
        else:  # its values go when it is taken from the other job
            rows[(True,) * (1 + len(wanted))].append(row)
    return {
        differences: Lines(" ".join((nodes.ids[row], *words_of[groups[row]])) for row in some)
        for differences, some in rows.items()
    }


def _relationship_lines(found: FoundRelationships, values: RunValues) -> dict[Differences, Lines]:
    wanted = values.on_edges[found.edges]
    differs = (wanted != found.values) & (found.edges >= 0)[:, None]
    lines: dict[Differences, Lines] = {}
    for differences in ((True, True), (True, False), (False, True)):
        if (rows := (differs == differences).all(axis=1)).any():
            pairs = zip(compress(found.ids, rows), _pair_words(wanted[rows]), strict=True)
            lines[differences] = Lines(map(" ".join, pairs))
    return lines


def _pair_words(pairs: Floats) -> Iterator[str]:
    for first in range(0, len(pairs), _ROWS_A_BLOCK):
        for order, score in pairs[first : first + _ROWS_A_BLOCK].tolist():
            yield "None None" if order == ABSENT else f"{order:.0f} {score!r}"
