"""From a graph to its published communities: by dividing it, or by carrying the last ones over."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import CarriedPartition, Partition
from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import DEFAULT_REDIVIDE_AFTER, LevelChoice
from gn_graphdb.connectors.selection import Selection
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.division.updating import update_communities
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.pipeline.context import stored_settings
from gn_graphdb.pipeline.previous_run import PreviousRun
from gn_graphdb.pipeline.removal_order import method_key

logger = logging.getLogger(__name__)

# These say what a community is, so the current communities are no start if one of them changes.
_DEFINING = ("communities", "subdivide", "tenant")
# If one of these changes, the current communities are a start, but all need another look.
_SHAPING = ("max_size", "resolution", "directed", "weight", "weight_as", "incremental")
# The stored hierarchy and its levels depend on these.
_OF_THE_HIERARCHY = ("stop_after", "resolution")


class StartingPoint(NamedTuple):
    """The communities that an incremental refresh starts from."""

    change: GraphChange
    labels: Ints
    """For each node of the present graph, its earlier community, or -1."""
    is_stale: Bools | None = None
    """The nodes that a change has touched since the last division. None means all."""


def has_changed(job: Job, earlier: PreviousRun, names: tuple[str, ...]) -> bool:
    """Return whether any of these settings differs from the earlier run's."""
    settings = stored_settings(job)
    return any(settings.get(name) != earlier.settings.get(name) for name in names)


def reshapes(job: Job, earlier: PreviousRun, *others: str) -> bool:
    """Return whether a setting has changed that gives every community reason to change."""
    return has_changed(job, earlier, (*_SHAPING, *others))


def may_start_from(job: Job, earlier: PreviousRun | None) -> bool:
    """Return whether the run is incremental, and need not start from nothing."""
    if not job.incremental or job.force:
        return False
    return earlier is None or (
        earlier.record.method == method_key(job.method) and not has_changed(job, earlier, _DEFINING)
    )


def may_carry_over(job: Job, earlier: PreviousRun) -> bool:
    """Return whether the earlier hierarchy still serves, so that the graph need not be divided."""
    record = earlier.record
    if not job.incremental or job.force or record.method != method_key(job.method):
        return False
    if not record.has_lookup_figures or has_changed(job, earlier, _OF_THE_HIERARCHY):
        return False
    change = earlier.base.change
    kinds = {(g.directed, g.weights is None, g.weight_as) for g in (change.earlier, change.graph)}
    share = DEFAULT_REDIVIDE_AFTER if job.redivide_after is None else job.redivide_after
    changed = change.changed_edges
    return len(kinds) == 1 and (not changed or changed / max(change.earlier.edge_count, 1) < share)


def divided_partition(
    job: Job,
    selection: Selection,
    removals: Removals,
    start: StartingPoint | None,
    give_ids: Callable[[Ints], Ints],
) -> Partition:
    """Choose the communities of a graph that has been divided."""
    dendrogram = Dendrogram(selection.graph, removals)
    levels = dendrogram.levels(job.resolution)
    choice = _within_reach(job.level_choice, dendrogram)
    level, labels = choose_communities(dendrogram, levels, choice, selection.tenants, job.threads)
    if start is not None:
        labels = _updated(job, selection, start, fresh_labels=labels)
    return Partition(dendrogram, levels, job.resolution, labels, give_ids(labels), level)


def carried_partition(
    job: Job,
    selection: Selection,
    earlier: PreviousRun,
    start: StartingPoint | None,
    give_ids: Callable[[Ints], Ints],
) -> Partition:
    """Choose the communities of a graph whose hierarchy is that of an earlier run."""
    if start is None or start.is_stale is None:
        # The settings have changed, so a fresh choice is needed. Its ids do not matter.
        removals = _carried_removals(earlier)
        labels = divided_partition(job, selection, removals, start, np.unique).labels
    else:
        labels = _updated(job, selection, start)
    level, ids = earlier.record.level_communities, give_ids(labels)
    return CarriedPartition(
        selection.graph, labels, ids, job.resolution, level, earlier.divided_partition
    )


def _updated(
    job: Job, selection: Selection, start: StartingPoint, fresh_labels: Ints | None = None
) -> Ints:
    choice, tenants = job.level_choice, selection.tenants
    return update_communities(
        start.change, start.labels, choice, tenants, fresh_labels, start.is_stale, job.threads
    )


def _within_reach(choice: LevelChoice, dendrogram: Dendrogram) -> LevelChoice:
    """Return the choice with the nearest level in place of one that the hierarchy lacks."""
    if choice.communities is None:
        return choice
    nearest = min(max(choice.communities, dendrogram.first_level), dendrogram.last_level)
    if nearest != choice.communities:
        logger.warning(
            "The graph no longer has a level for --communities %d, so this run takes the nearest, "
            "which has %d.",
            *(choice.communities, nearest),
        )
    return replace(choice, communities=nearest)


def _carried_removals(earlier: PreviousRun) -> Removals:
    """Return the stored order for the present graph, in which newer edges are removed first."""
    change, stored = earlier.base.change, earlier.divided.removals
    later_edges = np.full(change.earlier.edge_count + 1, -1)
    later_edges[change.earlier_edges] = np.arange(change.graph.edge_count)
    kept = later_edges[stored.edges]
    edges = np.append(np.flatnonzero(change.earlier_edges < 0), kept[kept >= 0])
    return Removals(edges, np.zeros(len(edges)))
