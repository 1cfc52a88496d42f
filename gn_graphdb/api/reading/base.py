"""What every part of ``Results`` stands on: one stored run, and short transactions on it."""

import logging
import operator
from collections.abc import Callable
from typing import Self, TypeVar

from sqlalchemy import Connection

from gn_graphdb.communities.named import Subject
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError
from gn_graphdb.store import RunRecord, Store
from gn_graphdb.store.loading import find_run, load_run
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.queries.naming import named, subjects
from gn_graphdb.store.queries.scope import Scope

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")


class RunReader:
    """Holds a run of a store, and puts questions to it."""

    def __init__(
        self,
        store: Store,
        job: str | None,
        run: int | None,
        tenant: str | None = None,
        tier: int | None = None,
    ) -> None:
        self._tenant, self._tier = tenant, tier
        self._store = store
        self._held: set[Subject] = set()  # which of names, titles and shared things the run has
        self._has_said_so = False
        self._may_move_on = run is None
        self._record = store.find_run(job, run)

    @property
    def job(self) -> str:
        return self._record.job

    @property
    def run(self) -> int:
        """The run's number."""
        return self._record.run

    @property
    def hierarchy_run(self) -> int:
        """The run that last divided the graph. Levels and removals describe that run's graph."""
        return self._record.divided_run

    @property
    def published_level(self) -> int:
        """The number of communities that the run published."""
        return self._record.communities

    @property
    def starting_level(self) -> int | None:
        """The level that ``refine`` or ``max_size`` changed; None if a level was published."""
        return None if self._record.is_level else self._record.level_communities

    def close(self) -> None:
        """Close the connections to the store."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _partition(self, level: int | None = None) -> Partition:
        return self._ask(level, lambda cut: load_run(cut.connection, cut.run)).partition()

    def _ask(self, communities: int | None, question: Callable[[StoredLevel], Answer]) -> Answer:
        level = None if communities is None else whole("communities", communities)

        def attempt() -> Answer:
            with self._store.database.reading() as connection:
                self._record = self._surviving_run(connection)
                cut = StoredLevel(connection, self._record, level)
                self._held = subjects(cut)
                return named(cut, self._held, question(cut))

        answer = self._store.database.retrying(attempt)
        if level is not None:
            self._say_if_hierarchy_is_older()
        return answer

    def _ask_in_scope(self, communities: int | None, question: Callable[[Scope], Answer]) -> Answer:
        """Put a question that heeds the tier and the tenant."""
        return self._ask(communities, lambda cut: question(Scope(cut, self._tier, self._tenant)))

    def _say_if_hierarchy_is_older(self) -> None:
        """Warn, once, that an answer from the hierarchy is not about the run's own graph."""
        record = self._record
        if record.fingerprint != record.base.fingerprint and not self._has_said_so:
            self._has_said_so = True
            logger.warning(
                "Levels and removals describe the graph of run %d, which last divided it. The "
                "graph has changed since, and run %d carried the communities over.",
                *(record.divided_run, record.run),
            )

    def _surviving_run(self, connection: Connection) -> RunRecord:
        try:
            return find_run(connection, self.job, self.run)
        except InputError:
            if not self._may_move_on:
                raise
        current = find_run(connection, self.job, None)
        logger.warning("Run %s was pruned meanwhile; this is run %s.", self.run, current.run)
        return current


def whole(name: str, value: int) -> int:
    """Return a plain int, since drivers cannot bind NumPy's."""
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}.") from None
