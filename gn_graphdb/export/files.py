"""Writing an export, in the format that its file's name asks for."""

from pathlib import Path

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.output_file import write_whole
from gn_graphdb.errors import InputError
from gn_graphdb.export.graphrag import communities_table
from gn_graphdb.export.labelling import Subject
from gn_graphdb.export.network import gexf, graphml
from gn_graphdb.export.tree import newick

_NETWORKS = {".graphml": graphml, ".gexf": gexf}
_NEWICK = (".nwk", ".newick", ".tree")
_PARQUET = ".parquet"


def check_export(path: Path, level: int | None, tier: int | None = None) -> None:
    """Refuse a file name that gives no format, or a level or tier that the format cannot show."""
    suffix = path.suffix.lower()
    if suffix not in (*_NETWORKS, *_NEWICK, _PARQUET):
        raise InputError(
            f"The name {path.name!r} gives no format. End it in .graphml or .gexf for the "
            "labelled graph, in .nwk for the hierarchy as a Newick tree, or in .parquet for the "
            "communities as GraphRAG takes them."
        )
    if suffix in _NEWICK and level is not None:
        raise InputError("A Newick tree holds every level, so drop --communities.")
    if suffix in _NEWICK and tier is not None:
        raise InputError("A Newick tree holds the levels and not the tiers, so drop --tier.")
    if level is not None and (tier is not None or suffix == _PARQUET):
        raise InputError("Only the published communities have tiers, so drop --communities.")
    if suffix == _PARQUET:
        require_extra("parquet", "pyarrow", "Writing Parquet")


def write_export(subject: Subject, path: Path) -> None:
    """Write the labelled graph, the tree of tiers or the hierarchy."""
    suffix, graph = path.suffix.lower(), subject.partition.graph
    if suffix == _PARQUET:
        table = communities_table(subject.job, graph, subject.details, subject.tree_rows())
        write_whole(path, [table])
    elif suffix in _NETWORKS:
        write_whole(path, map(str.encode, _NETWORKS[suffix](subject.labelled_graph())))
    else:
        write_whole(path, [newick(subject.dendrogram()).encode(), b"\n"])
