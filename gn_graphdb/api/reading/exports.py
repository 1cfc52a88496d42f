"""A run as files for other tools."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from gn_graphdb.api.keywords import public

if TYPE_CHECKING:
    pass

from gn_graphdb.api.reading.base import RunReader


class Exports(RunReader):
    """The part of ``Results`` that writes files for other tools."""

    @public
    def export(self, path: str | os.PathLike[str], *, communities: int | None = None) -> None:
        """Write the labelled graph to a ``.graphml`` or ``.gexf`` file, or the tree to ``.nwk``."""
        from gn_graphdb.export.files import check_export, write_export

        check_export(Path(path), communities)
        write_export(self._partition(communities), Path(path), communities)
