"""A job together with its source and its store, and the names that the store keeps for them."""

import json
import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Any

from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.abilities import HasOtherNames
from gn_graphdb.connectors.base import Choices, Source
from gn_graphdb.connectors.options import without_secrets
from gn_graphdb.connectors.registry import connector_for
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import InputError
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.records import storable

logger = logging.getLogger(__name__)

_OWN_DATABASE = "the store's own"
_NEVER_STORED = {"source", "store", "store_schema", "write_to", "scheduler", "dry_run", "force"}


class JobContext:
    """Names the databases that a job reads and writes, without their credentials.

    If a database holds the store itself, the names call it "the store's own" and leave out its
    address. Such a database can then be moved, or restored elsewhere, and its jobs still work.
    Existing stores hold these names, so their spelling must never change.
    """

    def __init__(self, source: Source, store: Store) -> None:
        self.source = source
        self.store = store
        self.job = source.job
        self.written_to = self.job.write_to or self.job.source
        """The URL or path that results are written back to, with its login."""

    @cached_property
    def name(self) -> str:
        """The job's name."""
        return storable(self.job.job or self.source.default_job_name())[:MAX_JOB_NAME_LENGTH]

    @cached_property
    def identity(self) -> str:
        """What the job reads. A replica is named after its primary, so any replica will do."""
        if self.job.write_to is None:
            return self._identity_as_read()
        return self._identity_in(self.written_database)

    @cached_property
    def written_database(self) -> str:
        """The name of the database that results are written back to."""
        with self._open_primary() as primary:
            return self.portable_place(primary.database_identity())

    def written_database_names(self, choices: Choices) -> Iterator[str]:
        """Yield ``written_database``, and then any other name that the store may have for it.

        ``choices`` are those of the stored run. Finding the other names may need a connection.
        """
        yield self.written_database
        with self._open_primary() as primary:
            names = (
                primary.other_database_identities(choices)
                if isinstance(primary, HasOtherNames)
                else ()
            )
        yield from map(self.portable_place, names)

    @cached_property
    def writes_to_store(self) -> bool:
        """Whether results are written back to the database that holds the store."""
        return self._holds_store(self.written_to)

    @cached_property
    def shares_transactions(self) -> bool:
        """Whether write-back may use the store's connection, and so commit together with it.

        The login and the URL's options must be the same too. Otherwise the same table name might
        mean another table.
        """
        if not self.writes_to_store:
            return False
        ours, stores = parse_address(self.written_to), parse_address(self.store.location)
        return (ours.url.username, ours.url.query) == (stores.url.username, stores.url.query)

    @property
    def write_location(self) -> str | None:
        """Where later commands find ``written_to``. None means through the store's connection."""
        if self.shares_transactions:
            return None
        with self._open_primary() as primary:
            return primary.stored_location()

    def portable_place(self, name: str) -> str:
        """Return the name of something in the written database, as the store keeps it."""
        return self._portable(name, self.writes_to_store)

    def is_same_source(self, state: JobState) -> bool:
        """Return whether the job is new or read this source before, with or without a replica."""
        return state.current is None or self.is_identity(state.source_identity or "", state.choices)

    def is_identity(self, stored: str, choices: Choices) -> bool:
        """Return whether the identity that a run with these choices stored is this source's."""
        if stored in (self.identity, self._identity_as_read()):
            return True
        return stored in map(self._identity_in, self.written_database_names(choices))

    def check_source(self, state: JobState) -> None:
        """Refuse a job name that belongs to another source, unless ``--force`` is given."""
        if not self.is_same_source(state) and not self.job.force:
            raise InputError(
                f"The job {self.name!r} reads {state.source_identity}, but this is "
                f"{self.identity}. Give this one its own name with --job NAME, or pass --force "
                "to replace that job's results."
            )
        if self.job.job is None and state.current is not None:
            before, now = json.loads(state.current.settings), stored_settings(self.job)
            for name in (each for each in ("param", "tenant") if before.get(each) != now.get(each)):
                logger.warning(
                    "The last run of the job %r had another %s, and this one replaces its results. "
                    "To keep both, tell them apart with --job NAME.",
                    *(self.name, flag_name(name)),
                )

    def _open_primary(self) -> AbstractContextManager[Source]:
        return nullcontext(self.source) if self.job.write_to is None else self.source.primary()

    def _holds_store(self, location: str) -> bool:
        can_hold_it = connector_for(location).capabilities.can_hold_store
        return can_hold_it and parse_address(location).identity == self.store.database.identity

    def _identity_in(self, database: str) -> str:
        """Return the source's identity, with another name in place of its database's."""
        source = self.source
        return storable(source.identity().replace(source.database_identity(), database, 1))

    def _identity_as_read(self) -> str:
        return self._portable(self.source.identity(), self._holds_store(self.job.source))

    def _portable(self, name: str, holds_store: bool) -> str:
        if holds_store:
            name = name.replace(self.store.database.identity, _OWN_DATABASE, 1)
        return storable(name)


def stored_settings(job: Job) -> dict[str, Any]:
    """Return the settings that differ from their defaults, without any that may hold a secret."""
    settings = job.model_dump(
        mode="json", exclude={*_NEVER_STORED, "option"}, exclude_defaults=True
    )
    options = job.option and without_secrets(connector_for(job.source).capabilities, job.option)
    return {**settings, "option": options} if options else settings
