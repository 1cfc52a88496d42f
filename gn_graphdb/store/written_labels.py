"""``gn_written_labels``: the labels that a job last wrote into a column. No prune touches them."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection, select

from gn_graphdb.database import Database
from gn_graphdb.store.packed import Packed, PackedTable, unpack
from gn_graphdb.store.schema import run_nodes, runs

written_labels = PackedTable("gn_written_labels")


class StoredLabels(NamedTuple):
    """Labels by row, or by node; and those that they replaced."""

    labels: Mapping[str, int]
    replaced: Mapping[str, int]
    by_node: bool


def pack_labels(stored: StoredLabels) -> Packed:
    """Return the labels as two lists, which compress better than a list of pairs."""
    document = {
        "rows": list(stored.labels),
        "labels": list(stored.labels.values()),
        "replaced": dict(stored.replaced),
        "by_node": stored.by_node,
    }
    return Packed(document, len(stored.labels))


def load_labels(database: Database, job: str, place: str) -> StoredLabels | None:
    """Return what was written to a place, if that is kept."""
    document = unpack(database.read(lambda db: written_labels.read(db, job, place)))
    if document is None:
        return None
    labels = dict(zip(document["rows"], document["labels"], strict=True))
    return StoredLabels(labels, document["replaced"], document["by_node"])


def kept_runs(connection: Connection, job: str) -> list[int]:
    """Return the job's runs that have results, latest first."""
    query = select(runs.c.run).where(runs.c.job == job, runs.c.status == "computed")
    return list(connection.scalars(query.order_by(runs.c.run.desc())))


def run_labels(connection: Connection, run: int) -> StoredLabels:
    """Return a run's labels by node. There are none if it has been pruned."""
    node = run_nodes.c
    query = select(node.node, node.community).where(node.run == run, node.community.is_not(None))
    return StoredLabels({row[0]: row[1] for row in connection.execute(query)}, {}, by_node=True)
