"""What becomes of a job's earlier places when it writes to another."""

import logging
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.connectors.base import Restored
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.write_back.places import Destination, is_in_database, reopen
from gn_graphdb.pipeline.write_back.saving import mark_left, put_back
from gn_graphdb.store.job_state import JobState, Place
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)

# Two runs that differ in these, and share a job only for want of a name, are two jobs to the user.
_SELECTING = ("query", "where", "node_table", "node_where")
_SELECTING_COLUMNS = ("source_column", "target_column", "through")
_PLACES_REMEMBERED = 8


def places_after_move(
    state: JobState, destination: Destination, saved: Collection[str]
) -> list[Place]:
    """Return the job's places, with the destination last, and those to vacate marked.

    ``saved`` has the keys of the places with saved values, which are never forgotten.
    """
    others = [each for each in state.places if not destination.is_place(each)]
    if not _is_settled(state, destination):
        others = [
            replace(each, is_to_vacate=not (each.is_vacated or _why_left(each, destination)))
            for each in others
        ]
    recent = others[-_PLACES_REMEMBERED:]
    kept = [each for each in others if each in recent or each.is_to_vacate or each.key in saved]
    return [*kept, destination.place]


def warn_of_move(state: JobState, destination: Destination) -> None:
    """Say so if the place that the job last wrote keeps its values."""
    last = state.places[-1] if state.places else None
    if last is None or last.is_vacated or destination.is_place(last):
        return
    if reason := _why_left(last, destination):
        logger.warning("%s keeps its last values%s", last.description, reason)


def rekeyed_places(state: JobState, destination: Destination) -> list[Place]:
    """Return the job's places in this very column whose rows are known by other columns.

    Their labels could not be told from the user's values, so they go before anything is written.
    """
    return [
        each
        for each in state.places
        if each.name in destination.names
        and each.row_key not in (None, destination.place.row_key)
        and not (each.is_vacated or _why_left(each, destination))
    ]


def vacate(lock: JobLock, destination: Destination, place: Place) -> Restored:
    """Take the job's values out of an earlier place, with the login that it now writes with."""
    context = destination.context
    try:
        with reopen(context.store, lock.job, place, context.written_to) as earlier:
            done = put_back(lock, earlier, place, "vacate")
    except (InputError, SqlError) as error:
        if isinstance(error, SqlError) and error.fault not in (Fault.DENIED, Fault.STATEMENT):
            raise
        # It has been dropped, renamed or closed to us, and waiting will not help.
        logger.warning("%s could not be cleared. %s", place.description, error)
        lock.write(partial(mark_left, job=lock.job, place=place, is_vacated=False))
        return Restored(in_doubt=True)
    if done.in_doubt:
        logger.warning(
            "%s is left as it is, where it does not show what this job wrote there. It may have "
            "been changed, or the database replaced. If its values are of no use, clear it.",
            place.description,
        )
    if done.restored:
        logger.warning(
            "The job has left %s, and put back %s that it had saved.",
            *(place.description, counted(done.restored, "value")),
        )
    return done


def _is_settled(state: JobState, destination: Destination) -> bool:
    is_same = state.place is not None and destination.is_place(state.place)
    return is_same and state.written_run is not None


def _why_left(place: Place, destination: Destination) -> str | None:
    """Return the end of a sentence, if the job must not clear an earlier place."""
    context, settings = destination.context, destination.place.settings
    if not is_in_database(place, context):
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
