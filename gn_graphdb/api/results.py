"""Stored results from Python: the ``query`` commands as methods, and the exports."""

import inspect
import logging
import operator
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from sqlalchemy import Connection

from gn_graphdb.api.frames import FrameLibrary, columns_of, make_frame
from gn_graphdb.api.keywords import public
from gn_graphdb.common.arrays import Floats
from gn_graphdb.communities.answers import (
    Bridge,
    Community,
    Level,
    Member,
    Membership,
    Node,
    Removal,
)
from gn_graphdb.communities.diff import Change
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.export import linkage, newick
from gn_graphdb.store import RunRecord, Store, open_store
from gn_graphdb.store.loading import StoredRun, find_previous, find_run, load_run
from gn_graphdb.store.queries import changes, hierarchy, nodes
from gn_graphdb.store.queries import communities as groups
from gn_graphdb.store.queries.level import StoredLevel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gn_graphdb.viz.pictures import PlotKind

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_ROWS_OF_QUERY = {
    "communities": Community,
    "members": Member,
    "node": Node,
    "memberships": Membership,
    "bridges": Bridge,
    "levels": Level,
    "removals": Removal,
    "diff": Change,
}


class Results:
    """One stored run, from ``open_results``. Nothing here writes, divides or reads the source.

    Methods answer about the published communities, which have the job's stable ids. With
    ``communities=K`` they answer about the hierarchy's level with K communities instead. Unless
    that is exactly what was published, it is numbered from 0 by falling size, whatever
    ``min_size`` was.

    Each answer is read in one short transaction, so an open ``Results`` holds up no refresh. It
    stays with its run when a newer one is published. Only if that run was not asked for by number,
    and has been pruned, does it move on to the current one.
    """

    def __init__(self, store: Store, job: str | None, run: int | None) -> None:
        self._store = store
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
    def published_level(self) -> int:
        """The number of communities that the run published."""
        return self._record.communities

    @property
    def starting_level(self) -> int | None:
        """The level that ``refine`` or ``max_size`` changed; None if a level was published."""
        return None if self._record.is_level else self._record.level_communities

    @public
    def communities(self, *, communities: int | None = None) -> list[Community]:
        """Return the communities that have an id, largest first."""
        return self._ask(communities, groups.communities)

    @public
    def members(self, community: int, *, communities: int | None = None) -> list[Member]:
        """Return a community's nodes, those with most edges inside it first."""
        number = _whole("The community", community)
        return self._ask(communities, lambda cut: groups.members(cut, number))

    @public
    def node(self, key: object, *, communities: int | None = None) -> Node:
        """Return a node's community, its neighbours' and its path down the hierarchy."""
        return self._ask(communities, lambda cut: nodes.node(cut, key))

    @public
    def memberships(self, *, communities: int | None = None) -> Iterator[Membership]:
        """Return every node's community, in canonical order."""
        return self._ask(communities, groups.memberships)

    @public
    def bridges(self, *between: int, communities: int | None = None) -> Iterator[Bridge]:
        """Return edges between communities, earliest removed first: all, one's, or a pair's."""
        ids = [_whole("The community", each) for each in between]
        return self._ask(communities, lambda cut: hierarchy.bridges(cut, ids))

    @public
    def levels(self, *, communities: int | None = None, peaks: bool = False) -> list[Level]:
        """Return the modularity curve, or only its peaks."""
        curve = self._ask(communities, hierarchy.levels)
        return [level for level in curve if level.is_peak or not peaks]

    @public
    def removals(self, *, communities: int | None = None) -> Iterator[Removal]:
        """Return the removals in order: all, or those that lead to a level."""
        up_to_level = communities is not None
        return self._ask(communities, lambda cut: hierarchy.removals(cut, up_to_level=up_to_level))

    @public
    def diff(self, earlier: int | None = None, *, communities: int | None = None) -> list[Change]:
        """Return what changed since an earlier run of the job, by default the one before."""
        number = None if earlier is None else _whole("The run", earlier)
        return self._ask(communities, lambda cut: changes.changes(cut, number, communities))

    @public
    def to_frame(
        self,
        name: str = "memberships",
        *arguments: object,
        library: FrameLibrary = "pandas",
        **keywords: object,
    ) -> Any:
        """Return a query's rows as a pandas or Polars data frame, or as an Arrow table.

        ``name`` is one of the methods above, and the other arguments are that method's own, as in
        ``to_frame("members", 0, communities=5)``.
        """
        if name not in _ROWS_OF_QUERY:
            hint = suggest(str(name), _ROWS_OF_QUERY, "queries")
            raise InputError(f"There is no query {name!r}. {hint}")
        query = getattr(self, name)
        try:
            inspect.signature(query).bind(*arguments, **keywords)
        except TypeError as error:
            raise InputError(f"The query {name!r} cannot be asked so: {error}.") from None
        answer = query(*arguments, **keywords)
        rows = [answer] if isinstance(answer, Node) else answer
        return make_frame(columns_of(_ROWS_OF_QUERY[name], rows), library)

    @public
    def linkage(self) -> Floats:
        """Return the hierarchy as a SciPy linkage matrix, with leaves in ``memberships`` order."""
        return linkage(self._partition().dendrogram)

    @public
    def newick(self) -> str:
        """Return the hierarchy as a Newick tree."""
        return newick(self._partition().dendrogram)

    @public
    def export(self, path: str | os.PathLike[str], *, communities: int | None = None) -> None:
        """Write the labelled graph to a ``.graphml`` or ``.gexf`` file, or the tree to ``.nwk``."""
        from gn_graphdb.export.files import check_export, write_export

        check_export(Path(path), communities)
        write_export(self._partition(communities), Path(path), communities)

    @public
    def plot(
        self,
        kind: "PlotKind",
        output: str | os.PathLike[str] | None = None,
        *,
        communities: int | None = None,
    ) -> "Figure":
        """Draw the run, and return the Matplotlib figure. It needs the ``plot`` extra.

        Args:
            kind: "dendrogram", "modularity", "network" or "communities".
            output: A .png, .svg or .pdf file to write as well.
            communities: Show the level with this many communities.
        """
        from gn_graphdb.viz import pictures

        path = None if output is None else Path(output)
        pictures.check_plot(kind, path)
        partition, caption = self._partition(communities), pictures.Caption.of(self._record)
        return pictures.draw_plot(kind, partition, caption, path, communities)

    @public
    def report(self, output: str | os.PathLike[str], *, communities: int | None = None) -> None:
        """Write one offline HTML page in which to explore the run.

        Args:
            output: The .html file to write.
            communities: Open the page at the level with this many communities.
        """
        from gn_graphdb.viz import pictures

        def load(cut: StoredLevel) -> tuple[StoredRun, pictures.EarlierRun | None]:
            run, earlier = load_run(cut.connection, cut.run), find_previous(cut.connection, cut.run)
            if earlier is None:
                return run, None
            labelling = changes.labelling(StoredLevel(cut.connection, earlier))
            return run, pictures.EarlierRun(earlier, *labelling)

        pictures.check_report(Path(output))
        run, earlier = self._ask(communities, load)
        caption = pictures.Caption.of(run.record)
        pictures.write_report(run.partition(), caption, Path(output), communities, earlier)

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
        level = None if communities is None else _whole("communities", communities)

        def attempt() -> Answer:
            with self._store.database.reading() as connection:
                self._record = self._surviving_run(connection)
                return question(StoredLevel(connection, self._record, level))

        return self._store.database.retrying(attempt)

    def _surviving_run(self, connection: Connection) -> RunRecord:
        try:
            return find_run(connection, self.job, self.run)
        except InputError:
            if not self._may_move_on:
                raise
        current = find_run(connection, self.job, None)
        logger.warning("Run %s was pruned meanwhile; this is run %s.", self.run, current.run)
        return current


@public
def open_results(
    store: str | os.PathLike[str] | None = None,
    *,
    job: str | None = None,
    run: int | None = None,
    store_schema: str | None = None,
) -> Results:
    """Open a job's current run, or the run with that number. Use it in a ``with`` block.

    It needs only the right to read, and reads a store of an earlier release as it is.

    Args:
        store: A database URL or a SQLite file. Default: ``GN_STORE``, else ``gn-graphdb.db``.
        job: Which job, if the store has several.
        run: An earlier run's number.
        store_schema: The database schema that holds the store.
    """
    number = None if run is None else _whole("run", run)
    opened = open_store(store, store_schema)
    try:
        return Results(opened, job, number)
    except BaseException:
        opened.close()
        raise


def _whole(name: str, value: int) -> int:
    """Return a plain int, since drivers cannot bind NumPy's."""
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}.") from None
