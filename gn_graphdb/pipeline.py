"""One run of a job: read, divide, store, write back."""

import time
from dataclasses import dataclass

import numpy as np

from gn_graphdb.adapters import open_source
from gn_graphdb.adapters.base import Selection
from gn_graphdb.binding import Binding
from gn_graphdb.dendrogram import Dendrogram, check_level
from gn_graphdb.graph import Graph
from gn_graphdb.job import Job
from gn_graphdb.outcome import describe_run, is_unchanged, summarise
from gn_graphdb.progress import OnProgress
from gn_graphdb.publication import NO_LABEL, Partition, Publication
from gn_graphdb.removal_order import Order, find_order
from gn_graphdb.stable_ids import assign_ids, earlier_ids
from gn_graphdb.store import RunRecord, Store, store_location
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.ledger import Ledger, open_ledger
from gn_graphdb.store.loading import LazyPartition, load_run
from gn_graphdb.summary import RunSummary, Seconds
from gn_graphdb.write_back import Writer


@dataclass(frozen=True)
class _Read:
    selection: Selection
    writer: Writer
    seconds: float


def run_job(job: Job, on_progress: OnProgress | None = None) -> RunSummary:
    """Bring a job's results up to date with its source, doing only what has changed."""
    location = store_location(job.store, job.source if job.kind == "sql" else None)
    with open_source(job) as source, Store(location) as store:
        binding = Binding(source, store)
        known = store.find_state(binding.name)
        if job.dry_run:
            return _dry_run(binding, known, on_progress)
        # A new job reads first, so that a mistake in its settings leaves no trace.
        read = None if known else _read(binding, JobState(binding.name))
        with open_ledger(store, binding.name, job.keep) as ledger:
            state = ledger.state()
            binding.check_source(state)
            # If another first run has published meanwhile, it may have read later than we did.
            if read is None or (state.current and job.kind != "file"):
                read = _read(binding, state)
            current, graph = state.current, read.selection.graph
            if current and not job.force and is_unchanged(current, job, graph):
                return _confirm(binding, ledger, current, read)
            return _compute(binding, ledger, state, read, on_progress)


def _compute(
    binding: Binding, ledger: Ledger, state: JobState, read: _Read, on_progress: OnProgress | None
) -> RunSummary:
    selection, writer = read.selection, read.writer
    stamp = ledger.begin(binding.identity)
    start = time.perf_counter()
    order, partition = _divide(binding, selection.graph, state, ledger, on_progress)
    facts = describe_run(binding, selection, partition)
    divided = time.perf_counter()

    facts |= {"run": stamp.run, "read_seconds": read.seconds, "divide_seconds": divided - start}
    publication = Publication(stamp, partition, facts["measure"], facts["approximate"])
    started = ledger.publish(stamp, partition, facts, lambda db: writer.start(db, publication))
    written = writer.complete(ledger.lock, publication, started)
    ledger.finish(binding.identity, selection.memo)
    seconds = Seconds(read.seconds, divided - start, time.perf_counter() - divided)
    return summarise(binding, selection, facts, order, written, seconds)


def _confirm(binding: Binding, ledger: Ledger, current: RunRecord, read: _Read) -> RunSummary:
    """Leave the results as they are, but repair a write-back that is out of step with them."""
    start = time.perf_counter()
    partition = LazyPartition(binding.store.database, current, read.selection.graph)
    written = read.writer.complete(ledger.lock, current.publication(partition))
    ledger.finish(binding.identity, read.selection.memo)
    seconds = Seconds(read.seconds, 0.0, time.perf_counter() - start)
    return summarise(binding, read.selection, vars(current), None, written, seconds)


def _dry_run(
    binding: Binding, known: JobState | None, on_progress: OnProgress | None
) -> RunSummary:
    state = known if known and binding.is_same_source(known) else JobState(binding.name)
    start = time.perf_counter()
    selection = binding.source.read(state.memo)
    _check_level(binding.job, selection.graph)
    read = time.perf_counter()
    order, partition = _divide(binding, selection.graph, state, None, on_progress)
    facts = describe_run(binding, selection, partition)
    seconds = Seconds(read - start, time.perf_counter() - read, 0.0)
    return summarise(binding, selection, facts, order, None, seconds)


def _read(binding: Binding, state: JobState) -> _Read:
    """Read the graph, and refuse now whatever would be refused after a long division."""
    start = time.perf_counter()
    selection = binding.source.read(state.memo if binding.is_same_source(state) else {})
    seconds = time.perf_counter() - start
    writer = Writer(binding, selection.memo)
    unchanged = state.current and is_unchanged(state.current, binding.job, selection.graph)
    if not unchanged:
        _check_level(binding.job, selection.graph)
    if binding.job.force or not unchanged:
        writer.check()
    return _Read(selection, writer, seconds)


def _check_level(job: Job, graph: Graph) -> None:
    if job.communities is not None:
        components = int(graph.components().max()) + 1
        last = min(graph.node_count, max(components, job.stop_after or graph.node_count))
        check_level(job.communities, components, last)


def _divide(
    binding: Binding,
    graph: Graph,
    state: JobState,
    ledger: Ledger | None,
    on_progress: OnProgress | None,
) -> tuple[Order, Partition]:
    """Find the removals, choose the level, and give its communities their ids."""
    job, current = binding.job, state.current
    earlier = binding.store.database.read(lambda db: load_run(db, current)) if current else None
    order = find_order(job, graph, earlier, ledger, on_progress)

    dendrogram = Dendrogram(graph, order.removals)
    levels = dendrogram.levels(job.resolution)
    level = job.communities or dendrogram.best_level(levels)
    labels = dendrogram.labels(level)
    before = np.full(graph.node_count, NO_LABEL)
    if earlier is not None:
        before = earlier_ids(graph, earlier.graph.keys, earlier.node_ids)
    ids = assign_ids(labels, before, state.next_community, job.min_size)
    return order, Partition(dendrogram, levels, job.resolution, labels, ids)
