"""Saving the user's values before a write-back, and putting them back."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import Connection

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.prompts import confirm
from gn_graphdb.connectors.base import Preparation, Restored, SavedValue
from gn_graphdb.database import Database
from gn_graphdb.pipeline.write_back.label_history import StoredHistory
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.store.job_state import Place, read_places, read_state, set_places
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.packed import Packed
from gn_graphdb.store.saved_values import SavedValues, load_values, pack_values, saved_values
from gn_graphdb.store.written_labels import StoredLabels, pack_labels, written_labels

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Safeguard:
    """What the store must hold before a write-back begins. None stands for no change."""

    values: Packed | None
    labels: Packed | None
    count: int
    """The number of values that are newly saved."""
    superseded: Mapping[tuple[str, str], Packed]
    """By job and place: saved values of the same column, brought up to date with these."""

    def store(self, connection: Connection, job: str, place: Place) -> None:
        for table, packed in ((saved_values, self.values), (written_labels, self.labels)):
            if packed is not None:
                table.write(connection, job, place.key, packed)
        for (other_job, other_place), packed in self.superseded.items():
            saved_values.write(connection, other_job, other_place, packed)


def safeguard(
    database: Database, job: str, destination: Destination, preparation: Preparation
) -> Safeguard:
    """Add the values that the write-back will replace to those saved. The user's latest counts."""
    sure, doubtful = _by_holder(preparation.users_values), _by_holder(preparation.doubtful_values)
    place, values = destination.place, None
    if sure or doubtful or preparation.continues:
        moved = preparation.continues and load_values(database, job, preparation.continues.place)
        earlier = {**(moved or {}), **load_values(database, job, place.key)}
        earlier = {
            key: value for key, value in earlier.items() if key[0] not in preparation.emptied
        }
        merged = {**doubtful, **earlier, **sure}
        values = pack_values(merged) if merged else None
    labels = None
    if (written := preparation.labels) is not None:
        labels = pack_labels(StoredLabels(written.labels, written.replaced, by_node=False))
    return Safeguard(
        values, labels, len(sure) + len(doubtful), _superseded(database, job, destination, sure)
    )


def _superseded(
    database: Database, job: str, destination: Destination, newer: SavedValues
) -> dict[tuple[str, str], Packed]:
    """Update what other jobs have saved of the same rows, so that any order of restores will do."""
    place, column = destination.place, destination.target.column
    if not newer or column is None:
        return {}
    others = [
        (state.job, other.key)
        for state in database.read(read_places)
        for other in state.places
        if (other.name, other.row_key) == (place.name, place.row_key)
        and (column.has_primary_key or other.condition == place.condition)
        and (state.job, other.key) != (job, place.key)
    ]
    updated = {}
    for other in others:
        saved = load_values(database, *other)
        if not saved.keys().isdisjoint(newer):
            updated[other] = pack_values({key: newer.get(key, old) for key, old in saved.items()})
    return updated


def ask_to_overwrite(place: Place, count: int) -> None:
    """Ask the person at the terminal, if there is one."""
    confirm(
        f"{place.description} holds {counted(count, 'value')} that this job did not write. "
        "Save them in the store, and write over them?"
    )


def warn_of_saving(place: Place, job: str, count: int) -> None:
    logger.warning(
        "Writing over %s in %s that the job %r did not write. They are saved in the store, and "
        "`gn-graphdb runs restore` puts them back.",
        *(counted(count, "value"), place.description, job),
    )


def put_back(
    lock: JobLock, destination: Destination, place: Place, how: Literal["restore", "vacate"]
) -> Restored:
    """Take the job's values out of a listed place, and put the saved ones back."""
    job, database, target = lock.job, lock.database, destination.target
    target.recall(StoredHistory(database, job, place, destination.names, place))
    values = saved_of(database, job, place)
    lock.write(lambda _: None)  # another database cannot check the lock as it commits
    done = (target.restore if how == "restore" else target.vacate)(job, values)
    waiting = done.waiting if done.waiting is not None else values if done.skipped else ()
    packed = pack_values(_by_holder(waiting)) if waiting else None

    def record(connection: Connection) -> None:
        if packed is None:
            saved_values.delete(connection, job, place.key)
        else:
            saved_values.write(connection, job, place.key, packed)
        mark_left(connection, job, place, is_vacated=not done.in_doubt)

    lock.write(record)
    return replace(done, waiting=waiting)


def saved_of(database: Database, job: str, place: Place) -> list[SavedValue]:
    """Return the values that are saved of a place."""
    saved = load_values(database, job, place.key)
    return [SavedValue(holder, name, value) for (holder, name), value in saved.items()]


def mark_left(connection: Connection, job: str, place: Place, *, is_vacated: bool) -> None:
    """Record that the job has tried to take its values out of a place."""
    state = read_state(connection, job)
    assert state is not None
    left = replace(place, is_vacated=is_vacated or place.is_vacated, is_to_vacate=False)
    places = [left if each.key == place.key else each for each in state.places]
    is_current = state.place is not None and state.place.key == place.key
    set_places(connection, job, places, None if is_current else state.place)


def _by_holder(values: Iterable[SavedValue]) -> SavedValues:
    return {(each.holder, each.name): each.value for each in values}
