"""Writing an export, in the format that its file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

from gn_graphdb.common.output_file import write_whole
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError
from gn_graphdb.export.network import LabelledGraph, gexf, graphml
from gn_graphdb.export.tree import newick

_NETWORKS = {".graphml": graphml, ".gexf": gexf}
_TREES = (".nwk", ".newick", ".tree")


def check_export(path: Path, level: int | None) -> None:
    """Refuse a file name that gives no format, or a level for a format that has them all."""
    suffix = path.suffix.lower()
    if suffix not in (*_NETWORKS, *_TREES):
        raise InputError(
            f"The name {path.name!r} gives no format. End it in .graphml or .gexf for the "
            "labelled graph, or in .nwk for the hierarchy as a Newick tree."
        )
    if suffix in _TREES and level is not None:
        raise InputError("A Newick tree holds every level, so drop --communities.")


def write_export(partition: Partition, path: Path, level: int | None) -> None:
    """Write the graph with its published communities or a level's, or else the tree."""
    dendrogram = partition.dendrogram
    if write := _NETWORKS.get(path.suffix.lower()):
        labels = (partition if level is None else partition.at_level(level)).node_ids
        lines: Iterable[str] = write(LabelledGraph(partition.graph, dendrogram.removals, labels))
    else:
        lines = [newick(dendrogram), "\n"]
    write_whole(path, map(str.encode, lines))
