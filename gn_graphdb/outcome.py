"""A run's figures, on their way to ``gn_runs`` and to its summary."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from gn_graphdb.adapters.base import Selection
from gn_graphdb.binding import Binding, stored_settings
from gn_graphdb.graph import Graph
from gn_graphdb.job import Job
from gn_graphdb.location import redact
from gn_graphdb.publication import NO_LABEL, Partition
from gn_graphdb.removal_order import Order, method_key
from gn_graphdb.store.records import RunRecord, storable
from gn_graphdb.summary import Peak, RunSummary, Seconds, WriteBack

_SIZES_SHOWN = 10
_PEAKS_SHOWN = 5


def describe_run(binding: Binding, selection: Selection, partition: Partition) -> dict[str, Any]:
    """Return the columns of ``gn_runs`` that say what was read and found."""
    job, graph, levels = binding.job, selection.graph, partition.levels
    peaks = np.flatnonzero(levels.is_peak)
    peaks = peaks[np.argsort(-levels.modularity[peaks], kind="stable")][:_PEAKS_SHOWN]
    sizes = partition.figures.size[partition.ids != NO_LABEL]
    largest_component = np.bincount(graph.components()).max() if job.sample else 0
    return {
        "source": storable(redact(job.source)),
        "source_identity": binding.identity,
        "settings": json.dumps(stored_settings(job)),
        "memo": json.dumps(dict(selection.memo)),
        "fingerprint": graph.fingerprint,
        "method": method_key(job.method),
        "measure": job.measure,
        "approximate": bool(largest_component > (job.sample or 0)),
        "directed": graph.directed,
        "weight_as": None if graph.weights is None else graph.weight_as,
        "resolution": job.resolution,
        "min_size": min(job.min_size, np.iinfo(np.int64).max),
        **_counts(graph),
        "components": partition.dendrogram.first_level,
        "last_level": partition.dendrogram.last_level,
        "communities": partition.level,
        "modularity": partition.modularity,
        "modularity_error": partition.modularity_error,
        "unlabelled_nodes": graph.node_count - int(sizes.sum()),
        "largest_sizes": json.dumps(sizes[:_SIZES_SHOWN].tolist()),
        "peaks": json.dumps(
            [[int(levels.communities[at]), float(levels.modularity[at])] for at in peaks]
        ),
    }


def is_unchanged(record: RunRecord, job: Job, graph: Graph) -> bool:
    """Return whether the job would only compute that run again."""
    then, now = json.loads(record.settings), stored_settings(job)
    return (
        record.fingerprint == graph.fingerprint
        and record.method == method_key(job.method)
        and all(
            then.get(name) == now.get(name)
            for name in ("stop_after", "communities", "resolution", "min_size")
        )
    )


def summarise(
    binding: Binding,
    selection: Selection,
    facts: Mapping[str, Any],
    order: Order | None,
    write_back: WriteBack | None,
    seconds: Seconds,
) -> RunSummary:
    """Return the summary of a row of ``gn_runs``. Without an order, the run is an earlier one."""
    job = binding.job
    return RunSummary(
        job=binding.name,
        run=facts.get("run"),
        status="unchanged" if order is None else "computed",
        **_counts(selection.graph),
        components=facts["components"],
        communities=facts["communities"],
        modularity=facts["modularity"],
        modularity_error=facts["modularity_error"],
        largest_sizes=tuple(json.loads(facts["largest_sizes"])),
        unlabelled_nodes=facts["unlabelled_nodes"],
        peaks=tuple(Peak(*peak) for peak in json.loads(facts["peaks"])),
        measure=job.measure,
        approximate=facts["approximate"],
        reused_removals=0 if order is None else order.reused,
        resumed_removals=0 if order is None else order.resumed,
        dry_run=job.dry_run,
        store=None if job.dry_run else binding.store.database.shown,
        write_back=write_back,
        notes=selection.notes,
        seconds=seconds,
    )


def _counts(graph: Graph) -> dict[str, int]:
    return {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "self_loops": graph.self_loops,
        "merged_rows": graph.merged_rows,
        "skipped_rows": graph.skipped_rows,
    }
