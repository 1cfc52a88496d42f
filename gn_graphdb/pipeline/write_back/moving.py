"""What becomes of a job's earlier places when it writes to another."""

import logging
from dataclasses import replace
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.connectors.writing import AddsFields, KeepsMarks, SharesRows
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.pipeline.write_back import bookkeeping
from gn_graphdb.pipeline.write_back.apply import PlaceWrite
from gn_graphdb.pipeline.write_back.places import (
    Destination,
    OtherPlaceError,
    name_in_database,
    reopen,
)
from gn_graphdb.pipeline.write_back.planning.plan import Counts
from gn_graphdb.store.job_state import JobState, Place
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)

# Unnamed runs get the same default job name. If they differ in any of these settings, treat them
# as separate jobs, and let neither clear what the other wrote.
_SELECTING = ("query", "where", "node_table", "node_where", "param", "tenant")
_SELECTING_COLUMNS = ("source_column", "target_column", "through")


def is_for_other_rows(state: JobState, destination: Destination) -> bool:
    """Return whether an unnamed job now selects other rows of the place that it last wrote.

    Where the database keeps marks, it knows a job by its name alone, and so that is never the case.
    """
    last = next(filter(destination.is_place, reversed(state.places)), None)
    differs = last is not None and last.condition != destination.place.condition
    is_named = "job" in destination.place.settings
    return differs and not is_named and not isinstance(destination.target, KeepsMarks)


def places_to_vacate(state: JobState, destination: Destination) -> list[Place]:
    """Return the earlier places that the job is to take its values out of."""
    has_moved = state.place is None or not destination.is_place(state.place)
    return [
        place
        for place in state.places
        if not (place.is_vacated or destination.is_place(place))
        and (place.is_to_vacate or (has_moved and _may_vacate(place, destination)))
    ]


def warn_of_move(state: JobState, destination: Destination) -> None:
    """Say so if the place or the rows that the job last wrote keep their values."""
    last = state.places[-1] if state.places else None
    if last is None or last.is_vacated:
        return
    if destination.is_place(last) and not is_for_other_rows(state, destination):
        return
    if reason := _why_left(last, destination):
        logger.warning("%s keeps its last values%s", last.description, reason)


def carry_journal_over(write: PlaceWrite, state: JobState) -> list[str]:
    """Plan from the journal of an earlier place, if this one is that place under a new name.

    It is, if that journal explains every value here, and the earlier place is gone or is in another
    database. Return the keys of the places that are gone, and so need no journal any more.
    """
    destination, empty = write.destination, write.journal
    if empty.logs or not write.plan.counts["saved"]:
        return []
    is_replanned = False
    for place in reversed(state.places):
        if place.is_vacated or place.row_key != destination.place.row_key:
            continue
        is_gone = _is_gone(destination, place)
        if is_gone or name_in_database(place, destination.context) is None:
            write.journal = bookkeeping.earlier_journal(destination, state, place)
            if not write.make_plan().counts["saved"]:
                return [place.key] if is_gone else []
            is_replanned = True
    if is_replanned:
        write.journal = empty
        write.make_plan()
    return []


def vacate(lock: JobLock, destination: Destination, place: Place, run: int) -> Counts:
    """Take the job's values out of an earlier place, with the login that it now writes with."""
    context = destination.context
    try:
        with reopen(context.store, lock.job, place, context.written_to) as earlier:
            done = give_back(lock, earlier, run)
    except (InputError, SqlError) as error:
        if isinstance(error, SqlError) and error.fault not in (Fault.DENIED, Fault.STATEMENT):
            raise
        # It has been dropped, renamed or closed to us, and waiting will not help.
        saved = bookkeeping.saved_counts(context.store, lock.job).get(place.key, 0)
        logger.warning("%s could not be cleared. %s%s", place.description, error, how_to_get(saved))
        give_up = partial(bookkeeping.with_place, place=replace(place, is_to_vacate=False))
        lock.write(lambda connection: bookkeeping.change_places(connection, lock.job, give_up))
        return Counts()
    if done.restored:
        logger.warning(
            "The job has left %s, and put back %s that it had saved.",
            *(place.description, counted(done.restored, "value")),
        )
    return done


def give_back(lock: JobLock, destination: Destination, run: int | None = None) -> Counts:
    """Take the job's values out of a place, and put the user's latest ones back.

    If a ``run`` does that by moving on, restoring that run undoes it.
    """
    with destination.leased(lock), PlaceWrite(destination, run=run) as write:
        return write.plan_and_write(lock)


def how_to_get(saved: int) -> str:
    """Return sentences on reaching the values that are saved of a place which is not there."""
    if not saved:
        return ""
    return (
        f" The store keeps {counted(saved, 'value')} of yours from there. If it was renamed, give "
        "it its old name again, or add an empty column of that name, and then run "
        "`gn-graphdb runs restore`."
    )


def _may_vacate(place: Place, destination: Destination) -> bool:
    if _why_left(place, destination) is None:
        return True
    # Where its rows are also the new selection's, its labels would be taken for the user's values.
    target = destination.target
    if not destination.has_name_of(place):
        return False
    if isinstance(target, SharesRows) and place.condition is not None:
        return target.overlaps([place.condition])
    return True


def _is_gone(destination: Destination, place: Place) -> bool:
    context = destination.context
    given = context.written_to if name_in_database(place, context) is not None else None
    try:
        with reopen(context.store, context.name, place, given) as earlier:
            return isinstance(earlier.target, AddsFields) and earlier.target.lacks_fields()
    except GnError as error:
        return isinstance(error, InputError) and not isinstance(error, OtherPlaceError)


def _why_left(place: Place, destination: Destination) -> str | None:
    """Return the end of a sentence, if the job must not clear an earlier place."""
    context, settings = destination.context, destination.place.settings
    if name_in_database(place, context) is None:
        return f" in {place.source or 'the store'}, where this job no longer writes."
    differs = any(
        _listed(place.settings.get(name)) != _listed(settings.get(name))
        for name in (*_SELECTING, *_SELECTING_COLUMNS)
    )
    if differs and "job" not in settings:
        rows = f" where {place.condition!r} holds" if place.condition else ""
        return (
            f"{rows}, which came from another selection. Both runs are the job {context.name!r}, "
            "so each replaces the other's results in the store: tell them apart with --job NAME."
        )
    return None


def _listed(setting: object) -> object:
    """Release 0.1.0 stored one column where there is now a list."""
    return [setting] if isinstance(setting, str) else setting
