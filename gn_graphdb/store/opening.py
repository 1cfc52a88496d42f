"""Opening a store, and what every reader asks of it."""

import logging
import os
from typing import Self

from sqlalchemy import Engine

from gn_graphdb.common.prompts import confirm
from gn_graphdb.communities.publication import Partition, Publication, Stamp
from gn_graphdb.config.location import handle_for
from gn_graphdb.config.moments import parse_moment
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends import WRITABLE_TITLES
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.store import loading, schema
from gn_graphdb.store.dependents import replication_warning
from gn_graphdb.store.details import load_details
from gn_graphdb.store.job_state import JobState, read_state
from gn_graphdb.store.namespace import check_schema_name, search_path_schemas, use_schema
from gn_graphdb.store.periods import run_at
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.revisions import read_revision
from gn_graphdb.store.versions import upgrade_schema

logger = logging.getLogger(__name__)

DEFAULT_STORE = "gn-graphdb.db"

StoreLocation = str | os.PathLike[str] | Engine
"""A URL, a SQLite file, or an open engine, which is left open."""


class Store:
    """A database for results, which need not exist yet. Only ``upgrade`` creates anything.

    Attributes:
        schema_name: the schema that was asked for.
        schema_in_use: that one, or once ``revision`` has looked, PostgreSQL's choice.
    """

    def __init__(self, location: str, schema_name: str | None = None) -> None:
        address = parse_address(location)
        if not address.capabilities.can_write:
            raise InputError(
                f"The store must be a SQL database, not {address.shown}: gn-graphdb writes to "
                f"{WRITABLE_TITLES}, and other databases can only be read. The results of a job "
                f"on one of those are in {DEFAULT_STORE}, unless its run was given another --store."
            )
        self.location = location
        self.schema_name = self.schema_in_use = schema_name
        self.database = open_database(location, create=True)
        self._file = address.path
        self._revision: str | None = None
        self._passed_over: str | None = None
        if schema_name is not None:
            stem = self._file.stem if self._file else None
            check_schema_name(schema_name, self.database.product, stem)
        use_schema(self.database, schema_name)

    @property
    def shown(self) -> str:
        """The database without its password, and the schema if there is one to name."""
        place = f" (schema {self.schema_in_use})" if self.schema_in_use else ""
        return self.database.shown + place

    def may_exist(self) -> bool:
        """Return False for a missing file, which connecting would create."""
        return self._file is None or self._file.exists()

    def revision(self) -> str | None:
        """Return the schema's revision, or None if there is none. Refuses a later release's."""
        if self._revision != schema.REVISION and self.may_exist():
            if self._revision is None and not self.schema_name:
                self._follow_search_path()
            self._revision = self.database.read(lambda db: read_revision(db, self.shown))
        return self._revision

    def upgrade(self) -> bool:
        """Create the store or bring it up to date, and return whether it was an earlier release's.

        If it is up to date, this needs no right to change it.
        """
        revision = self.revision()
        if self._passed_over:
            logger.warning(
                "Using the store that the search path finds in the schema %r. To say that it is "
                "yours, pass --store-schema %r. For one of your own, pass --store-schema %r.",
                *(self.schema_in_use, self.schema_in_use, self._passed_over),
            )
            self._passed_over = None
        if revision == schema.REVISION:
            return False
        if self.may_exist() and (warning := self.database.read(replication_warning)):
            logger.warning("%s", warning)
            confirm("Make the store's tables there all the same?")
        try:
            upgrade_schema(self.database)
        except SqlError as error:
            if revision is None or error.fault is not Fault.DENIED:
                raise
            raise DatabaseError(
                f"The store {self.shown} was made by an earlier release, and this login may not "
                f"upgrade it: {error.reason}. Run `gn-graphdb db upgrade` once as the owner of "
                "its tables. Queries work meanwhile."
            ) from error
        self._revision = schema.REVISION
        return revision is not None

    def find_state(self, job: str) -> JobState | None:
        """Return what is remembered of a job, if the store exists and knows it."""
        if self.revision() is None:
            return None
        return self.database.read(lambda db: read_state(db, job))

    def find_run(self, job: str | None, run: int | None) -> RunRecord:
        """Return that run, or else the job's current one. A store's only job needs no name."""
        return self.database.read(lambda db: loading.find_run(db, job, run))

    def chosen_run(self, job: str | None, run: int | None, as_of: object) -> int | None:
        """Return the number that ``--run`` or ``--as-of`` gives, or None if neither is given."""
        if as_of is None:
            return run
        if run is not None:
            raise InputError("--as-of and --run each choose a run. Drop one.")
        moment = parse_moment(as_of)
        return self.database.read(lambda db: run_at(db, loading.find_job(db, job), moment))

    def find_previous(self, record: RunRecord) -> RunRecord | None:
        """Return the run that this one replaced, or the nearest before it that is still kept."""
        return self.database.read(lambda db: loading.find_previous(db, record))

    def load_partition(self, record: RunRecord) -> Partition:
        """Return a run whole, as it was published."""
        return loading.load_partition(self.database, record)

    def publication(self, record: RunRecord, partition: Partition) -> Publication:
        """Return a stored run as a write-back takes it. Its details are read if they are used."""
        return Publication(
            Stamp(record.job, record.run, record.token),
            partition,
            record.measure,
            record.approximate,
            hierarchy_run=record.divided_run,
            load_details=lambda: self.database.read(lambda db: load_details(db, record, partition)),
        )

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _follow_search_path(self) -> None:
        """Settle on the first store on PostgreSQL's search path, or else on its first schema."""
        if self.database.capabilities.has_search_path:
            creates_in, found_in = self.database.read(search_path_schemas)
            self.schema_in_use = found_in or creates_in
            self._passed_over = None if self.schema_in_use == creates_in else creates_in
            use_schema(self.database, self.schema_in_use)


def store_location(given: StoreLocation | None, default: str | None = None) -> str:
    """Return the store that was named, else the one in ``GN_STORE``, else the default."""
    if given is not None and not isinstance(given, str | os.PathLike):
        return handle_for(given)
    return os.fspath(given or os.environ.get("GN_STORE") or default or DEFAULT_STORE)


def open_store(
    location: StoreLocation | None, schema_name: str | None = None, *, create: bool = False
) -> Store:
    """Return a store that exists. Unless ``create`` is set, it is neither made nor upgraded."""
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
    if store.revision() is None:
        has_schemas = store.database.capabilities.has_schemas
        flags = "--store and --store-schema" if has_schemas else "--store"
        raise InputError(
            f"There are no results in {store.shown}. Make some with `gn-graphdb run SOURCE`, or "
            f"say where they are with {flags}: a SQL source keeps its own."
        )
