"""Leaving unread the nodes that already hold what a run wants there.

The journal says which nodes those should be. The server then adds up their values, and if the sum
is the expected one, only the other nodes are sent. Otherwise the whole selection is scanned.
"""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np
from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import LabelScope, Scope, ThroughScope
from gn_graphdb.connectors.neo4j.writing.checksum import node_term, terms_of
from gn_graphdb.connectors.neo4j.writing.marks import Marks
from gn_graphdb.connectors.neo4j.writing.property_text import has_type
from gn_graphdb.connectors.neo4j.writing.survey import (
    FoundNodes,
    FoundRelationships,
    Survey,
    node_key_numbers,
)
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import Field, Rows, ScanRequest

# Where more nodes than this share of the graph change, naming them costs more than it saves.
_MOST_DUE = 0.25
_FEW_DUE = 1000
_WEIGHTS = 1009


class SettledNodes:
    """The selected nodes that have the job's marker, other than those with some ``due`` keys."""

    def __init__(self, scope: Scope, key: NodeKey, owner: Owner, due: Iterable[str] = ()) -> None:
        self._scope = scope
        self._owner = owner
        value = NodeKey(key.parts).expression("n")
        value = f"({value})[1]" if len(key.parts) > 1 else value
        # Only these two types are spelled alike here and on the server.
        is_plain = has_type(value, "INTEGER", "STRING")
        self._text = f"CASE WHEN {is_plain} THEN toString({value}) END"
        self.condition = (
            f"coalesce(n.{owner.marker} = $job, false) AND {self._text} IS NOT NULL "
            f"AND $due[coalesce({self._text}, '')] IS NULL"
        )
        """Cypher that is true of a settled ``n``."""
        # A key ends with its property's text, after any label and tenant. A node that merely
        # matches another ending is read too, which does no harm.
        parts = (text.split(":") for text in due)
        self.due = {":".join(each[at:]): True for each in parts for at in range(len(each))}

    def compare(
        self, transaction: Transaction, keys: Sequence[str], values: Mapping[str, Values]
    ) -> tuple[bool, bool]:
        """Return whether they are as many as the keys, and whether they hold these values.

        Each node's values are weighted by the end of its key, to notice those that changed places.
        """
        endings = [f":{key}"[-2:] for key in keys]
        weights = {each: 1 + zlib.crc32(each.encode()) % _WEIGHTS for each in set(endings)}
        count, total = transaction.run(
            f"{self._scope.nodes} WHERE {self.condition} RETURN count(n), "
            f"sum($weights[right(':' + {self._text}, 2)] * ({node_term(self._owner, values)}))",
            job=self._owner.job,
            due=self.due,
            weights=weights,
        ).values()[0]
        by_node = np.fromiter(map(weights.__getitem__, endings), np.int64, len(keys))
        expected = sum(int(by_node @ terms_of(each)) for each in values.values())
        return count == len(keys), total == expected


def read_unsettled(
    survey: Survey, scope: Scope, request: ScanRequest, marks: Marks
) -> tuple[FoundNodes, FoundRelationships, list[Rows]] | None:
    """Return the nodes that may have to change, and the rows of all others, which are not read.

    Return None if the journal does not describe those others.
    """
    graph, last_written = request.graph, request.last_written
    wanted = {field.name: each for field, each in request.wanted.items() if field.on == "nodes"}
    if graph is None or last_written is None or request.publication is None:
        return None
    # Of a query's nodes, the server could not tell afterwards which have left the selection.
    can_name_nodes = survey.key.parts and isinstance(scope, LabelScope | ThroughScope)
    has_same_fields = wanted.keys() == set(marks.node_properties)
    if not (can_name_nodes and has_same_fields and marks.is_whole_write_of(request.tokens)):
        return None
    keys = node_key_numbers(graph.keys)
    is_settled = np.logical_and.reduce(
        [last_written(Field(name, "nodes"), keys).equals(each) for name, each in wanted.items()]
    )
    if (~is_settled).sum() > max(_FEW_DUE, _MOST_DUE * graph.node_count):
        return None
    settled = SettledNodes(scope, survey.key, survey.owner, compress(graph.keys, ~is_settled))
    found, no_edges = survey.selected(scope, f"NOT ({settled.condition})", due=settled.due)
    items = np.array(request.node_numbers(found.keys), np.int64)
    is_settled[items[items >= 0]] = False
    values = {name: each[is_settled] for name, each in wanted.items()}
    if not all(settled.compare(survey.transaction, [*compress(graph.keys, is_settled)], values)):
        survey.forget()
        return None
    return found, no_edges, [Rows(keys[is_settled], np.flatnonzero(is_settled), values)]
