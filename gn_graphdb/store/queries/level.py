"""The communities that a question is about: a run's published ones, or a level's."""

import pickle
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, select

from gn_graphdb.communities.dendrogram import check_level
from gn_graphdb.errors import InputError
from gn_graphdb.store.arrays import stored_under
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema import run_branches, run_communities

AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]

_BATCH_ROWS = 5_000
_SPOOLED_IN_MEMORY = 64_000_000
_NEAREST_IDS = 3


class StoredLevel:
    """A run's published communities or a level of its hierarchy, in one snapshot of the store.

    The published communities have the stored, stable ids, and so does a level that they are
    exactly. Any other level is numbered from 0 by falling size, then by first member, which
    takes one pass over its communities.

    Attributes:
        asked: the run that the question is about.
        run: that run, or its base run if it was carried over and a level is asked for.
        is_carried: whether the communities are of a newer graph than the hierarchy's. Its nodes
            are then in the lasting tables only, and positions say nothing about them.
        level: the level that was asked for, or that the published communities started from.
        is_level: whether the communities are that level's, each a range of positions.
        has_figures: whether they are the ones that the stored edge counts describe.
    """

    def __init__(self, connection: Connection, run: RunRecord, level: int | None = None) -> None:
        self.connection = connection
        self.asked = run
        self.run = run if level is None else run.base
        self.level = run.level_communities if level is None else level
        check_level(self.level, run.base.components, run.last_level)
        self.is_published = level is None or (run.is_level and level == run.communities)
        self.is_carried = self.run.base_run is not None
        self.is_level = run.is_level or not self.is_published
        self.has_figures = self.is_published and run.has_lookup_figures

    def select(self, table: Table, *columns: str | ColumnElement[Any]) -> AnySelect:
        """Return a query for the run's rows of a table; text names one of its columns."""
        chosen = (table.c[each] if isinstance(each, str) else each for each in columns)
        return select(*chosen).where(table.c.run == stored_under(self.run, table))

    def rows(self, query: AnySelect) -> list[AnyRow]:
        return list(self.connection.execute(query).all())

    def spool(self, query: AnySelect) -> Iterator[tuple[Any, ...]]:
        """Read the rows now, in bounded memory, and return an iterator that outlives the snapshot.

        Otherwise a slow consumer, such as a pager, would hold up a refresh of a SQLite store.
        """
        batches = self._spooled_batches(query)
        next(batches)
        return chain.from_iterable(batches)

    @cached_property
    def spans(self) -> dict[int, range]:
        """The positions of each community that has an id, by id.

        Unless ``is_level``, only the first position and the length mean anything.
        """
        if self.is_published:
            query = self.select(run_communities, "community", "start", "size")
            return {each: range(at, at + size) for each, at, size in sorted(self.rows(query))}
        branch = run_branches.c
        query = (
            self.select(run_branches, "start", "stop")
            .where(branch.branch < 2 * self.level - self.run.components)
            .where(branch.last_level >= self.level)
            .order_by(branch.start - branch.stop, branch.first_member)
        )
        return {each: range(*ends) for each, ends in enumerate(self.rows(query))}

    def span(self, community: int) -> range:
        """Return a community's entry in ``spans``, or refuse it and name the nearest ids."""
        if self.is_published and 0 <= community < 2**63:
            query = self.select(run_communities, "start", "size")
            for start, size in self.rows(query.where(run_communities.c.community == community)):
                return range(start, start + size)
        if community not in self.spans:
            raise InputError(self._no_such(community))
        return self.spans[community]

    def labeller(self) -> Callable[[int, int | None], int | None]:
        """Return a function from a node's position and published community to its community."""
        if self.is_published:
            return lambda _, published: published
        ids = sorted(self.spans, key=lambda each: self.spans[each].start)
        starts = [self.spans[each].start for each in ids]
        return lambda position, _: ids[bisect_right(starts, position) - 1]

    def _spooled_batches(self, query: AnySelect) -> Iterator[list[tuple[Any, ...]]]:
        """Yield an empty batch once all are read, and then the real ones."""
        with SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as file:
            count = 0
            with self.connection.execute(query.execution_options(yield_per=_BATCH_ROWS)) as rows:
                for batch in rows.partitions():
                    pickle.dump(list(map(tuple, batch)), file)
                    count += 1
            file.seek(0)
            yield []
            for _ in range(count):
                yield pickle.load(file)

    def _no_such(self, community: int) -> str:
        where = f"Run {self.run.run} of {self.run.job!r}"
        if not self.spans:
            return (
                f"{where} has no community of --min-size {self.run.min_size} or more, so none "
                "has an id. Run it again with a lower --min-size."
            )
        nearest = sorted(self.spans, key=lambda each: abs(each - community))[:_NEAREST_IDS]
        among = f"at the level of {self.level:,}" if self.is_level else "among those published"
        return (
            f"{where} has no community {community} {among}. "
            f"The nearest ids: {', '.join(map(str, sorted(nearest)))}. "
            "`gn-graphdb query communities` lists them all."
        )
