"""A run as files for other tools."""

import os
from pathlib import Path

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader
from gn_graphdb.export.files import check_export, write_export
from gn_graphdb.export.labelling import Subject
from gn_graphdb.store.details import load_details
from gn_graphdb.store.loading import load_run
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.tree import check_tier, find_tenant


class Exports(RunReader):
    """The part of ``Results`` that writes files for other tools."""

    @public
    def export(self, path: str | os.PathLike[str], *, communities: int | None = None) -> None:
        """Write a file, in the format that its name ends in.

        ``.graphml`` and ``.gexf`` hold the labelled graph, ``.nwk`` the hierarchy as a Newick tree,
        and ``.parquet`` the tiers as GraphRAG's table of communities.
        """

        def load(cut: StoredLevel) -> Subject:
            connection, record, tier, tenant = cut.connection, cut.asked, self._tier, self._tenant
            if tier is not None:
                check_tier(connection, record, tier)
            name = None if tenant is None else find_tenant(connection, record, tenant)
            partition = load_run(connection, record).partition()
            details = load_details(connection, record, partition)
            return Subject(record.job, partition, details, communities, tier, name)

        check_export(Path(path), communities, self._tier)
        write_export(self._ask(communities, load), Path(path))
