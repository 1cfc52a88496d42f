"""Working out a run's figures, for its row in ``gn_runs`` and for the summary that it prints."""

import json
import time
from dataclasses import replace
from typing import Any

import numpy as np

from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact
from gn_graphdb.connectors.base import Selection
from gn_graphdb.division.choosing import refined_modularity
from gn_graphdb.division.divide import is_approximate
from gn_graphdb.division.own_levels import undivided_components
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.computing import Outcome
from gn_graphdb.pipeline.context import JobContext, stored_settings
from gn_graphdb.pipeline.details import details_digest
from gn_graphdb.pipeline.removal_order import method_key
from gn_graphdb.pipeline.summary import (
    MANY_SINGLETONS,
    WEAK_MODULARITY,
    Peak,
    RunSummary,
    Seconds,
    WriteBack,
)
from gn_graphdb.store.records import RunFigures, RunRecord, storable

_SIZES_SHOWN = 10
_PEAKS_SHOWN = 5
_CHOICE_OF_PARTITION = (
    *("stop_after", "communities", "resolution", "min_size", "refine", "max_size"),
    *("subdivide", "tiers", "leaf_size", "tenant", "node_name", "describe", "incremental"),
)


def describe_run(
    context: JobContext,
    selection: Selection,
    outcome: Outcome,
    read_seconds: float,
    divide_start: float,
) -> RunFigures:
    """Return the figures that the store keeps of a run: its graph, settings and result."""
    job, graph, partition = context.job, selection.graph, outcome.partition
    sizes = partition.figures.size[partition.ids != NO_LABEL]
    return RunFigures(
        source=storable(redact(job.source)),
        source_identity=context.identity,
        settings=json.dumps(stored_settings(job)),
        memo=json.dumps(dict(selection.choices)),
        fingerprint=graph.fingerprint,
        method=method_key(job.method),
        measure=job.measure,
        directed=graph.directed,
        weight_as=None if graph.weights is None else graph.weight_as,
        resolution=job.resolution,
        min_size=min(job.min_size, np.iinfo(np.int64).max),
        **_counts(graph),
        **_hierarchy_figures(job, outcome),
        **outcome.counts._asdict(),
        divided_run=outcome.divided_run,
        communities=partition.communities,
        modularity=partition.modularity,
        modularity_error=partition.modularity_error,
        unlabelled_nodes=graph.node_count - int(sizes.sum()),
        largest_sizes=json.dumps(sizes[:_SIZES_SHOWN].tolist()),
        refined=job.level_choice.refine,
        singletons=int((partition.figures.size == 1).sum()),
        refined_modularity=_modularity_if_refined(job, partition),
        details_digest=details_digest(selection),
        read_seconds=read_seconds,
        divide_seconds=time.perf_counter() - divide_start,
    )


def _hierarchy_figures(job: Job, outcome: Outcome) -> dict[str, Any]:
    partition = outcome.partition
    if outcome.base is not None:
        names = "approximate", "last_level", "peaks", "level_communities", "level_modularity"
        figures = {name: getattr(outcome.base.record, name) for name in names}
        return {**figures, "components": int(partition.graph.components().max()) + 1}
    levels = partition.levels
    peaks = np.flatnonzero(levels.is_peak)
    peaks = peaks[np.argsort(-levels.modularity[peaks], kind="stable")][:_PEAKS_SHOWN]
    return {
        "approximate": is_approximate(partition.graph, job.method),
        "components": partition.dendrogram.first_level,
        "last_level": partition.dendrogram.last_level,
        "peaks": json.dumps(
            [[int(levels.communities[at]), float(levels.modularity[at])] for at in peaks]
        ),
        "level_communities": partition.level,
        "level_modularity": levels.modularity_at(partition.level),
    }


def _modularity_if_refined(job: Job, partition: Partition) -> float | None:
    """Return the modularity with ``--refine``, or None if there is no reason to work it out.

    Without that flag, it is worked out only if the result is so poor that the summary should
    advise refining: many nodes have ended alone, or the best modularity is low.
    """
    if job.level_choice.refine:
        return partition.modularity
    if job.tenant is not None or job.subdivide is not None:
        return None
    figures = partition.figures
    has_edges = figures.internal_edges + figures.external_edges > 0
    alone = int((has_edges & (figures.size == 1)).sum())
    many_alone = alone >= MANY_SINGLETONS and 3 * alone >= has_edges.sum()
    # A higher resolution lowers modularity, whatever the structure.
    seems_weak = job.resolution <= 1 and partition.levels.modularity.max() < WEAK_MODULARITY
    if many_alone or seems_weak:
        choice = replace(job.level_choice, communities=partition.level)
        return refined_modularity(partition.dendrogram, partition.levels, choice)
    return None


def is_unchanged(record: RunRecord, job: Job, selection: Selection) -> bool:
    """Return whether the job would only compute that run again."""
    then, now = json.loads(record.settings), stored_settings(job)
    return (
        record.fingerprint == selection.graph.fingerprint
        and record.details_digest in (None, "", details_digest(selection))
        and record.method == method_key(job.method)
        and all(then.get(name) == now.get(name) for name in _CHOICE_OF_PARTITION)
    )


def summarise(
    context: JobContext,
    selection: Selection,
    figures: RunFigures,
    run: int | None,
    outcome: Outcome | None,
    write_back: WriteBack | None,
    seconds: Seconds,
) -> RunSummary:
    """Return the summary of a run. No ``outcome`` means that the refresh found nothing changed."""
    job, order = context.job, outcome.order if outcome else None
    return RunSummary(
        job=context.name,
        run=run,
        status="unchanged" if order is None else "computed",
        **_counts(selection.graph),
        components=figures.components,
        communities=figures.communities,
        modularity=figures.modularity,
        modularity_error=figures.modularity_error,
        largest_sizes=tuple(json.loads(figures.largest_sizes)),
        unlabelled_nodes=figures.unlabelled_nodes,
        peaks=tuple(Peak(*peak) for peak in json.loads(figures.peaks)),
        measure=job.measure,
        approximate=figures.approximate,
        reused_removals=0 if order is None else order.reused,
        resumed_removals=0 if order is None else order.resumed,
        dry_run=job.dry_run,
        store=None if job.dry_run else context.store.database.shown,
        store_schema=None if job.dry_run else context.store.schema_in_use,
        write_back=write_back,
        notes=selection.notes,
        seconds=seconds,
        refined=figures.refined,
        level_communities=figures.level_communities,
        level_modularity=figures.level_modularity,
        singletons=figures.singletons,
        refined_modularity=figures.refined_modularity,
        changed_edges=0 if order is None else figures.changed_edges,
        moved_nodes=0 if order is None else figures.moved_nodes,
        hierarchy_run=figures.divided_run or None,
        undivided_components=_undivided(job, outcome.partition) if outcome else 0,
    )


def _undivided(job: Job, partition: Partition) -> int:
    """Count the components left whole, unless the job has said what size of community it wants."""
    has_chosen = any(map(job.is_set, ("tenant", "subdivide", "tiers", "communities")))
    return 0 if has_chosen else undivided_components(partition)


def _counts(graph: Graph) -> dict[str, Any]:
    return {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "self_loops": graph.self_loops,
        "merged_rows": graph.merged_rows,
        "skipped_rows": graph.skipped_rows,
    }
