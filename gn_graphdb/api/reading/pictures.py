"""A run as plots and as a report."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader, whole
from gn_graphdb.graph.keys import key_text
from gn_graphdb.store.details import load_details
from gn_graphdb.store.loading import find_previous, load_labelling, load_run
from gn_graphdb.store.tree import find_tenant, load_tenants

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gn_graphdb.viz.pictures import PlotKind
    from gn_graphdb.viz.scene import EarlierRun, Scene


class Pictures(RunReader):
    """The part of ``Results`` that draws."""

    @public
    def plot(
        self,
        kind: "PlotKind",
        output: str | os.PathLike[str] | None = None,
        *,
        communities: int | None = None,
        community: int | None = None,
        node: object = None,
        hops: int | None = None,
    ) -> "Figure":
        """Draw the run, and return the Matplotlib figure. It needs the ``plot`` extra.

        Args:
            kind: "dendrogram", "modularity", "network" or "communities".
            output: A .png, .svg or .pdf file to write as well.
            communities: Show the level with this many communities.
            community: For "network": draw only the community with this id, of any tier.
            node: For "network": draw only the surroundings of the node with this key or name.
            hops: How many edges away from ``node`` to go. Default: 1.
        """
        from gn_graphdb.viz import pictures

        path = None if output is None else Path(output)
        focus = pictures.Focus(
            None if community is None else whole("community", community),
            None if node is None else key_text(node) or "",
            None if hops is None else whole("hops", hops),
        )
        pictures.check_plot(kind, path, focus)
        scene = self._ask(
            self._level_of_job(communities), lambda cut: self._scene(cut.connection, communities)
        )
        return pictures.draw_scene(kind, scene, path, focus)

    @public
    def report(self, output: str | os.PathLike[str], *, communities: int | None = None) -> None:
        """Write one offline HTML page in which to explore the run.

        Args:
            output: The .html file to write.
            communities: Open the page at the level with this many communities.
        """
        from gn_graphdb.viz import pictures

        pictures.check_report(Path(output))
        scene, earlier = self._ask(
            self._level_of_job(communities),
            lambda cut: (self._scene(cut.connection, communities), self._earlier(cut.connection)),
        )
        pictures.write_report(scene, Path(output), earlier)

    def _level_of_job(self, communities: int | None) -> int | None:
        """A tenant's pictures have the levels of its own graph, which are not the job's."""
        return communities if self._tenant is None else None

    def _scene(self, connection: Connection, communities: int | None) -> "Scene":
        from gn_graphdb.viz.caption import Caption
        from gn_graphdb.viz.selecting import scene_of

        record = self._record
        tenant = None if self._tenant is None else find_tenant(connection, record, self._tenant)
        level = None if communities is None else whole("communities", communities)
        partition = load_run(connection, record).partition()
        details = load_details(connection, record, partition)
        return scene_of(Caption.of(record), partition, details, level, tenant, self._tier)

    def _earlier(self, connection: Connection) -> "EarlierRun | None":
        from gn_graphdb.viz.scene import EarlierRun
        from gn_graphdb.viz.selecting import earlier_run, is_of_tenant

        if (record := find_previous(connection, self._record)) is None:
            return None
        if self._tenant is None:
            labelling = load_labelling(connection, record)
            return EarlierRun(record.run, record.communities, record.modularity, *labelling)
        partition = load_run(connection, record).partition()
        tenants = load_tenants(connection, record, partition)
        return earlier_run(record.run, partition, is_of_tenant(tenants, self._tenant))
