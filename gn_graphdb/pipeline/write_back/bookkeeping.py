"""Loading a job's journals, and keeping its list of places in step with them."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.pipeline.write_back import released
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.pipeline.write_back.planning.journal import Journal
from gn_graphdb.store import Store, journals
from gn_graphdb.store.job_state import JobState, Place, read_places, set_places


def job_state(store: Store, job: str) -> JobState:
    """Return a job's state, with only its places filled in."""
    if store.revision() is None:
        return JobState(job)
    return store.database.read(partial(_read_state, job=job))


def _read_state(connection: Connection, job: str) -> JobState:
    return next(iter(read_places(connection, job)), JobState(job))


def stored_journal(store: Store, job: str, place: Place) -> Journal | None:
    """Return the job's journal of a place, if the store has one. It may lack its relationships."""
    found = _read(store, job, place, journals.MAIN, journals.MAIN)
    if not found:
        return None
    journal = found[0]
    if journal.is_pending:  # then the cells may still hold what the last write meant to replace
        return completed(store, job, place, journal, since=journal.writes[-1].sequence)
    return journal


def completed(
    store: Store, job: str, place: Place, journal: Journal, since: int | None = None
) -> Journal:
    """Return the journal with its relationships, and what writes from ``since`` on replaced."""
    edges = _read(store, job, place, journals.EDGES, journals.EDGES) if journal.unloaded else []
    history = [] if since is None else _read(store, job, place, since, journals.LAST)
    return journal.with_parts([*edges, *history])


def _read(store: Store, job: str, place: Place, first: int, last: int) -> list[Journal]:
    if store.revision() is None:
        return []
    found = store.database.read(lambda db: journals.read_journals(db, job, place.key, first, last))
    return [part for each in found for part in _unpacked(each)]


def _unpacked(stored: journals.PackedJournal) -> list[Journal]:
    return [Journal.from_bytes(data, stored.is_pending) for data in stored.segments.values()]


def packed(journal: Journal) -> dict[int, bytes]:
    """Return the segments to store of a journal. Call it before the transaction: it takes time."""
    main, edges, history = journal.split()
    parts = {journal.writes[-1].sequence: history}
    if journal.unloaded is None:
        parts[journals.EDGES] = edges
    segments = {number: each.to_bytes() if each.logs else b"" for number, each in parts.items()}
    return {journals.MAIN: main.to_bytes(), **segments}


def load_journal(destination: Destination) -> Journal:
    """Return the job's journal of the destination, which is empty if it has not written there."""
    store, job = destination.context.store, destination.context.name
    journal = stored_journal(store, job, destination.place)
    return journal or released.convert_released(destination, job_state(store, job))


def earlier_journal(destination: Destination, state: JobState, place: Place) -> Journal:
    """Return the journal of another of the job's places, whose rows have the same keys."""
    store, job = destination.context.store, state.job
    journal = stored_journal(store, job, place)
    journal = journal or released.convert_released(destination, state, [place])
    journal = completed(store, job, place, journal)
    # The replaced values stay behind with the earlier place.
    return replace(journal, horizon=max((each.sequence + 1 for each in journal.writes), default=0))


def other_jobs_journals(destination: Destination) -> list[Journal]:
    """Return the other jobs' journals of the destination. More jobs take no more statements."""
    store, job, key = destination.context.store, destination.context.name, destination.place.key
    if store.revision() is None:
        return []
    segments = journals.EDGES, journals.MAIN
    stored, states = store.database.read(
        lambda db: (
            journals.read_journals(db, job, key, *segments, of_other_jobs=True),
            read_places(db),
        )
    )
    converted = [released.convert_released(destination, each) for each in states if each.job != job]
    return [*(main.with_parts(edges) for *edges, main in map(_unpacked, stored)), *converted]


def next_sequence(destination: Destination, journal: Journal) -> int:
    """Return a number for a write that is higher than that of any earlier one to the place."""
    store, earlier = destination.context.store, [each.sequence for each in journal.writes]
    if store.revision() is not None:
        earlier.append(
            store.database.read(partial(journals.last_sequence, place=destination.place.key))
        )
    return max([released.LAST_RELEASED_WRITE, *earlier]) + 2


def saved_counts(store: Store, job: str) -> dict[str, int]:
    """Return the number of the user's values that are saved, for the places that have any."""

    def count(connection: Connection) -> dict[str, int]:
        facts = journals.read_facts(connection, job)
        counts = {key: each.saved for key, each in facts.items() if each.saved}
        return released.count_released(connection, job) | counts

    return store.database.read(count)


def change_places(connection: Connection, job: str, change: Callable[[JobState], JobState]) -> None:
    """Store a change to the job's list of places, and delete the records of those that it drops."""
    before = _read_state(connection, job)
    after = change(before)
    kept = {each.key: each for each in after.places}
    for place in before.places:
        if place.key not in kept:
            journals.delete_journal(connection, job, place.key)
        if not place.has_journal and (place.key not in kept or kept[place.key].has_journal):
            released.delete_released(connection, job, place)
    set_places(connection, job, after.places, after.place)


def without(state: JobState, keys: Collection[str]) -> JobState:
    """Return the state without the places that have these keys."""
    places = tuple(each for each in state.places if each.key not in keys)
    return replace(state, places=places, place=state.place if state.place in places else None)


def with_place(state: JobState, place: Place, replaced: Collection[Place] = ()) -> JobState:
    """Return the state with a place in the list, which the job does not keep up to date.

    It stands where its latest entry did. ``replaced`` are its entries under other keys.
    """
    keys = {place.key, *(each.key for each in replaced)}
    entries = [at for at, each in enumerate(state.places) if each.key in keys]
    at = entries[-1] + 1 - len(entries) if entries else len(state.places)
    rest = without(state, keys)
    return replace(rest, places=(*rest.places[:at], place, *rest.places[at:]))


def with_current(state: JobState, place: Place, replaced: Collection[Place]) -> JobState:
    """Return the state with the place that the job keeps up to date, which comes last."""
    rest = without(state, {place.key, *(each.key for each in replaced)})
    return replace(rest, places=(*rest.places, place), place=place)
