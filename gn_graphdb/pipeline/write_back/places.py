"""Naming the place that a job writes to, and finding it again later."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from gn_graphdb.config.job import Job
from gn_graphdb.config.location import is_url, source_kind
from gn_graphdb.connectors import open_source
from gn_graphdb.connectors.base import Choices, Target
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.pipeline.context import JobContext, stored_settings
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import Place


class OtherPlaceError(InputError):
    """An address or a login leads somewhere else than where the job wrote."""


@dataclass(frozen=True)
class Destination:
    """A target, with the place that it is."""

    context: JobContext
    target: Target
    place: Place
    names: frozenset[str]
    """The names that the store may list it under."""

    def is_place(self, place: Place) -> bool:
        """Return whether a listed place is this very one."""
        if place.row_key is None:
            return place.name in self.names and self.place.condition is None
        return place.key == self.place.key


def find_destination(context: JobContext, choices: Choices) -> Destination | None:
    """Return where the job writes back, if anywhere."""
    target = context.source.target(choices)
    if target is None:
        return None
    if (column := target.column) is None:
        names = [f"{context.written_database} {context.job.prefix!r} of {context.name!r}"]
    else:
        names = [context.portable_place(name) for name in (column.name, column.short_name)]
    place = Place(
        names[0],
        target.description,
        context.write_location,
        stored_settings(context.job),
        json.loads(json.dumps(dict(choices))),  # as it will compare once stored
        column.row_key if column else None,
    )
    return Destination(context, target, place, frozenset(names))


def is_in_database(place: Place, context: JobContext) -> bool:
    """Return whether the place is in the database that the job now writes to."""
    kind = "sql" if place.is_column else "neo4j"
    start = f"{context.written_database} {'column ' if place.is_column else ''}"
    return context.job.kind == kind and place.name.startswith(start)


def is_at(store: Store, job: str, place: Place, location: str) -> bool:
    """Return whether the location is that of the place's database. Nothing connects."""
    if source_kind(location) != ("sql" if place.is_column else "neo4j"):
        return False
    with open_source(_job_at(job, place, location)) as source:
        return is_in_database(place, JobContext(source, store))


@contextmanager
def reopen(store: Store, job: str, place: Place, given: str | None) -> Iterator[Destination]:
    """Yield a listed place, having made sure that it is the one.

    It is reached at the ``given`` location and with its login, else where the store says it is.
    """
    location = given or place.source or store.location
    if not is_at(store, job, place, location):
        raise wrong_source(job, place)
    with _hinting_at_passwords(place, given), open_source(_job_at(job, place, location)) as source:
        found = find_destination(JobContext(source, store), place.choices)
        if found is None or place.name not in found.names:
            raise OtherPlaceError(
                f"With this login, {place.description} is not where the job {job!r} wrote, which "
                f"is {place.name}. Name its source and login with --source URL."
            )
        yield replace(found, place=replace(found.place, settings=place.settings))


def wrong_source(job: str, place: Place) -> OtherPlaceError:
    """Return the error for a ``--source`` that is not the place's database."""
    return OtherPlaceError(
        f"The job {job!r} wrote {place.description} in {place.source or 'the store'}, but this is "
        "another database. Name that one with --source URL. If it has moved, first run the job "
        "at its new address with --force."
    )


def _job_at(job: str, place: Place, location: str) -> Job:
    # NEO4J_DATABASE may have changed since.
    database = {} if place.is_column else {"database": place.choices.get("database")}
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
