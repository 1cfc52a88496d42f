"""One run of a job: read, divide, store, write back."""

import json
import logging
import time
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np

from gn_graphdb.common.progress import OnProgress
from gn_graphdb.communities.publication import Partition, Publication, Stamp
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.connectors.selection import Selection
from gn_graphdb.connectors.writing import InheritedIds, KeepsMarks
from gn_graphdb.division.level_check import check_communities
from gn_graphdb.engine.preparing import compiling_during_a_long_read
from gn_graphdb.engine.variants import variant_of
from gn_graphdb.errors import GnError
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.computing import Computation, Outcome
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.figures import describe_run, is_unchanged, summarise
from gn_graphdb.pipeline.publish import publish
from gn_graphdb.pipeline.storage import store_of
from gn_graphdb.pipeline.summary import RunSummary, Seconds
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.pipeline.write_back.places import find_destination
from gn_graphdb.store import RunRecord, Store
from gn_graphdb.store.completing import complete_job
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.loading import LazyPartition
from gn_graphdb.store.recorder import ChangeCounts, Recorder, open_recorder
from gn_graphdb.store.records import RunFigures
from gn_graphdb.store.saving import prepare_rows

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Read:
    selection: Selection
    publisher: Publisher
    seconds: float


def run_job(job: Job, on_progress: OnProgress | None = None) -> RunSummary:
    """Bring a job's results up to date with its source. Unchanged components are reused."""
    with open_source(job) as source, Store(store_of(job), job.store_schema) as store:
        context = JobContext(source, store)
        known = store.find_state(context.name)
        if job.dry_run:
            return _dry_run(context, known, on_progress)
        # A new job reads first, so that a mistake in its settings leaves no trace.
        read = None if known else _read(context, JobState(context.name))
        with open_recorder(store, context.name, job.keep) as recorder:
            state = recorder.state()
            if state.current is not None and not state.current.has_details:
                complete_job(store, recorder.lock)
                state = recorder.state()
            context.check_source(state)
            # If another first run has published meanwhile, it may have read later than we did.
            if read is None or (state.current and source.capabilities.is_database):
                read = _read(context, state)
            return _update(context, recorder, state, read, on_progress)


def _update(
    context: JobContext,
    recorder: Recorder,
    state: JobState,
    read: _Read,
    on_progress: OnProgress | None,
) -> RunSummary:
    """Keep the current run if it is still right, or else compute a new one.

    If a run with another store was the last to write to the source, its ids are read from there.
    """
    job, current, graph = context.job, state.current, read.selection.graph
    destination, in_source = read.publisher.destination, None
    with destination.leased(recorder.lock) if destination else nullcontext():
        if destination is not None and isinstance(destination.target, KeepsMarks):
            in_source = destination.target.inherited_ids(graph, recorder.tokens())
        if in_source is not None:
            recorder.retire_ids(context.identity, in_source.next_community)
        if current and not job.force and is_unchanged(current, job, read.selection):
            partition = LazyPartition(context.store.database, current, graph)
            if in_source is None or np.array_equal(in_source.node_ids, partition.node_ids):
                return _confirm(context, recorder, current, partition, read)
        return _compute(context, recorder, state, read, in_source, on_progress)


def _compute(
    context: JobContext,
    recorder: Recorder,
    state: JobState,
    read: _Read,
    in_source: InheritedIds | None,
    on_progress: OnProgress | None,
) -> RunSummary:
    selection = read.selection
    stamp = recorder.begin(context.identity)
    start = time.perf_counter()
    outcome = Computation(context, selection, state, in_source, recorder).outcome(
        stamp.run, on_progress
    )
    figures = describe_run(context, selection, outcome, read.seconds, divide_start=start)
    divided = time.perf_counter()

    publication = _publication(stamp, outcome, figures)
    rows = prepare_rows(publication, context.job.incremental, outcome.base)
    save_run = partial(
        recorder.save_run, stamp=stamp, rows=rows, figures=figures, moves=outcome.moves
    )
    written = publish(recorder.lock, read.publisher, publication, save_run)
    recorder.finish(context.identity, selection.choices)
    seconds = Seconds(read.seconds, divided - start, time.perf_counter() - divided)
    return summarise(context, selection, figures, stamp.run, outcome, written, seconds)


def _publication(stamp: Stamp, outcome: Outcome, figures: RunFigures) -> Publication:
    method = figures.measure, figures.approximate
    return Publication(
        stamp,
        outcome.partition,
        *method,
        hierarchy_run=outcome.divided_run,
        load_details=lambda: outcome.details,
    )


def _confirm(
    context: JobContext, recorder: Recorder, current: RunRecord, partition: Partition, read: _Read
) -> RunSummary:
    """Leave the results as they are, but repair a write-back that is out of step with them."""
    start = time.perf_counter()
    written = read.publisher.complete(recorder.lock, context.store.publication(current, partition))
    recorder.change = ChangeCounts(0, 0)
    recorder.finish(context.identity, read.selection.choices)
    seconds = Seconds(read.seconds, 0.0, time.perf_counter() - start)
    return summarise(context, read.selection, current, current.run, None, written, seconds)


def _dry_run(
    context: JobContext, known: JobState | None, on_progress: OnProgress | None
) -> RunSummary:
    state = known if known and context.is_same_source(known) else JobState(context.name)
    start = time.perf_counter()
    selection = context.source.read(state.choices)
    _check_level(context.job, selection.graph, state.current)
    read = time.perf_counter()
    outcome = Computation(context, selection, state).outcome(0, on_progress)
    figures = describe_run(context, selection, outcome, read - start, divide_start=read)
    publication = _publication(Stamp(context.name, 0, ""), outcome, figures)
    try:
        Publisher(context, find_destination(context, selection.choices)).warn_of_dry_run(
            publication
        )
    except GnError as error:  # a dry run may well have a login that can only read the graph
        logger.info("What a real run would write over is not known. %s", error)
    seconds = Seconds(figures.read_seconds, figures.divide_seconds, 0.0)
    return summarise(context, selection, figures, None, outcome, None, seconds)


def _read(context: JobContext, state: JobState) -> _Read:
    """Read the graph, and refuse now whatever would be refused after a long division."""
    start = time.perf_counter()
    job = context.job
    variant = variant_of(job.method, job.directed, job.weight_as == "length")
    with compiling_during_a_long_read(variant, job.threads):
        selection = context.source.read(state.choices if context.is_same_source(state) else {})
    seconds = time.perf_counter() - start
    publisher = Publisher(context, find_destination(context, selection.choices))
    unchanged = state.current and is_unchanged(state.current, context.job, selection)
    _check_level(job, selection.graph, state.current)
    if context.job.force or not unchanged:
        publisher.check(selection.graph)
    return _Read(selection, publisher, seconds)


def _check_level(job: Job, graph: Graph, current: RunRecord | None) -> None:
    """Refuse a level that the graph lacks, unless the job has been publishing that level.

    A scheduled job must not start failing because its graph changed. It takes the nearest level.
    """
    if current is None or json.loads(current.settings).get("communities") != job.communities:
        check_communities(graph, job.communities, job.stop_after)
