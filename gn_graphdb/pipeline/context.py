"""How a job's source, the database that it writes to and its store stand to each other."""

from functools import cached_property
from typing import Any

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import without_password
from gn_graphdb.connectors import open_source
from gn_graphdb.connectors.base import Source
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import InputError
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.records import storable

_OWN_DATABASE = "the store's own"
_NEVER_STORED = {"source", "store", "store_schema", "write_to", "scheduler", "dry_run", "force"}


class JobContext:
    """Names a job's databases in the ways that a store may keep: without credentials.

    A database that holds its own store is called just that, so it may be moved or restored.
    """

    def __init__(self, source: Source, store: Store) -> None:
        self.source = source
        self.store = store
        self.job = source.job
        self.written_to = self.job.write_to or self.job.source
        """The location that labels go to, with its login."""

    @cached_property
    def name(self) -> str:
        return storable(self.job.job or self.source.default_job_name())[:MAX_JOB_NAME_LENGTH]

    @cached_property
    def identity(self) -> str:
        """What the job reads. A replica counts as its primary, so any of them will do."""
        if self.job.write_to is None:
            return self._as_read()
        if self.job.kind != "sql":
            return self.written_database
        replica = parse_address(self.job.source).identity
        return storable(self.source.identity().replace(replica, self.written_database, 1))

    @cached_property
    def written_database(self) -> str:
        """The database that labels go to, as the names of its places begin."""
        if self.job.kind == "sql":
            return self.portable_place(parse_address(self.written_to).identity)
        with open_source(self.job.model_copy(update={"source": self.written_to})) as primary:
            return storable(primary.identity())

    @cached_property
    def shares_transactions(self) -> bool:
        """Whether the store's connection may write labels too.

        With another login or other options, the same table name may be another table.
        """
        if not self._is_store(self.written_to):
            return False
        ours, stores = parse_address(self.written_to), parse_address(self.store.location)
        return (ours.url.username, ours.url.query) == (stores.url.username, stores.url.query)

    @property
    def write_location(self) -> str | None:
        """Where to find ``written_to`` again, from any folder; None if it is the store."""
        if self.shares_transactions:
            return None
        if self.job.kind == "sql" and (path := parse_address(self.written_to).path) is not None:
            return str(path)
        return without_password(self.written_to)

    def portable_place(self, name: str) -> str:
        """Return the name of a column, without the store's address."""
        return self._portable(name, self.written_to)

    def is_same_source(self, state: JobState) -> bool:
        """Return whether the job read this source before, with or without ``--write-to``."""
        return state.current is None or state.source_identity in (self.identity, self._as_read())

    def check_source(self, state: JobState) -> None:
        """Refuse a job name that belongs to another source, unless forced."""
        if not self.is_same_source(state) and not self.job.force:
            raise InputError(
                f"The job {self.name!r} reads {state.source_identity}, but this is "
                f"{self.identity}. Give this one its own name with --job NAME, or pass --force "
                "to replace that job's results."
            )

    def _as_read(self) -> str:
        return self._portable(self.source.identity(), self.job.source)

    def _is_store(self, location: str) -> bool:
        is_sql = self.job.kind == "sql"
        return is_sql and parse_address(location).identity == self.store.database.identity

    def _portable(self, name: str, location: str) -> str:
        if self._is_store(location):
            name = name.replace(self.store.database.identity, _OWN_DATABASE, 1)
        return storable(name)


def stored_settings(job: Job) -> dict[str, Any]:
    """Return the settings that differ from their defaults, and can hold no password."""
    return job.model_dump(mode="json", exclude=_NEVER_STORED, exclude_defaults=True)
