"""How a job's source and its store stand to each other."""

import re
from functools import cached_property
from typing import Any

from gn_graphdb.adapters.base import Source
from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import InputError
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.records import storable

_OWN_DATABASE = "the store's own"
_NEVER_STORED = {"source", "store", "store_schema", "write_to", "scheduler", "dry_run", "force"}


class JobContext:
    """Names a source in the ways that a store may keep: without credentials.

    A store that is its own source says just that, so the two may be moved or restored together.
    """

    def __init__(self, source: Source, store: Store) -> None:
        self.source = source
        self.store = store
        self.job = source.job
        self._address = parse_address(self.job.source) if self.job.kind == "sql" else None
        self.is_one_database = (
            self._address is not None and self._address.identity == store.database.identity
        )

    @cached_property
    def name(self) -> str:
        return storable(self.job.job or self.source.default_job_name())[:MAX_JOB_NAME_LENGTH]

    @cached_property
    def identity(self) -> str:
        return self.portable(self.source.identity())

    @property
    def location(self) -> str | None:
        """Where to find the source again, from any folder; None if it is the store."""
        if self.is_one_database:
            return None
        if self._address is not None and self._address.path is not None:
            return str(self._address.path)
        return re.sub(r":\*\*\*(?=@)|(?<=[?&;])[\w.-]+=\*\*\*&?", "", redact(self.job.source))

    def portable(self, name: str) -> str:
        """Return the name of a table or column, without the store's address."""
        if self.is_one_database:
            name = name.replace(self.store.database.identity, _OWN_DATABASE, 1)
        return storable(name)

    def is_same_source(self, state: JobState) -> bool:
        return state.current is None or state.source_identity == self.identity

    def check_source(self, state: JobState) -> None:
        """Refuse a job name that belongs to another source, unless forced."""
        if not self.is_same_source(state) and not self.job.force:
            raise InputError(
                f"The job {self.name!r} reads {state.source_identity}, but this is "
                f"{self.identity}. Give this one its own name with --job NAME, or pass --force "
                "to replace that job's results."
            )


def stored_settings(job: Job) -> dict[str, Any]:
    """Return the settings that differ from their defaults, and can hold no password."""
    return job.model_dump(mode="json", exclude=_NEVER_STORED, exclude_defaults=True)
