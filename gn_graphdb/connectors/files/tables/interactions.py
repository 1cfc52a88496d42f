"""Cytoscape's simple interaction format, SIF: a node, a relation, and the node's neighbours."""

from collections.abc import Sequence

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.tables.adjacency_list import add_neighbours, start_neighbours
from gn_graphdb.connectors.files.tables.header import find_heading, is_number, resembles
from gn_graphdb.connectors.files.tables.sample import Row, Sample, trimmed


def has_relations(rows: Sequence[Row]) -> bool:
    """Return whether the second cells are a few words that come nowhere else, as relations do."""
    rows = [row for row in map(trimmed, rows) if len(row) > 1]
    relations = {row[1] for row in rows}
    return (
        all(len(row) > 2 for row in rows)
        and 0 < len(relations) <= len(rows) / 2
        and not any(map(is_number, relations))
        and relations.isdisjoint(cell for row in rows for cell in (row[0], *row[2:]))
    )


def is_plain_table(sample: Sample, collector: Collector) -> bool:
    """Return whether a file that is called SIF has a header or two columns, which SIF has not."""
    if max(len(trimmed(row)) for row in sample.rows) == 2:
        return True
    heading = find_heading(sample.rows, collector.job)
    if heading.names is None:
        return False
    # In "A pp B", A and B are usual names of columns, but here they are more likely nodes.
    top, below = heading.names, sample.rows[heading.rows :]
    is_fresh = set(top).isdisjoint(filter(None, (cell for row in below for cell in row)))
    return is_fresh and not resembles(top[:1], [row[:1] for row in below])


def read_interactions(sample: Sample, collector: Collector) -> None:
    """Read SIF. Edges of every relation count alike."""
    start_neighbours(collector, "SIF")
    for lines, rows in sample.batches_from(sample.lines[0] + bool(collector.job.header)):
        for line, row in zip(lines, rows, strict=True):
            if len(trimmed(row)) == 2:
                raise LineError(
                    "A row of SIF is a node alone, or a node, a relation and other nodes, but "
                    "this one has two cells. Mend it (is the file cut short?).",
                    line,
                )
        add_neighbours(lines, [[*row[:1], *row[2:]] for row in rows], None, collector)
