"""One write to a place, worked out from a scan, the journal and what is wanted."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import ATTACHMENTS, COMMUNITY, Field, Scan, ScanRequest
from gn_graphdb.pipeline.write_back.planning.cells import Cells, absent_attachments, cells_of, unmet
from gn_graphdb.pipeline.write_back.planning.journal import Journal, Write
from gn_graphdb.pipeline.write_back.planning.log import Event, Log
from gn_graphdb.pipeline.write_back.planning.planner import FieldPlanner, Step


class Counts(NamedTuple):
    """What a write did. The first four count rows, and the others count values."""

    nodes: int = 0
    relationships: int = 0
    cleared: int = 0
    missing: int = 0
    saved: int = 0
    restored: int = 0
    skipped: int = 0
    failed: int = 0


@dataclass(frozen=True, eq=False)
class WritePlan:
    """The changes to make, and the journal as it must be stored before they are made."""

    journal: Journal
    steps: Sequence[Step]
    counts: Counter[str]
    """What the planners counted, by name."""
    saved_attachments: int

    @property
    def is_empty(self) -> bool:
        return not (self.steps or self.counts["records"])

    def confirmed(self, failures: Sequence[Bools]) -> Journal:
        """Return the journal without the records of the changes that failed, for each step."""
        logs, sequence = dict(self.journal.logs), self.journal.writes[-1].sequence
        for step, has_failed in zip(self.steps, failures, strict=True):
            if has_failed.any():
                log = logs[step.changes.field]
                is_of_write = (log.sequences == sequence) & ~log.is_found
                logs[step.changes.field] = log[
                    ~(is_of_write & np.isin(log.rows, step.keys[has_failed]))
                ]
        return replace(self.journal, logs=logs, is_pending=False)

    def outcome(self, failures: Sequence[Bools] = ()) -> Counts:
        """Count what was done, without the changes that failed."""
        failures = failures or [np.zeros(len(each.keys), np.bool_) for each in self.steps]
        counts = Counter({name: self.counts[name] for name in Counts._fields})
        by_rows: dict[int, list[tuple[Step, Bools]]] = {}
        for step, has_failed in zip(self.steps, failures, strict=True):
            by_rows.setdefault(id(step.changes.rows), []).append((step, ~has_failed))
            not_restored = int((has_failed & step.gives_back & ~step.changes.new.is_null).sum())
            counts.update(
                failed=int(has_failed.sum()), restored=-not_restored, skipped=not_restored
            )
        for steps in by_rows.values():
            counts.update(_count_rows(steps))
        return Counts(**counts)


def _count_rows(steps: Sequence[tuple[Step, Bools]]) -> dict[str, int]:
    """Count the rows that took a change, given with the steps that concern one group of rows."""
    rows = steps[0][0].changes.rows
    is_set, is_given_back, is_filled = np.zeros((3, len(rows.keys)), np.bool_)
    for step, is_done in steps:
        positions = step.changes.positions
        is_set[positions[is_done & ~step.gives_back]] = True
        is_given_back[positions[is_done & step.gives_back]] = True
        is_filled[positions[is_done & ~step.changes.new.is_null]] = True
    if rows.kind == "nodes":  # a node that only loses one of its fields has not left
        is_set |= is_given_back & (np.asarray(rows.items) >= 0)
    cleared = int((is_given_back & ~is_filled & ~is_set).sum())
    names = {"nodes": "nodes", "edges": "relationships"}
    return {names[rows.kind]: int(is_set.sum()), "cleared": cleared} if rows.kind in names else {}


def make_plan(
    scan: Scan,
    request: ScanRequest,
    journal: Journal,
    write: Write,
    other_jobs: Callable[[], Sequence[Journal]] = tuple,
    keeps_other_rows: bool = False,
) -> WritePlan:
    """Plan to show a run, to go back to before a write, or else to give every cell back.

    With ``keeps_other_rows``, the cells outside the graph keep the job's values.
    """
    scanned = _scan(scan, request, journal)
    planners, counts = {}, Counter[str]()
    for field in dict.fromkeys([*(each.field for each in scanned), *journal.logs]):
        of_field = [each for each in scanned if each.field == field]
        planner = FieldPlanner(
            journal.log(field), write.sequence, partial(_logs, other_jobs, field)
        )
        if journal.is_pending:
            planner.settle(journal.writes[-1].sequence, of_field)
        if request.graph is not None:
            _show(planner, of_field, request.wanted.get(field), keeps_other_rows)
        elif write.undoes is not None:
            for cells in of_field:
                planner.go_back(cells, write.undoes, journal.horizon)
        else:
            for cells in of_field:
                planner.give_back(cells, everything=True)
        planner.note_gone(of_field, is_restoring=request.graph is None)
        planners[field] = planner
        counts.update(planner.counts)
    counts["missing"] = _count_missing(scan, request, scanned)
    logs = {field: planner.log for field, planner in planners.items()}
    writes = (*journal.writes, write._replace(saved=counts["saved"]))
    hints = journal.hints.union(*(each.rows.hints for each in scanned))
    return WritePlan(
        replace(journal, logs=logs, writes=writes, is_pending=True, hints=hints),
        [step for planner in planners.values() for step in planner.steps],
        counts,
        planners[ATTACHMENTS].counts["saved"] if ATTACHMENTS in planners else 0,
    )


def carry_out(
    plan: WritePlan, compare_and_set: Callable[..., Sequence[Collection[int]]]
) -> list[Bools]:
    """Make the changes, and return for each step which of them failed."""
    failed = compare_and_set([step.changes for step in plan.steps])
    pairs = zip(plan.steps, failed, strict=True)
    return [np.isin(step.changes.positions, list(positions)) for step, positions in pairs]


def _scan(scan: Scan, request: ScanRequest, journal: Journal) -> list[Cells]:
    """Return the selected cells, and the others too if the job may have values among them."""
    rows = [*scan.selected()]
    cells = cells_of(rows, journal)
    is_complete = request.graph is not None and not journal.is_pending
    for field, log in journal.logs.items():
        of_field = (each for each in cells if each.field == field)
        is_complete = is_complete and not len(unmet(log.rows_in_state(Event.WROTE), of_field))
    if not is_complete and (others := [each for each in scan.others() if len(each.keys)]):
        cells = cells_of([*rows, *others], journal)
    if request.graph is None and ATTACHMENTS in journal.logs:
        cells.append(absent_attachments(journal, cells))
    return cells


def _show(
    planner: FieldPlanner, scanned: Sequence[Cells], wanted: Values | None, keeps_other_rows: bool
) -> None:
    # Cells are given back first, since a row that has left may share its key with one that joins.
    for cells in scanned:
        outside = cells if wanted is None else cells[cells.items < 0]
        if keeps_other_rows:
            planner.set_aside(outside)
        else:
            planner.give_back(outside, everything=False)
    if wanted is not None:
        for cells in scanned:
            inside = cells[cells.items >= 0]
            planner.take(inside, wanted.at(inside.items))


def _count_missing(scan: Scan, request: ScanRequest, scanned: Sequence[Cells]) -> int:
    """Return the number of the graph's nodes that have no row."""
    if request.graph is None:
        return 0
    has_row = np.zeros(request.graph.node_count + 1, np.bool_)
    for cells in scanned:
        if cells.field == COMMUNITY:
            has_row[cells.items] = True
    keys = request.graph.keys
    return sum(scan.should_hold(keys[node]) for node in np.flatnonzero(~has_row[:-1]).tolist())


def _logs(journals: Callable[[], Sequence[Journal]], field: Field) -> list[Log]:
    return [each.logs[field] for each in journals() if field in each.logs]
