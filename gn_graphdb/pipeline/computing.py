"""Working out a new run in memory, from the graph and the run before. Nothing is published."""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.progress import OnProgress
from gn_graphdb.communities.diff import Labelling
from gn_graphdb.communities.lineage import EarlierTree
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.communities.tree import numbered
from gn_graphdb.connectors.selection import Selection
from gn_graphdb.connectors.writing import InheritedIds
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.pipeline import guard, partitioning
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.details import details_of
from gn_graphdb.pipeline.partitioning import StartingPoint
from gn_graphdb.pipeline.previous_run import PreviousRun
from gn_graphdb.pipeline.removal_order import Order, find_order
from gn_graphdb.pipeline.storage import warn_of_size
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.periods import Moves, find_moves
from gn_graphdb.store.recorder import ChangeCounts, Recorder
from gn_graphdb.store.returning import returning_ids
from gn_graphdb.store.saving import BaseRun


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a run has found."""

    order: Order
    partition: Partition
    details: Details
    base: BaseRun | None
    """The run that it was carried over from, if it did not divide."""
    divided_run: int
    moves: Moves | None
    counts: ChangeCounts


class Computation:
    """One run's way from a selection to an outcome. Without a recorder, it writes nothing.

    ``in_source`` are the ids in the user's data, if a run with another store wrote there last.
    """

    def __init__(
        self,
        context: JobContext,
        selection: Selection,
        state: JobState,
        in_source: InheritedIds | None = None,
        recorder: Recorder | None = None,
    ) -> None:
        self._context, self._job, self._selection = context, context.job, selection
        self._current, self._in_source, self._recorder = state.current, in_source, recorder
        self._earlier = (
            PreviousRun(context.store, state.current, selection.graph) if state.current else None
        )
        self._first_unused = max(state.next_community, in_source.next_community if in_source else 0)
        self._counts = ChangeCounts(None, None)

    def outcome(self, run: int, on_progress: OnProgress | None) -> Outcome:
        """Return what the run with this number finds, unless ``--max-change`` holds it back."""
        job, selection, earlier = self._job, self._selection, self._earlier
        if earlier is not None:
            self._note(ChangeCounts(earlier.change.changed_edges, None))
            guard.check_edges(job, earlier.record, earlier.change)
        start, base, order = self._start(), None, Order(Removals.none())
        if earlier and self._in_source is None and partitioning.may_carry_over(job, earlier):
            base = earlier.base
            partition = partitioning.carried_partition(job, selection, earlier, start, self._ids)
        else:
            if self._recorder is not None:
                warn_of_size(self._context, selection.graph, self._current)
            divided = earlier.divided if earlier else None
            order = find_order(job, selection.graph, divided, self._recorder, on_progress)
            partition = partitioning.divided_partition(
                job, selection, order.removals, start, self._ids
            )
        moves = self._moves(partition)
        is_start = bool(start and earlier and not partitioning.reshapes(job, earlier, "leaf_size"))
        tree = EarlierTree(earlier.tree, earlier.change, is_start) if earlier else None
        details = details_of(job, selection, partition, tree, run, self._first_unused)
        is_reused = base is not None or order.is_wholly_reused
        divided_run = earlier.record.divided_run if earlier and is_reused else run
        return Outcome(order, partition, details, base, divided_run, moves, self._counts)

    def _start(self) -> StartingPoint | None:
        """Return the communities to start from, or None to start from nothing."""
        job, earlier, graph = self._job, self._earlier, self._selection.graph
        if not partitioning.may_start_from(job, earlier):
            return None
        if self._in_source is not None:  # which graph those ids were for is not known
            labels = numbered(self._in_source.node_ids)[1]
            return StartingPoint(GraphChange(graph, graph), labels) if labels.max() >= 0 else None
        if earlier is None:
            return None
        labels = earlier.change.carried(earlier.snapshot.labels)
        is_stale = None if partitioning.reshapes(job, earlier) else earlier.base.change.is_touched
        return StartingPoint(earlier.change, labels, is_stale)

    def _ids(self, labels: Ints) -> Ints:
        """Return each label's id, which it inherits from the source or else from the run before."""
        before = np.full(len(labels), NO_LABEL)
        if self._in_source is not None:
            before = self._in_source.node_ids
        elif self._earlier is not None:
            before = self._earlier.change.carried(self._earlier.snapshot.node_ids)
            if self._job.tiers:
                earlier = EarlierTree(self._earlier.tree, self._earlier.change, is_start=False)
                before = earlier.with_promotions(labels, before)
        ids = assign_ids(labels, before, self._first_unused, self._job.min_size)
        if self._job.incremental and self._earlier and ids.max() >= self._first_unused:
            self._give_ids_back(labels, ids, self._earlier)
        return ids

    def _give_ids_back(self, labels: Ints, ids: Ints, earlier: PreviousRun) -> None:
        """Replace new ids by those that the same communities had in a kept run."""
        is_new, keys = ids >= self._first_unused, self._selection.graph.keys
        nodes = np.flatnonzero(is_new[labels])
        newcomers = dict(
            zip(map(keys.__getitem__, nodes.tolist()), labels[nodes].tolist(), strict=True)
        )
        in_use = np.append(ids, earlier.tree.ids)
        returning = self._context.store.database.read(
            lambda db: returning_ids(db, earlier.record.job, newcomers, in_use)
        )
        ids[list(returning)], is_new[list(returning)] = list(returning.values()), False
        ids[is_new] = self._first_unused + np.arange(is_new.sum())

    def _moves(self, partition: Partition) -> Moves | None:
        if (earlier := self._earlier) is None:
            return None
        before = Labelling(earlier.snapshot.graph.keys, earlier.snapshot.node_ids)
        after = Labelling(partition.graph.keys, partition.node_ids)
        moves = find_moves(before, after, earlier.change.earlier_nodes)
        self._note(self._counts._replace(moved_nodes=moves.moved_nodes))
        guard.check_nodes(self._job, earlier.record, moves.moved_nodes)
        return moves

    def _note(self, counts: ChangeCounts) -> None:
        self._counts = counts
        if self._recorder is not None:
            self._recorder.change = counts
