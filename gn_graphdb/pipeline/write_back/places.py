"""Naming the place that a job writes to, and finding it again later."""

import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace

from gn_graphdb.common.lease import Lease
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import is_url
from gn_graphdb.connectors.registry import connector_for, open_source, refused_settings
from gn_graphdb.connectors.selection import Choices
from gn_graphdb.connectors.writing import KeepsMarks, ReadsReleased, Target
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.pipeline.context import JobContext, stored_settings
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import Place
from gn_graphdb.store.records import storable


class OtherPlaceError(InputError):
    """An address or a login leads somewhere else than where the job wrote."""


@dataclass(frozen=True)
class Destination:
    """A connector's target, together with its entry in the store's list of the job's places."""

    context: JobContext
    target: Target
    place: Place

    def has_name_of(self, place: Place) -> bool:
        """Return whether a listed place is this column or prefix, however its rows are known."""
        if place.has_journal or not isinstance(self.target, ReadsReleased):
            return place.name == self.place.name
        names = tuple(map(storable, self.target.released_names()))
        return place.name.endswith(names) and name_in_database(place, self.context) in names

    def is_place(self, place: Place) -> bool:
        """Return whether a listed place is this very one, with rows that have the same keys."""
        if place.has_journal:
            return place.key == self.place.key
        has_same_keys = place.row_key in (None, self.place.row_key)
        has_same_rows = self.place.scope in (None, place.condition)
        return has_same_keys and has_same_rows and self.has_name_of(place)

    def leased(self, lease: Lease) -> AbstractContextManager[None]:
        """Keep out runs of this job that use another store, where the target can do that."""
        if not isinstance(self.target, KeepsMarks):
            return nullcontext()
        return lease.held_in(self.target.lease_records(lease.token))


def find_destination(
    context: JobContext, choices: Choices, row_key: tuple[str, ...] | None = None
) -> Destination | None:
    """Return where the job writes back, if anywhere. A ``row_key`` overrides the target's own."""
    if context.job.no_write_back:
        return None
    with_key = choices if row_key is None else {**choices, "row_key": row_key}
    target = context.source.target(with_key, context.name)
    if target is None:
        return None
    identity = target.identity()
    place = Place(
        storable(f"{context.written_database} {identity.name}"),
        target.description,
        context.write_location,
        stored_settings(context.job),
        json.loads(json.dumps(dict(choices))),  # as it will compare once stored
        tuple(identity.row_key),
        identity.scope,
        has_journal=True,
        bound_condition=identity.bound_condition,
    )
    return Destination(context, target, place)


def name_in_database(place: Place, context: JobContext) -> str | None:
    """Return a place's name without its database, or None if the job now writes to another."""
    for database in context.written_database_names(place.choices):
        if place.name.startswith(f"{database} "):
            return place.name.removeprefix(f"{database} ")
    return None


def is_at(store: Store, job: str, place: Place, location: str) -> bool:
    """Return whether the location is that of the place's database."""
    settings = _job_at(job, place, location)
    if refused_settings(settings, connector_for(location).capabilities):
        return False
    with open_source(settings) as source:
        return name_in_database(place, JobContext(source, store)) is not None


@contextmanager
def reopen(store: Store, job: str, place: Place, given: str | None) -> Iterator[Destination]:
    """Yield a listed place, having made sure that it is the one.

    It is reached at the ``given`` location and with its login, else where the store says it is.
    """
    location = given or place.source or store.location
    with _hinting_at_passwords(place, given):
        if not is_at(store, job, place, location):
            raise wrong_source(job, place)
        with open_source(_job_at(job, place, location)) as source:
            found = find_destination(JobContext(source, store), place.choices, place.row_key)
            if found is None or not found.has_name_of(place):
                raise OtherPlaceError(
                    f"With this login, {place.description} is not where the job {job!r} wrote, "
                    f"which is {place.name}. Name its source and login with --source URL."
                )
            listed = replace(found.place, settings=place.settings, source=place.source)
            yield replace(found, place=listed)


def wrong_source(job: str, place: Place) -> OtherPlaceError:
    """Return the error for a ``--source`` that is not the place's database."""
    return OtherPlaceError(
        f"The job {job!r} wrote {place.description} in {place.source or 'the store'}, but this is "
        "another database. Name that one with --source URL. If it has moved, first run the job "
        "at its new address with --force."
    )


def _job_at(job: str, place: Place, location: str) -> Job:
    # The environment may by now name another of the server's databases.
    database = {"database": place.choices.get("database")}
    return Job.from_settings({**database, **place.settings, "job": job, "source": location})


@contextmanager
def _hinting_at_passwords(place: Place, given: str | None) -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        if given or not is_url(place.source or ""):
            raise
        raise DatabaseError(
            f"{error} No password is stored: if the source needs one, set it in the environment "
            "or pass --source URL."
        ) from error
