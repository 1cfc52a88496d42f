"""Loading a job's journals, and keeping its list of places in step with them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.pipeline.write_back import released
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.pipeline.write_back.planning.journal import Journal
from gn_graphdb.store import Store, journals
from gn_graphdb.store.job_state import JobState, Place, read_places, read_state, set_places


def job_state(store: Store, job: str) -> JobState:
    return store.find_state(job) or JobState(job)


def stored_journal(store: Store, job: str, place: Place) -> Journal | None:
    """Return the job's journal of a place, if the store has one."""
    if store.revision() is None:
        return None
    found = store.database.read(partial(journals.read_journals, job=job, place=place.key))
    if not found:
        return None
    journal = Journal.from_bytes(*found[0])
    if journal.is_pending:  # then the cells may still hold what the last write meant to replace
        return with_history(store, job, place, journal, since=journal.writes[-1].sequence)
    return journal


def with_history(store: Store, job: str, place: Place, journal: Journal, since: int) -> Journal:
    """Return the journal with the job's own values that the writes from a number on replaced."""
    read = partial(journals.read_history, job=job, place=place.key, since=since)
    return journal.with_history(list(map(Journal.from_bytes, store.database.read(read))))


def packed(journal: Journal) -> dict[int, bytes]:
    """Return the segments to store of a journal. Call it before the transaction: it takes time."""
    current, history = journal.split()
    last_write = journal.writes[-1].sequence
    return {0: current.to_bytes(), last_write: history.to_bytes() if history.logs else b""}


def load_journal(destination: Destination) -> Journal:
    """Return the job's journal of the destination, which is empty if it has not written there."""
    store, job = destination.context.store, destination.context.name
    journal = stored_journal(store, job, destination.place)
    return journal or released.convert_released(destination, job_state(store, job))


def earlier_journal(destination: Destination, state: JobState, place: Place) -> Journal:
    """Return the journal of another of the job's places, whose rows have the same keys."""
    journal = stored_journal(destination.context.store, state.job, place)
    journal = journal or released.convert_released(destination, state, [place])
    # The replaced values stay behind with the earlier place.
    return replace(journal, horizon=max((each.sequence + 1 for each in journal.writes), default=0))


def other_jobs_journals(destination: Destination) -> list[Journal]:
    """Return the other jobs' journals of the destination. More jobs take no more statements."""
    store, job, key = destination.context.store, destination.context.name, destination.place.key
    if store.revision() is None:
        return []
    stored, states = store.database.read(
        lambda db: (journals.read_journals(db, job, key, of_other_jobs=True), read_places(db))
    )
    converted = [released.convert_released(destination, each) for each in states if each.job != job]
    return [*(Journal.from_bytes(*each) for each in stored), *converted]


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


def list_place(
    connection: Connection, job: str, place: Place, replaced: Sequence[Place], is_current: bool
) -> None:
    """List a place instead of the ``replaced`` entries for it. A current place comes last."""
    state = read_state(connection, job)
    assert state is not None
    keys = {place.key, *(each.key for each in replaced)}
    listed = [each.key for each in state.places]
    last = max((at for at, key in enumerate(listed) if key in keys), default=len(listed))
    before = [each for each in state.places[: None if is_current else last] if each.key not in keys]
    after = () if is_current else state.places[last + 1 :]
    for each in replaced:
        if not each.has_journal:
            released.delete_released(connection, job, each)
    stays_current = state.place if state.place and state.place.key not in keys else None
    set_places(connection, job, [*before, place, *after], place if is_current else stays_current)


def give_up_vacating(connection: Connection, job: str, place: Place) -> None:
    """Record that the job cannot take its values out of a place, and need not try again."""
    list_place(connection, job, replace(place, is_to_vacate=False), (), is_current=False)


def forget_places(connection: Connection, job: str, keys: Sequence[str]) -> None:
    """Delete the journals of these places, and take them off the job's list."""
    if keys and (state := read_state(connection, job)):
        for place in (each for each in state.places if each.key in keys):
            journals.delete_journal(connection, job, place.key)
            released.delete_released(connection, job, place)
        places = [each for each in state.places if each.key not in keys]
        set_places(connection, job, places, state.place if state.place in places else None)
