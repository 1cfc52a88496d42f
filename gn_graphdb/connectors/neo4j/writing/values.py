"""The values that a run gives each node and each edge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import COMMUNITY_ID, LEVELS, MODULARITY_SHARE
from gn_graphdb.errors import InputError

ABSENT = -np.inf
"""Stands for a missing property in an array of numbers."""


def node_properties(job: Job) -> tuple[str, ...]:
    """Return the names, without prefix, of the properties that the job gives its nodes."""
    wanted = {MODULARITY_SHARE: not job.no_community_modularity, LEVELS: bool(job.write_levels)}
    return (COMMUNITY_ID, *(name for name, is_wanted in wanted.items() if is_wanted))


def check_levels(levels: Sequence[int], first: int, last: int) -> None:
    """Refuse a number of communities that no level has."""
    for level in levels:
        if not first <= level <= last:
            raise InputError(
                f"No level has {level} communities: the hierarchy runs from the graph's own "
                f"components to its last division. Choose --write-levels from {first} to {last}."
            )


def as_word(value: object) -> str:
    """Return a property's value as one word. Values of different types never share a word.

    >>> [as_word(value) for value in (7, 7.0, "7", [0, 7], None)]
    ['7', '7.0', "'7'", '[0,7]', 'None']
    """
    return repr(value).replace(" ", "")


@dataclass(frozen=True, eq=False)
class RunValues:
    """A run's values. Nodes that get the same ones form a group, and share them."""

    names: tuple[str, ...]
    groups: list[tuple[object, ...]]
    """Each group's value for each of the ``names``."""
    group_of: Ints
    """For each node of the graph."""
    on_edges: Floats
    """A row (removal order, betweenness) for each edge, and a last row for no edge."""

    @classmethod
    def of(cls, partition: Partition, job: Job) -> Self:
        dendrogram = partition.dendrogram
        check_levels(job.write_levels, dendrogram.first_level, dendrogram.last_level)
        levels = [partition.at_level(level).node_ids for level in job.write_levels]
        distinct, group_of = np.unique(
            np.column_stack((partition.labels, *levels)), axis=0, return_inverse=True
        )
        ids, shares = partition.ids.tolist(), partition.figures.modularity.tolist()
        names = node_properties(job)
        groups = []
        for label, *at_levels in distinct.tolist():
            values: dict[str, object] = {LEVELS: at_levels}
            if ids[label] != NO_LABEL:
                values |= {COMMUNITY_ID: ids[label], MODULARITY_SHARE: shares[label]}
            groups.append(tuple(map(values.get, names)))
        removals = dendrogram.removals
        on_edges = np.full((partition.graph.edge_count + 1, 2), ABSENT)
        on_edges[removals.edges, 0] = np.arange(1, len(removals.edges) + 1)
        on_edges[removals.edges, 1] = removals.scores
        return cls(names, groups, group_of.ravel(), on_edges)
