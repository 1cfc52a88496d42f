"""Stored results from Python: the ``query`` commands as methods, and the exports."""

import inspect
from dataclasses import is_dataclass
from datetime import date
from typing import Any, get_args, get_type_hints

from gn_graphdb.api.frames import FrameLibrary, columns_of, make_frame
from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import whole
from gn_graphdb.api.reading.communities import CommunityQueries
from gn_graphdb.api.reading.exports import Exports
from gn_graphdb.api.reading.hierarchy import HierarchyQueries
from gn_graphdb.api.reading.history import HistoryQueries
from gn_graphdb.api.reading.pictures import Pictures
from gn_graphdb.api.reading.tree import TreeQueries
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.keys import key_text
from gn_graphdb.store import open_store
from gn_graphdb.store.opening import StoreLocation


class Results(CommunityQueries, HierarchyQueries, HistoryQueries, TreeQueries, Exports, Pictures):
    """One stored run, from ``open_results``. Nothing here writes, divides or reads the source.

    Methods answer about the published communities, which have the job's stable ids. With
    ``communities=K`` they answer about the hierarchy's level with K communities instead. Unless
    that is exactly what was published, it is numbered from 0 by falling size, whatever
    ``min_size`` was.

    Each answer is read in one short transaction, so an open ``Results`` holds up no refresh. It
    stays with its run when a newer one is published. Only if that run was not asked for by number,
    and has been pruned, does it move on to the current one.
    """

    @public
    def to_frame(
        self,
        name: str = "memberships",
        *arguments: object,
        library: FrameLibrary = "pandas",
        **keywords: object,
    ) -> Any:
        """Return a query's rows as a pandas or Polars data frame, or as an Arrow table.

        ``name`` is a query's method, and the other arguments are that method's own, as in
        ``to_frame("members", 0, communities=5)``.
        """
        row_types = _row_types()
        if name not in row_types:
            hint = suggest(str(name), row_types, "queries")
            raise InputError(f"There is no query {name!r}. {hint}")
        query = getattr(self, name)
        try:
            inspect.signature(query).bind(*arguments, **keywords)
        except TypeError as error:
            raise InputError(f"The query {name!r} cannot be asked so: {error}.") from None
        answer = query(*arguments, **keywords)
        rows = [answer] if is_dataclass(answer) else answer
        return make_frame(columns_of(row_types[name], rows, self._held), library)


@public
def open_results(
    store: StoreLocation | None = None,
    *,
    job: str | None = None,
    run: int | None = None,
    store_schema: str | None = None,
    as_of: str | date | None = None,
    tenant: object = None,
    tier: int | None = None,
) -> Results:
    """Open a job's current run, or the run with that number. Use it in a ``with`` block.

    It needs only the right to read, and reads a store of an earlier release as it is.

    Args:
        store: A database URL or a SQLite file. Default: ``GN_STORE``, else ``gn-graphdb.db``.
        job: Which job, if the store has several.
        run: An earlier run's number.
        store_schema: The database schema that holds the store.
        as_of: Open the run that was current then. A date means the end of that day, and a time
            without a zone is UTC.
        tenant: Answer only about this tenant, of a run that had ``tenant``.
        tier: Answer about the communities of this tier, of a run that had ``tiers``.
    """
    number = None if run is None else whole("run", run)
    depth = None if tier is None else whole("tier", tier)
    opened = open_store(store, store_schema)
    try:
        return Results(
            opened,
            job,
            opened.chosen_run(job, number, as_of),
            None if tenant is None else key_text(tenant) or "",
            depth,
        )
    except BaseException:
        opened.close()
        raise


def _row_types() -> dict[str, type]:
    """Return each query's kind of row. A query is a method that returns records, or one record."""
    types = {}
    for part in (CommunityQueries, HierarchyQueries, HistoryQueries, TreeQueries):
        for name, method in inspect.getmembers(part, inspect.isfunction):
            if not name.startswith("_"):
                returned = get_type_hints(method)["return"]
                row = next(iter(get_args(returned)), returned)
                if isinstance(row, type) and is_dataclass(row):
                    types[name] = row
    return types
