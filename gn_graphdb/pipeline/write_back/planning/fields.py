"""The fields that a run offers, and their values. A target takes those that it has room for.

To offer one more, add it to ``_OFFERS``. Saving, restoring and clearing then work for it.
"""

import json
import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import ATTACHMENTS, COMMUNITY, Field, Target

logger = logging.getLogger(__name__)


class _Offer(NamedTuple):
    is_wanted: Callable[[Job], bool]
    values: Callable[[Partition, Job], Values]
    """Gives a value for each node or each edge of the graph."""


def offered_fields(job: Job, target: Target) -> list[Field]:
    """Return the fields that the job writes to the target."""
    return [name for name, offer in _OFFERS.items() if offer.is_wanted(job) and target.takes(name)]


def field_values(field: Field, partition: Partition, job: Job) -> Values:
    """Return a field's value for each node or each edge of a run's graph."""
    return _OFFERS[field].values(partition, job)


def _communities(partition: Partition, _: Job) -> Values:
    ids = partition.node_ids.astype(np.int64)
    return Values.of_numbers(ids, ids != NO_LABEL)


def _modularity_shares(partition: Partition, _: Job) -> Values:
    shares = partition.figures.modularity[partition.labels]
    return Values.of_numbers(shares, partition.node_ids != NO_LABEL)


def _levels(partition: Partition, job: Job) -> Values:
    """Return each node's communities at the chosen levels, as a list in JSON.

    A node that is newer than the hierarchy has none.
    """
    first, last = partition.dendrogram.first_level, partition.dendrogram.last_level
    levels = [min(max(level, first), last) for level in job.write_levels]
    for asked, level in dict(zip(job.write_levels, levels, strict=True)).items():
        if asked != level:
            logger.warning(
                "No level has %d communities, since this hierarchy runs from %d to %d. "
                "--write-levels uses the nearest, which has %d.",
                *(asked, first, last, level),
            )
    ids = np.column_stack([partition.at_level(level).node_ids for level in levels])
    distinct, of_node = np.unique(ids, axis=0, return_inverse=True)
    values = Values.of(list(map(json.dumps, distinct.tolist())))[of_node.ravel()]
    change = partition.since_division
    return values if change is None else values.at(change.earlier_nodes)


def _removal_orders(partition: Partition, _: Job) -> Values:
    return Values.of_numbers(partition.steps, partition.steps > 0)


def _scores(partition: Partition, _: Job) -> Values:
    scores = np.append(np.nan, partition.dendrogram.removals.scores)[partition.steps]
    return Values.of_numbers(scores, ~np.isnan(scores))


_OFFERS = {
    COMMUNITY: _Offer(lambda _: True, _communities),
    Field("community_modularity", "nodes"): _Offer(
        lambda job: not (job.no_community_modularity or job.incremental), _modularity_shares
    ),
    Field("levels", "nodes"): _Offer(lambda job: bool(job.write_levels), _levels),
    Field("removal_order", "edges"): _Offer(lambda job: not job.no_edge_values, _removal_orders),
    Field("betweenness", "edges"): _Offer(lambda job: not job.no_edge_values, _scores),
    ATTACHMENTS: _Offer(lambda _: True, lambda *_: Values.nulls(0)),
}
