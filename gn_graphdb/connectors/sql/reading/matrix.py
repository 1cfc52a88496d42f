"""An adjacency matrix that was saved as a table, whose columns ``a`` and ``b`` are no ends."""

from collections.abc import Iterator, Sequence

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.columns import look_up_column
from gn_graphdb.database.backends.base import Batch
from gn_graphdb.errors import InputError
from gn_graphdb.graph.builder import GraphBuilder

MOST_ROWS = 100_000
"""A look at a table asks for no more, because MySQL cannot leave a result half read."""


def is_worth_a_look(job: Job, names: Sequence[str], kept: Choices) -> bool:
    """Return whether these could be the columns of a matrix, with nothing to say otherwise."""
    if job.source_column or job.target_column or job.through or "ends" in kept:
        return False
    if look_up_column(names, job.tenant, "--tenant") is not None:
        return False
    from gn_graphdb.connectors.files.matrices.typed import may_be_matrix

    return may_be_matrix(names)


def read_matrix(
    job: Job, names: Sequence[str], batches: Iterator[Batch]
) -> tuple[GraphBuilder, list[str]] | None:
    """Return a filled builder and notes, or None if the first rows are not those of a matrix."""
    from gn_graphdb.connectors.files.matrices.typed import add_matrix

    builder = GraphBuilder.for_job(job)
    notes = add_matrix(names, _limited(batches), job, builder)
    if notes is not None and job.node_where:
        raise InputError(
            "The table is a matrix, from which --node-where cannot leave out nodes. Drop it, or "
            "store the graph with an edge in each row."
        )
    return None if notes is None else (builder, notes)


def _limited(batches: Iterator[Batch]) -> Iterator[Batch]:
    rows = 0
    for batch in batches:
        rows += len(batch)
        if rows >= MOST_ROWS:
            raise InputError(
                f"The table looks like a matrix, but has {MOST_ROWS:,} rows or more. Name the "
                "ends of an edge with --source-column and --target-column."
            )
        yield batch
