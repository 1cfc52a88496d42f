"""Writing an export, in the format that its file's name asks for."""

import secrets
from collections.abc import Iterable
from pathlib import Path

from gn_graphdb.errors import InputError
from gn_graphdb.export.network import LabelledGraph, gexf, graphml
from gn_graphdb.export.tree import newick
from gn_graphdb.publication import Partition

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
    """Write the graph with a level's labels, or the tree. A failure leaves an old file whole."""
    dendrogram = partition.dendrogram
    if write := _NETWORKS.get(path.suffix.lower()):
        labels = partition.node_ids
        if level is not None and level != partition.level:
            labels = dendrogram.labels(level)
        _replace(path, write(LabelledGraph(partition.graph, dendrogram.removals, labels)))
    else:
        _replace(path, [newick(dendrogram), "\n"])


def _replace(path: Path, lines: Iterable[str]) -> None:
    draft = path.with_name(f".gn-graphdb-{secrets.token_hex(4)}")
    try:
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.writelines(lines)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
