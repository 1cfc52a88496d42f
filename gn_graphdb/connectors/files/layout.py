"""Whether rows of cells are an edge list, a matrix or an adjacency list, and reading them so."""

from collections.abc import Iterator

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.matrices.reader import read_matrix
from gn_graphdb.connectors.files.matrices.recognition import (
    find_matrix,
    frame_of_matrix,
    with_labels_first,
)
from gn_graphdb.connectors.files.tables.adjacency_list import (
    find_adjacency_list,
    read_adjacency_list,
)
from gn_graphdb.connectors.files.tables.edge_list import read_edge_list
from gn_graphdb.connectors.files.tables.interactions import (
    has_relations,
    is_plain_table,
    read_interactions,
)
from gn_graphdb.connectors.files.tables.sample import Batch, Dialect, Sample
from gn_graphdb.errors import InputError

LAYOUTS = ("edgelist", "matrix", "adjlist", "sif")


def stated_layout(job: Job) -> str | None:
    """Return the layout that the job's flags settle, if they do."""
    if (name := (job.input_format or "").lower()) in LAYOUTS:
        return name
    has_tenant_column = job.tenant is not None and job.node_table is None
    return "edgelist" if job.source_column or job.target_column or has_tenant_column else None


def read_table(
    batches: Iterator[Batch], collector: Collector, dialect: Dialect, layout: str | None = None
) -> None:
    """Read a table. ``layout`` is what its file is known to hold; flags overrule it."""
    job = collector.job
    layout = stated_layout(job) or layout
    sample = Sample.take(batches)
    if layout == "sif" and stated_layout(job) is None and is_plain_table(sample, collector):
        layout = None
    if layout in (None, "matrix"):
        sample = with_labels_first(sample)
    if layout == "sif":
        read_interactions(sample, collector)
    elif layout == "matrix":
        read_matrix(sample, frame_of_matrix(sample, job), collector, dialect)
    elif layout == "adjlist":
        read_adjacency_list(sample, collector, dialect)
    elif layout is None and (found := find_matrix(sample, job)):
        collector.guessed("a matrix", is_sure=found.is_sure)
        read_matrix(sample, found.frame, collector, dialect)
    elif layout is None and (is_sure := find_adjacency_list(sample, job)) is not None:
        if has_relations(sample.rows):
            raise InputError(
                "The second cell of each row could be a neighbour, or name a relation as in "
                "Cytoscape's SIF. Pass --input-format adjlist or --input-format sif."
            )
        collector.guessed("an adjacency list (a node, then its neighbours)", is_sure=is_sure)
        read_adjacency_list(sample, collector, dialect)
    else:
        read_edge_list(sample, collector, dialect, is_guess=layout is None)
