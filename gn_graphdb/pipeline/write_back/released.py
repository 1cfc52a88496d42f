"""Turning what releases 0.1.0 and 0.2.0 kept of a place into its journal.

That happens once, at the first write to the place after the upgrade, because only its connector can
say which rows the records mean. No other module knows their form.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, delete, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.connectors.values import Value, Values
from gn_graphdb.connectors.writing import COMMUNITY, Field, ReadsReleased
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.pipeline.write_back.planning.cells import journal_keys
from gn_graphdb.pipeline.write_back.planning.journal import Journal, Write
from gn_graphdb.pipeline.write_back.planning.log import Event, Log
from gn_graphdb.store.history import job_runs
from gn_graphdb.store.job_state import JobState, Place
from gn_graphdb.store.revisions import has_table
from gn_graphdb.store.schema import saved_values, written_labels

LAST_RELEASED_WRITE = 1000
"""The converted records have numbers up to this, so every write of a later release is newer."""

Cell = tuple[str, Field, Value]
"""A row as the earlier release spelled it, a field and a value."""


def convert_released(
    destination: Destination, state: JobState, places: Sequence[Place] = ()
) -> Journal:
    """Return the journal that stands for a job's records of this place, or of the given ones."""
    target, database = destination.target, destination.context.store.database
    places = places or [
        each for each in state.places if not each.has_journal and destination.is_place(each)
    ]
    if not places or not isinstance(target, ReadsReleased):
        return Journal()
    logs: dict[Field, list[Log]] = defaultdict(list)
    # Where two jobs have written the same label, it is that of the one that still writes there.
    last = LAST_RELEASED_WRITE // (1 if state.place in places else 2)
    hints: set[str] = set()
    is_pending = False
    for sequence, place in zip(range(last - 2 * len(places) + 2, last + 1, 2), places, strict=True):
        saved, labels = database.read(partial(_documents, job=state.job, place=place))
        # Labels that the job wrote for an earlier selection stay until it is restored.
        event = Event.WROTE if place == places[-1] else Event.KEPT
        for field, log in _records(target, saved, labels, sequence, event, hints):
            logs[field].append(log)
        # Release 0.2.0 did not record whether its last write was committed.
        is_pending = bool(labels.get("replaced"))
    first_run = database.read(lambda db: next(iter(job_runs(db, state.job)), None))
    joined = {field: Log.joined(parts) for field, parts in logs.items()}
    return Journal(joined, (Write(last, first_run),), last + 1, is_pending, frozenset(hints))


def count_released(connection: Connection, job: str) -> dict[str, int]:
    """Return the number of values that release 0.2.0 has saved, by the key of their place."""
    if not has_table(connection, saved_values):
        return {}
    columns = saved_values.c
    query = select(columns.place, columns["items"]).where(columns.job == job, columns.part == 0)
    return {place: int(items) for place, items in connection.execute(query)}


def delete_released(connection: Connection, job: str, place: Place) -> None:
    """Delete the records of a place that has a journal now, or is no longer listed."""
    for table in (saved_values, written_labels):
        connection.execute(delete(table).where(table.c.job == job, table.c.place == place.key))


def _documents(connection: Connection, job: str, place: Place) -> list[Mapping[str, Any]]:
    def read(table: Table) -> Mapping[str, Any]:
        query = select(table.c.data).where(table.c.job == job, table.c.place == place.key)
        exists = has_table(connection, table)
        data = b"".join(connection.scalars(query.order_by(table.c.part))) if exists else b""
        return dict(json.loads(zlib.decompress(data))) if data else {}

    return [read(saved_values), read(written_labels)]


def _records(
    target: ReadsReleased,
    saved: Mapping[str, Any],
    labels: Mapping[str, Any],
    sequence: int,
    event: Event,
    hints: set[str],
) -> Iterator[tuple[Field, Log]]:
    """Yield one place's saved values, the labels that its last write replaced, and that write's."""
    triples = zip(*(saved.get(name, ()) for name in ("holders", "names", "values")), strict=True)
    found = [(row, *target.released_value(name, text)) for row, name, text in triples]
    for field, keys, values in _translated(target, found, False, hints):
        yield field, Log.of(keys, sequence - 1, Event.FOUND, values)
    written = zip(labels.get("rows", ()), labels.get("labels", ()), strict=True)
    for number, pairs in ((sequence - 1, labels.get("replaced", {}).items()), (sequence, written)):
        cells = [(row, COMMUNITY, label) for row, label in pairs]
        for field, keys, values in _translated(target, cells, labels.get("by_node", False), hints):
            yield field, Log.of(keys, number, event, values)


def _translated(
    target: ReadsReleased, cells: Sequence[Cell], by_node: bool, hints: set[str]
) -> Iterator[tuple[Field, Ints, Values]]:
    """Yield for each field the journal's keys of its cells, and their values. Add to ``hints``."""
    if not cells:
        return
    spellings, fields, values = zip(*cells, strict=True)
    groups = target.released_rows(spellings, by_node)
    hints.update(*(rows.hints for rows in groups))
    for rows, keys in zip(groups, journal_keys(groups, Journal()), strict=True):
        items = np.asarray(rows.items, np.int64)
        for field in dict.fromkeys(fields):
            is_of_field = np.array([each == field for each in fields])[items]
            if is_of_field.any():
                # Of two values for one cell, a log takes the first, and the later one should count.
                yield field, keys[is_of_field][::-1], Values.of(values)[items[is_of_field][::-1]]
