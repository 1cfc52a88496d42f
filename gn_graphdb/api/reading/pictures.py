"""A run as plots and as a report."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from gn_graphdb.api.keywords import public
from gn_graphdb.store.loading import StoredRun, find_previous, load_run
from gn_graphdb.store.queries import changes
from gn_graphdb.store.queries.level import StoredLevel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gn_graphdb.viz.pictures import PlotKind

from gn_graphdb.api.reading.base import RunReader


class Pictures(RunReader):
    """The part of ``Results`` that draws."""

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
