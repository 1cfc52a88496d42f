"""Finding a run's removal order. What an earlier run or a checkpoint has is not computed again."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import Method
from gn_graphdb.division.reuse import of_whole_components, reusable_removals
from gn_graphdb.engine.rounds.tuning import RULES_VERSION
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.announcement import announce
from gn_graphdb.store.loading import StoredRun
from gn_graphdb.store.recorder import Recorder

CHECKPOINT_SECONDS = 3.0
_WORK_PER_CHECKPOINT = 20
"""Between two checkpoints, the division goes on for this many times as long as saving one took."""


@dataclass(frozen=True)
class Order:
    """Removals, and how many of them were not computed by this run."""

    removals: Removals
    reused: int = 0
    resumed: int = 0
    is_wholly_reused: bool = False
    """Whether the graph is the one that the earlier run divided, and was not divided again."""


def method_key(method: Method) -> str:
    """Return text that is equal for two methods if they remove edges in the same order.

    ``--stop-after`` is not part of it, because that only decides where the order ends.
    """
    key = {
        "measure": "current-flow" if method.by_current else "shortest-path",
        "no_recalculate": method.no_recalculate,
        "sample": method.sample,
        "seed": None if method.sample is None else method.seed,
    }
    # Existing stores hold the keys of the exact methods, so those keys must never gain an entry.
    if method.approximate:
        key |= {"seed": method.seed, "rounds": RULES_VERSION}
    return json.dumps(key)


def find_order(
    job: Job,
    graph: Graph,
    earlier: StoredRun | None,
    recorder: Recorder | None,
    on_progress: OnProgress | None,
) -> Order:
    """Return the graph's removals. Without a recorder, nothing is checkpointed."""
    key = method_key(job.method)
    known = Order(Removals.none())
    if earlier is not None and earlier.record.method == key and not job.force:
        reusable = reusable_removals(earlier.graph, earlier.removals, graph)
        known = Order(reusable, reused=len(reusable.edges))
        if _is_whole(reusable, earlier, graph, job):
            return replace(known, is_wholly_reused=earlier.record.fingerprint == graph.fingerprint)
        if job.approximate:
            reusable = of_whole_components(graph, reusable)
            known = Order(reusable, reused=len(reusable.edges))
    if recorder is None:
        return _divide(job, graph, known, on_progress)

    saved = recorder.resume(graph.fingerprint, key)
    if len(saved.edges) > known.reused:
        known = Order(saved, known.reused, resumed=len(saved.edges) - known.reused)
    save = partial(recorder.checkpoint, graph.fingerprint, key)
    watch = _Checkpoints(save, len(known.removals.edges), recorder.lock.check, on_progress)
    try:
        order = _divide(job, graph, known, watch)
    except BaseException:
        watch.save_latest()
        raise
    # A division that was long enough for a checkpoint is also saved whole, in case publishing
    # fails. The exception is an approximate order that --stop-after has cut short, which a later
    # run could not continue.
    if watch.has_saved and not (job.approximate and job.stop_after):
        save(order.removals)
    return order


def _is_whole(known: Removals, earlier: StoredRun, graph: Graph, job: Job) -> bool:
    """Return whether the reused removals are the very order that a division would give."""
    if job.stop_after is not None:
        same_stop = json.loads(earlier.record.settings).get("stop_after") == job.stop_after
        return same_stop and earlier.record.fingerprint == graph.fingerprint
    # Ties between components are broken by the nodes' canonical order. One new key that is not an
    # integer makes that order alphabetic, so check that the earlier nodes still sort as they did.
    nodes = [graph.index[key] for key in earlier.graph.keys if key in graph.index]
    return len(known.edges) == graph.edge_count and bool((np.diff(nodes) > 0).all())


def _divide(job: Job, graph: Graph, known: Order, on_progress: OnProgress | None) -> Order:
    from gn_graphdb.division.divide import divide, get_ready

    if get_ready(graph, job.method, job.resources):
        announce(job, graph, known.removals)
    removals = divide(graph, job.method, job.resources, known.removals, on_progress)
    # With --stop-after, the division may have ended before some of the known removals.
    used = int(np.isin(known.removals.edges, removals.edges).sum())
    reused = min(known.reused, used)
    return Order(removals, reused, used - reused)


class _Checkpoints:
    """Watches a division's progress: saves it now and then, and ends it if the lock is lost."""

    def __init__(
        self,
        save: Callable[[Removals], None],
        already_stored: int,
        check_lock: Callable[[], None],
        on_progress: OnProgress | None,
    ) -> None:
        self.has_saved = False
        self._save = save
        self._already_stored = already_stored
        self._check_lock = check_lock
        self._on_progress = on_progress
        self._latest: Progress | None = None
        self._due = time.monotonic() + CHECKPOINT_SECONDS

    def __call__(self, progress: Progress) -> None:
        self._latest = progress
        if time.monotonic() >= self._due:
            self.save_latest()
        self._check_lock()
        if self._on_progress is not None:
            self._on_progress(progress)

    def save_latest(self) -> None:
        if self._latest is None:
            return
        start = time.monotonic()
        removals = self._latest.removals()
        if len(removals.edges) > self._already_stored:
            self._save(removals)
            self.has_saved = True
        end = time.monotonic()
        self._due = end + max(CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * (end - start))
