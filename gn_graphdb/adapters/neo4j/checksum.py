"""A few sums that tell whether the database still shows what was written.

The server adds them up without sending a row. They notice what leaves the graph unchanged: a reload
that dropped our properties, a parallel relationship, an edit by hand.
"""

from typing import NamedTuple

import numpy as np
from neo4j import Transaction

from gn_graphdb.adapters.neo4j.names import COMMUNITY, LINKED_TO, MEMBER_OF, Owner
from gn_graphdb.adapters.neo4j.scope import Scope
from gn_graphdb.adapters.neo4j.survey import Survey, Values
from gn_graphdb.common.arrays import Ints

# Each term is a small integer, so that sums are exact in any order and cannot overflow.
_SCALE = 1e6
_MODULUS = 65_521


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


def measure_checksum(transaction: Transaction, scope: Scope, owner: Owner) -> Checksum:
    """Return the checksum of what the database holds."""
    community, modularity = owner.node_values
    order, betweenness = owner.relationship_values
    on_node = f"{_term('n', community)} + {_term('n', modularity)}"
    # Tying each relationship to its ends' communities notices values that changed places.
    on_ends = f"{_term('n', community)} + {_term('m', community)}"
    on_relationship = f"{_term('r', order)} * (1 + {on_ends}) + {_term('r', betweenness)}"
    statements = (
        f"{scope.nodes}, n.{owner.marker} = $job AS marked RETURN count(n), "
        f"count(CASE WHEN marked THEN 1 END), sum(CASE WHEN marked THEN {on_node} END)",
        f"{scope.relationships} RETURN count(r), count(r.{order}), sum({on_relationship})"
        if scope.relationships
        else "RETURN 0 AS relationships, 0 AS marked, 0 AS total",
        f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}}) RETURN count(c), "
        f"sum(COUNT {{ (c)<-[:{MEMBER_OF}]-() }}), sum(COUNT {{ (c)-[:{LINKED_TO}]->() }})",
    )
    results = (transaction.run(each, owner.parameters).values()[0] for each in statements)
    return Checksum(*(figure for result in results for figure in result))


def expected_checksum(
    survey: Survey,
    node_values: list[Values],
    relationship_values: list[Values],
    community_counts: tuple[int, int, int],
) -> Checksum:
    """Return the checksum once the surveyed elements hold these values."""
    on_nodes, on_relationships = _terms(node_values), _terms(relationship_values)
    places = survey.nodes.places
    by_place = np.zeros(places.max(initial=0) + 2, np.int64)
    by_place[places] = on_nodes[:, 0]
    on_ends = by_place[survey.tails] + by_place[survey.heads]
    return Checksum(
        len(places),
        int((places >= 0).sum()),
        int(on_nodes.sum()),
        len(relationship_values),
        sum(order is not None for order, _ in relationship_values),
        int(on_relationships[:, 0] @ (1 + on_ends) + on_relationships[:, 1].sum()),
        *community_counts,
    )


def _term(element: str, name: str) -> str:
    number = f"abs(toFloatOrNull({element}.{name}))"
    return f"coalesce(1 + toIntegerOrNull({number} * {_SCALE} % {_MODULUS}), 0)"


def _terms(values: list[Values]) -> Ints:
    """``_term`` for each value; None becomes NaN, and then 0."""
    numbers = np.abs(np.array(values, np.float64).reshape(-1, 2))
    return np.asarray(np.nan_to_num(1 + np.floor(numbers * _SCALE % _MODULUS)), np.int64)
