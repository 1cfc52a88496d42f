"""The nodes that tie communities together.

A node's score is its external weight times the square of its participation. The first keeps a
node of two edges from ranking high, and the second a hub whose ties mostly stay at home.
"""

from typing import Any

import numpy as np

from gn_graphdb.communities.answers import Broker
from gn_graphdb.communities.roles import means_and_deviations
from gn_graphdb.graph.keys import canonical_order, key_integer
from gn_graphdb.store.descriptions import rows_among
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.queries.excerpts import excerpt_of
from gn_graphdb.store.queries.naming import names_of
from gn_graphdb.store.queries.scope import Scope, id_of
from gn_graphdb.store.schema import lasting_groupings, lasting_nodes

_Rows = list[Any]
"""Key, grouping, internal weight, external weight and participation, in canonical order."""
_Norms = dict[int, tuple[float, float]]
"""The mean and the deviation of each grouping's internal weights."""


def brokers(scope: Scope, community: int | None, limit: int | None) -> list[Broker]:
    """Return the nodes that have edges to other communities, the highest score first."""
    scope = scope if community is None else scope.about(community)
    is_stored = scope.has_details and not scope.tier and (community is not None or scope.is_plain)
    rows, norms = (_stored if is_stored else _measured)(scope, community)
    scores = np.array([outside * participation**2 for *_, outside, participation in rows])
    best = np.argsort(-scores, kind="stable")[:limit].tolist()
    names = names_of(scope.cut, [rows[at][0] for at in best])

    def broker(at: int) -> Broker:
        key, grouping, inside, outside, participation = rows[at]
        mean, deviation = norms[grouping]
        figures = inside, outside, participation, (inside - mean) / deviation if deviation else 0.0
        node = key, key_integer(key), names.get(key), id_of(grouping)
        return Broker(scope.run.job, *node, *figures, float(scores[at]))

    return list(map(broker, best))


def _stored(scope: Scope, community: int | None) -> tuple[_Rows, _Norms]:
    node, wanted = lasting_nodes.c, None if community is None else [community]
    columns = "node", "grouping_id", "internal_weight", "external_weight", "participation"
    query = select_lasting(lasting_nodes, scope.run, *columns).where(node.external_edges > 0)
    rows = rows_among(scope.connection, query, node.community, wanted)
    columns_of_norms = "grouping_id", "mean_weight", "weight_deviation"
    query = select_lasting(lasting_groupings, scope.run, *columns_of_norms)
    norms = rows_among(scope.connection, query, lasting_groupings.c.grouping_id, wanted)
    ordered = [rows[at] for at in canonical_order([row[0] for row in rows])]
    return ordered, {grouping: (mean, deviation) for grouping, mean, deviation in norms}


def _measured(scope: Scope, community: int | None) -> tuple[_Rows, _Norms]:
    excerpt = excerpt_of(scope, community)
    figures = excerpt.figures
    nodes = np.flatnonzero(excerpt.is_wanted & (figures.external_edges > 0))
    weights = figures.internal_weight, figures.external_weight
    columns = (
        each[nodes].tolist() for each in (excerpt.groupings, *weights, figures.participation)
    )
    keys = map(excerpt.graph.keys.__getitem__, nodes.tolist())
    means, deviations = means_and_deviations(figures.internal_weight, excerpt.labels)
    norms = zip(means.tolist(), deviations.tolist(), strict=True)
    groupings = np.unique(excerpt.groupings).tolist()
    return list(zip(keys, *columns, strict=True)), dict(zip(groupings, norms, strict=True))
