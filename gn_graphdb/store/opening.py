"""Opening a store, and what every reader asks of it."""

import os
from typing import Self

from gn_graphdb.communities.publication import Partition
from gn_graphdb.config.location import redact, source_kind
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import InputError
from gn_graphdb.store import loading, schema
from gn_graphdb.store.job_state import JobState, read_state
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.versions import read_revision, upgrade_schema

DEFAULT_STORE = "gn-graphdb.db"


class Store:
    """A database for results, which need not exist yet. Only ``upgrade`` creates anything."""

    def __init__(self, location: str, schema_name: str | None = None) -> None:
        if source_kind(location) == "neo4j":
            raise InputError(
                f"The store must be a SQL database, not {redact(location)}. Results of a Neo4j "
                f"job are in {DEFAULT_STORE} unless its run was given another --store."
            )
        self.location = location
        self.schema_name = schema_name
        self.database = open_database(location, create=True)
        self._file = parse_address(location).path
        self._revision: str | None = None

    def may_exist(self) -> bool:
        """Return False for a missing file, which connecting would create."""
        return self._file is None or self._file.exists()

    def revision(self) -> str | None:
        """Return the schema's revision, or None if there is none. Refuses a later release's."""
        if self._revision != schema.REVISION and self.may_exist():
            self._revision = self.database.read(lambda db: read_revision(db, self.database.shown))
        return self._revision

    def upgrade(self) -> None:
        """Create the store, or bring it up to date. If it is, that needs no right to."""
        if self.revision() != schema.REVISION:
            upgrade_schema(self.database)

    def find_state(self, job: str) -> JobState | None:
        """Return what is remembered of a job, if the store exists, is up to date and knows it."""
        if self.revision() != schema.REVISION:
            return None
        return self.database.read(lambda db: read_state(db, job))

    def find_run(self, job: str | None, run: int | None) -> RunRecord:
        """Return that run, or else the job's current one. A store's only job needs no name."""
        return self.database.read(lambda db: loading.find_run(db, job, run))

    def find_previous(self, record: RunRecord) -> RunRecord | None:
        """Return the run that this one replaced, or the nearest before it that is still kept."""
        return self.database.read(lambda db: loading.find_previous(db, record))

    def load_partition(self, record: RunRecord) -> Partition:
        """Return a run whole, as it was published."""
        return self.database.read(lambda db: loading.load_run(db, record)).partition()

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def store_location(given: str | os.PathLike[str] | None, default: str | None = None) -> str:
    """Return the store that was named, else the one in ``GN_STORE``, else the default."""
    return os.fspath(given or os.environ.get("GN_STORE") or default or DEFAULT_STORE)


def open_store(
    location: str | os.PathLike[str] | None, schema_name: str | None = None, *, create: bool = False
) -> Store:
    """Return a store with this release's schema. Unless ``create`` is set, nothing is written."""
    store = Store(store_location(location), schema_name)
    try:
        if create:
            store.upgrade()
        else:
            _require_schema(store)
    except BaseException:
        store.close()
        raise
    return store


def _require_schema(store: Store) -> None:
    revision = store.revision()
    if revision is None:
        raise InputError(
            f"There are no results in {store.database.shown}. Make some with `gn-graphdb run "
            "SOURCE`, or say where they are with --store: a SQL source keeps its own."
        )
    if revision != schema.REVISION:
        raise InputError(
            f"The store {store.database.shown} was made by an earlier release. "
            "Bring it up to date with `gn-graphdb db upgrade`."
        )
