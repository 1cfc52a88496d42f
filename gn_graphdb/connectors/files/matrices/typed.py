"""A matrix in a table whose columns have names and types: Parquet, or a SQL table."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import is_index_name, usual_pair
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.matrices.reader import read_matrix
from gn_graphdb.connectors.files.matrices.recognition import (
    find_matrix,
    frame_of_matrix,
    with_labels_first,
)
from gn_graphdb.connectors.files.tables.header import could_be_keys
from gn_graphdb.connectors.files.tables.sample import Batch, Dialect, Sample
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import is_null

Records = Sequence[Sequence[Any]]


def may_be_matrix(names: Sequence[str]) -> bool:
    """Return whether a table's rows are worth a look, which they are not if names give the ends."""
    ends = usual_pair(names)
    return len(names) > 2 and (ends is None or could_be_keys([names[at] for at in ends]))


def add_matrix(
    names: Sequence[str], batches: Iterable[Records], job: Job, builder: GraphBuilder
) -> list[str] | None:
    """Add a database's table to the builder if it is a matrix, and return notes; else None."""
    collector = Collector(job, {}, builder)
    is_matrix = read_typed_matrix(names, batches, collector, is_stated=False)
    return collector.report() if is_matrix else None


def read_typed_matrix(
    names: Sequence[str], batches: Iterable[Records], collector: Collector, *, is_stated: bool
) -> bool:
    """Read the table if it is a matrix, and return whether it was.

    Unless ``is_stated``, the first few batches decide. Any row labels are the first column.
    """
    sample = with_labels_first(Sample.take(_as_text(names, batches)))
    job = collector.job.model_copy(update={"header": True})
    if is_stated:
        frame = frame_of_matrix(sample, job)
    elif found := find_matrix(sample, job):
        frame = found.frame
        collector.guessed("a matrix", is_sure=found.is_sure)
    else:
        return False
    read_matrix(sample, frame, collector, Dialect())
    return True


def _as_text(names: Sequence[str], batches: Iterable[Records]) -> Iterator[Batch]:
    yield [0], [["" if is_index_name(names[0]) else names[0], *names[1:]]]
    first = 1
    for records in batches:
        yield range(first, first + len(records)), [list(map(cell_text, each)) for each in records]
        first += len(records)


def cell_text(value: object) -> str:
    """Return a typed value as a cell of text."""
    return "" if is_null(value) else str(value)
