"""A few sums that tell whether the database still shows what was written.

The server adds them up without sending a row. They notice what leaves the graph unchanged: a reload
that dropped our properties, a parallel relationship, an edit by hand.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.neo4j.names import (
    CHILD_OF,
    COMMUNITY,
    COMMUNITY_ID,
    LEVELS,
    LINKED_TO,
    MEMBER_OF,
    RELATIONSHIP_PROPERTIES,
    Owner,
)
from gn_graphdb.connectors.neo4j.scope import Scope
from gn_graphdb.connectors.neo4j.writing.marks import is_integer_list, names_on
from gn_graphdb.connectors.neo4j.writing.matching import has_pair
from gn_graphdb.connectors.values import FLOAT, INTEGER, Values
from gn_graphdb.connectors.writing import Field

# Each term is a small integer, so that sums are exact in any order and cannot overflow.
_SCALE = 1e6
_MODULUS = 65_521
_BASE = 31


class Checksum(NamedTuple):
    nodes: int
    marked_nodes: int
    node_sum: int
    relationships: int
    marked_relationships: int
    relationship_sum: int
    communities: int
    memberships: int
    links: int

    @classmethod
    def recorded_in(cls, job: Mapping[str, Any]) -> "Checksum | None":
        """Return what a ``GnJob`` says of its last write-back, if that was whole."""
        figures = job.get("checksum", ())
        return cls(*figures) if job.get("complete") and len(figures) == len(cls._fields) else None


def measure_checksum(
    transaction: Transaction, scope: Scope, owner: Owner, fields: Sequence[Field]
) -> Checksum:
    """Return the checksum of what the database holds, with these fields."""
    on_node = node_term(owner, names_on("nodes", fields))
    order, score = (f"r.{owner.quoted(name)}" for name in RELATIONSHIP_PROPERTIES)
    is_pair = f"{order} IS :: INTEGER NOT NULL AND {score} IS :: FLOAT NOT NULL"
    # Tying each relationship to its ends' communities notices values that changed places.
    on_ends = " + ".join(_term(f"{end}.{owner.quoted(COMMUNITY_ID)}") for end in "nm")
    on_relationship = f"{_term(order)} * (1 + {on_ends}) + {_term(score)}"
    statements = (
        f"{scope.nodes}, n.{owner.marker} = $job AS marked RETURN count(n), "
        f"count(CASE WHEN marked THEN 1 END), sum(CASE WHEN marked THEN {on_node} END)",
        f"{scope.relationships} WITH n, r, m, {is_pair} AS marked RETURN count(r), "
        f"count(CASE WHEN marked THEN 1 END), sum(CASE WHEN marked THEN {on_relationship} END)"
        if scope.relationships and names_on("edges", fields)
        else "RETURN 0 AS relationships, 0 AS marked, 0 AS total",
        f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}}) RETURN count(c), "
        f"sum(COUNT {{ (c)<-[:{MEMBER_OF}]-() }}), "
        f"sum(COUNT {{ (c)-[:{LINKED_TO}|{CHILD_OF}]->() }})",
    )
    results = (transaction.run(each, owner.parameters).values()[0] for each in statements)
    return Checksum(*(figure for result in results for figure in result))


def expected_checksum(
    nodes: Mapping[str, Values],
    is_marked: Bools,
    edges: Mapping[str, Values],
    ends: Ints,
    community_counts: tuple[int, int, int],
) -> Checksum:
    """Return the checksum of a selection whose nodes and relationships hold these values.

    ``ends`` has the position of each relationship's two ends among the nodes, or -1.
    """
    terms = {name: terms_of(values) for name, values in nodes.items()}
    on_edges = np.zeros(0, np.int64)
    if edges:
        orders, scores = (terms_of(edges[name]) for name in RELATIONSHIP_PROPERTIES)
        on_ends = np.append(terms[COMMUNITY_ID], 0)[ends].sum(axis=0)
        on_edges = (orders * (1 + on_ends) + scores)[has_pair(edges)]
    return Checksum(
        *(len(is_marked), int(is_marked.sum())),
        sum(int(each[is_marked].sum()) for each in terms.values()),
        *(ends.shape[1] if edges else 0, len(on_edges), int(on_edges.sum())),
        *community_counts,
    )


def node_term(owner: Owner, names: Iterable[str]) -> str:
    """Return the Cypher for what these properties of ``n`` add to a sum."""
    return " + ".join(
        (_list_term if name == LEVELS else _term)(f"n.{owner.quoted(name)}") for name in names
    )


def _term(value: str) -> str:
    return f"coalesce(1 + toIntegerOrNull(abs(toFloatOrNull({value})) * {_SCALE} % {_MODULUS}), 0)"


def _list_term(value: str) -> str:
    step = f"({_BASE} * total + id % {_MODULUS} + 2) % {_MODULUS}"
    return (
        f"CASE WHEN {value} IS :: LIST<INTEGER NOT NULL> NOT NULL "
        f"THEN reduce(total = 0, id IN {value} | {step}) ELSE 0 END"
    )


def terms_of(values: Values) -> Ints:
    """Return what each value adds to a sum, as the server works it out."""
    is_float, is_list = values.types == FLOAT, is_integer_list(values)
    numbers = np.where(is_float, values.bits.view(np.float64), values.bits)
    terms = 1 + np.floor(np.abs(numbers) * _SCALE % _MODULUS).astype(np.int64)
    terms *= is_float | (values.types == INTEGER)
    of_list = cache(
        lambda text: reduce(
            lambda sum_, id_: (_BASE * sum_ + id_ + 2) % _MODULUS, json.loads(text), 0
        )
    )
    terms[is_list] = list(map(of_list, values[is_list].tolist()))
    return np.asarray(terms)
