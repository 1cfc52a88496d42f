"""A few sums that tell whether the database still shows what was written.

The server adds them up without sending a row. They notice what leaves the graph unchanged: a reload
that dropped our properties, a parallel relationship, an edit by hand.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.connectors.neo4j.names import (
    COMMUNITY,
    COMMUNITY_ID,
    LEVELS,
    LINKED_TO,
    MEMBER_OF,
    Owner,
)
from gn_graphdb.connectors.neo4j.scope import Scope
from gn_graphdb.connectors.neo4j.writing.ownership import has_pair
from gn_graphdb.connectors.neo4j.writing.survey import Survey
from gn_graphdb.connectors.neo4j.writing.values import ABSENT, RunValues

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
    transaction: Transaction, scope: Scope, owner: Owner, names: Sequence[str]
) -> Checksum:
    """Return the checksum of what the database holds, with these properties on the nodes."""
    on_node = " + ".join(
        (_list_term if name == LEVELS else _term)(f"n.{owner.quoted(name)}") for name in names
    )
    order, betweenness = (_term(f"r.{name}") for name in owner.relationship_properties)
    # Tying each relationship to its ends' communities notices values that changed places.
    on_ends = " + ".join(_term(f"{end}.{owner.quoted(COMMUNITY_ID)}") for end in "nm")
    on_relationship = f"{order} * (1 + {on_ends}) + {betweenness}"
    statements = (
        f"{scope.nodes}, n.{owner.marker} = $job AS marked RETURN count(n), "
        f"count(CASE WHEN marked THEN 1 END), sum(CASE WHEN marked THEN {on_node} END)",
        f"{scope.relationships} WITH n, r, m, {has_pair(owner)} AS marked RETURN count(r), "
        f"count(CASE WHEN marked THEN 1 END), sum(CASE WHEN marked THEN {on_relationship} END)"
        if scope.relationships
        else "RETURN 0 AS relationships, 0 AS marked, 0 AS total",
        f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}}) RETURN count(c), "
        f"sum(COUNT {{ (c)<-[:{MEMBER_OF}]-() }}), sum(COUNT {{ (c)-[:{LINKED_TO}]->() }})",
    )
    results = (transaction.run(each, owner.parameters).values()[0] for each in statements)
    return Checksum(*(figure for result in results for figure in result))


def expected_checksum(
    survey: Survey, values: RunValues, community_counts: tuple[int, int, int]
) -> Checksum:
    """Return the checksum once the surveyed elements hold these values."""
    by_group = np.array([list(map(_term_of, group)) for group in values.groups], np.int64)
    places, found = survey.nodes.places, survey.relationships
    on_nodes = np.where(places[:, None] >= 0, by_group[values.group_of[places]], 0)
    of_ids = np.append(on_nodes[:, values.names.index(COMMUNITY_ID)], 0)
    orders, scores = (_terms(column)[found.edges] for column in values.on_edges.T)
    return Checksum(
        len(places),
        int((places >= 0).sum()),
        int(on_nodes.sum()),
        len(found.edges),
        int(np.count_nonzero(orders)),
        int(orders @ (1 + of_ids[found.starts] + of_ids[found.ends]) + scores.sum()),
        *community_counts,
    )


def _term(value: str) -> str:
    return f"coalesce(1 + toIntegerOrNull(abs(toFloatOrNull({value})) * {_SCALE} % {_MODULUS}), 0)"


def _list_term(value: str) -> str:
    step = f"({_BASE} * total + id % {_MODULUS} + 2) % {_MODULUS}"
    return (
        f"CASE WHEN {value} IS :: LIST<INTEGER NOT NULL> NOT NULL "
        f"THEN reduce(total = 0, id IN {value} | {step}) ELSE 0 END"
    )


def _term_of(value: Any) -> int:
    """Return ``_term`` or ``_list_term`` of one value."""
    if isinstance(value, list):
        return int(reduce(lambda total, each: (_BASE * total + each + 2) % _MODULUS, value, 0))
    return 0 if value is None else 1 + int(abs(value) * _SCALE % _MODULUS)


def _terms(values: Floats) -> Ints:
    """Return ``_term`` of each value."""
    is_there = values != ABSENT
    numbers = np.abs(np.where(is_there, values, 0))
    return np.asarray((1 + np.floor(numbers * _SCALE % _MODULUS)) * is_there, np.int64)
