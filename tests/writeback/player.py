"""Playing a sequence of ``sequences.py`` on a database, and judging each command by the oracle."""

import itertools
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from functools import partial

import gn_graphdb
from tests.writeback.databases import PLACES, SELECTIONS, BusyError, rows_of_jobs
from tests.writeback.moments import before_each_transaction, logged_warnings
from tests.writeback.oracle import EITHER, USER, Cell, Target
from tests.writeback.sequences import FIRST_ROWS, LASTING, LINKS, ROWS


class Player:
    """Does each step, and fails if a command has done what the rules of write-back forbid."""

    def __init__(self, shop, job):
        self.shop, self.job = shop, job
        self.reach = {"store": shop.store, "job": job, "source": shop.source}
        self.backups = []
        self.steps = itertools.count(1)
        self.unique_values = iter(range(1000, 2000))
        shop.fill(FIRST_ROWS, LINKS)
        self._forget()

    def _forget(self):
        self.cells = {place: defaultdict(Cell) for place in PLACES}
        self.write_backs = {}
        """For each run, the steps of its first write and of later ones that saved values."""
        self.undone = Counter()
        """How often each run has been restored."""
        self.undone_in_a_row = []
        self.last_written = None
        """The place and the selection."""
        self.must_write_back = False

    def play(self, steps):
        others = rows_of_jobs(self.shop.store)
        for name, *arguments in steps:
            self.backups.append(self.shop.values())
            getattr(self, name)(*arguments)
        self.get_everything_back()
        self.remove()
        assert rows_of_jobs(self.shop.store) == others, "the store keeps rows of a removed job"

    # What the user does to the data.

    def write(self, place, values):
        self.shop.write(place, values)

    def write_earlier_labels(self, place, rows, age):
        backup = self.backups[-1 - age % len(self.backups)][place]
        self.shop.write(place, {row: backup[row] for row in rows if row in backup})

    def restore_backup(self, place, age):
        self.write_earlier_labels(place, ROWS, age)

    def merge(self, place, first, second):
        now = self.shop.values()[place]
        if labels := sorted(set(now.values()) - {None}):
            merged, kept = (labels[at % len(labels)] for at in (first, second))
            self.shop.write(place, {row: kept for row in now if now[row] == merged})

    def add_row(self, row, place, value):
        if row not in self.shop.values()[place]:
            self.shop.add(row)
            self.shop.write(place, {row: value})
            self.shop.link(row, LASTING[0])

    def delete_or_add_row(self, row, place, value):
        if row not in self.shop.values()[place]:
            self.add_row(row, place, value)
            return
        self.shop.delete(row)
        for cells in self.cells.values():
            cells[row].doubt(*cells[row].undo)

    def link(self, first, second):
        if {first, second} <= self.shop.values()["a"].keys():
            self.shop.link(first, second)

    def unlink(self, row):
        self.shop.unlink(row)

    # What the user has the job do.

    def run(self, settings, meanwhile=None):
        """``meanwhile`` has the rows that the user writes, by the transaction that they precede."""
        settings = dict(settings)
        place, selection = settings.pop("place"), settings.pop("selection")
        settings |= self.shop.settings(place, selection)
        if settings.get("incremental"):  # by default, any change to so small a graph divides it
            settings["redivide_after"] = 0.4
        if settings.get("tiers"):
            settings |= {"leaf_size": 2, **self.shop.with_tiers}
        before, raced = self.shop.values(), {}

        def write_meanwhile(moment):
            row = (meanwhile or {}).get(moment)
            with suppress(BusyError):
                if row in before[place] and self.shop.values()[place][row] == before[place][row]:
                    self.shop.write(place, {row: (value := next(self.unique_values))})
                    raced[row] = value
                    self.cells[place][row].seen.add(value)

        with logged_warnings() as warnings, before_each_transaction(write_meanwhile):
            summary = gn_graphdb.run(self.shop.source, job=self.job, **settings)
        self.write_backs.setdefault(summary.run, [])
        self.must_write_back = not settings.get("no_write_back")
        if not self.must_write_back:
            assert self.shop.values() == before | {place: before[place] | raced}
            return
        self.last_written = place, selection
        self._judge_write_back(summary, before, warnings, raced)

    def roll_back(self, which, no_write_back):
        runs = [each.run for each in self._kept_runs() if not each.is_current]
        if not runs:
            return
        before, run = self.shop.values(), runs[which % len(runs)]
        with logged_warnings() as warnings:
            done = gn_graphdb.rollback(**self.reach, run=run, no_write_back=no_write_back)
        if no_write_back or (done.write_back is None and not self.must_write_back):
            assert self.shop.values() == before
        else:
            self._judge_write_back(done, before, warnings, {})

    def prune(self):
        before = self.shop.values()
        if self.write_backs:
            gn_graphdb.prune(self.shop.store, job=self.job, keep=1)
        assert self.shop.values() == before

    def restore(self):
        if not self.write_backs:
            return
        before, step = self.shop.values(), self._next_step()
        gn_graphdb.restore(**self.reach)
        after, self.must_write_back = self.shop.values(), False
        for place, cells in self.cells.items():
            old, new = before[place], after[place]
            if not any(cell.was_ever_saved for cell in cells.values()):
                assert new == old, f"{place} has no saved values, and should stay as it is"
            elif new != old or any(None not in cell.restorable for cell in cells.values()):
                self._judge_restore(step, place, old, new)
            elif all(cells[row].looks_restored(value) for row, value in old.items()):
                for cell in cells.values():  # a restore would look just like none
                    cell.doubt(*cell.undo, step)

    def restore_run(self, which):
        if runs := sorted(run for run, steps in self.write_backs.items() if steps):
            self._undo(runs[-1 - which % len(runs)])

    def remove(self):
        if self.write_backs:
            before = self.shop.values()
            gn_graphdb.remove(**self.reach)
            after = self.shop.values()
            for place in PLACES:
                self._judge_restore(self._next_step(), place, before[place], after[place])
            assert self.shop.traces() == []
            self._forget()

    def get_everything_back(self):
        """Restore in every way, until each value that the job has written over has been back."""
        owed = {
            (place, row, value)
            for place, cells in self.cells.items()
            for row, cell in cells.items()
            for value in cell.owed
        }
        for row in {row for _, row, _ in owed}:
            self.add_row(row, "a", None)
        ways = [self.restore]
        for run, steps in sorted(self.write_backs.items(), reverse=True):
            ways += [partial(self._undo, run)] * len(steps)
        for restore in ways * 2:
            if owed:
                restore()
                values = self.shop.values()
                owed -= {(place, *cell) for place in PLACES for cell in values[place].items()}
        assert not owed, f"no restore brings back these (place, row, value): {sorted(owed)}"

    def _undo(self, run):
        """Each repetition goes one write further back. After other commands, that is open."""
        steps, done, in_a_row = self.write_backs[run], self.undone[run], self.undone_in_a_row
        is_certain = done < len(steps) and in_a_row[len(in_a_row) - done :] == [run] * done
        is_kept = run in [each.run for each in self._kept_runs()]
        target = Target(steps[-1 - done if is_certain else 0], is_certain, is_kept)
        before, step, undo_run = self.shop.values(), self._next_step(), None
        # A run that changed nothing may be refused. The cells judge whether that is so.
        with suppress(gn_graphdb.InputError):
            undo_run = gn_graphdb.restore(**self.reach, run=run).undo_run
        after, self.must_write_back = self.shop.values(), False
        self.undone[run] += 1
        self.undone_in_a_row = [*in_a_row, run]
        if undo_run is not None:
            self.write_backs[undo_run] = [step]
        for place, cells in self.cells.items():
            for row, old in before[place].items():
                with _naming(place, row, old, new := after[place][row]):
                    cells[row].undone(step, target, old, new)
            for row in cells.keys() - before[place].keys():
                cells[row].doubt(*cells[row].undo, step)

    def _next_step(self):
        self.undone_in_a_row = []
        return next(self.steps)

    def _kept_runs(self):
        runs = gn_graphdb.list_runs(self.shop.store, job=self.job) if self.write_backs else []
        return [each for each in runs if each.status == "computed"]

    def _judge_write_back(self, done, before, warnings, raced):
        (place, selection), run, after = self.last_written, done.run, self.shop.values()
        saved, step = done.write_back.saved if done.write_back else 0, self._next_step()
        if saved or not self.write_backs[run]:
            self.write_backs[run].append(step)
        if raced:  # whether this write counts as one that saved is open
            self.undone[run] += 1
        with gn_graphdb.open_results(self.shop.store, job=self.job) as results:
            labels = {each.node_int: each.community for each in results.memberships()}
        owners = Counter()
        for row, old in before[place].items():
            cell, new, label = self.cells[place][row], after[place][row], labels.get(row)
            with _naming(place, row, old, new):
                if row in raced:
                    owners[EITHER] += 1
                    cell.raced(step, old, label)
                    if new == (old := raced[row]):
                        continue
                # A rollback may or may not write to a row that only the job or the run selects.
                is_selected = row in SELECTIONS[selection]
                may_write = is_selected or row in labels
                if (is_selected and row in labels) or (may_write and old != new == label):
                    assert new == label, f"it should show its label, {label}"
                    owners[cell.labelled(step, old, new)] += 1
                elif may_write and new == label and new is not None:
                    owners[EITHER] += 1
                    cell.raced(step, old, label)
                else:
                    cell.left_out(step, old, new)
        for other in set(PLACES) - {place}:
            self._judge_restore(step, other, before[other], after[other])
        assert owners[USER] <= saved <= owners[USER] + owners[EITHER], (
            f"it says that it saved {saved} values, and wrote over {owners[USER]} of the user's"
        )
        assert not saved or any("saved" in each for each in warnings), "no warning of saving"

    def _judge_restore(self, step, place, before, after):
        for row, old in before.items():
            with _naming(place, row, old, after[row]):
                self.cells[place][row].restored(step, old, after[row])


@contextmanager
def _naming(place, row, before, after):
    try:
        yield
    except AssertionError as error:
        message = f"row {row} of {place} went from {before} to {after}, but {error}"
        raise AssertionError(message) from None
