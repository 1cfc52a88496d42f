"""Where every reader hands in its rows: the rules that all file formats share."""

import logging
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from itertools import compress

from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices, Selection
from gn_graphdb.connectors.node_table import NodeColumns, NodeTableReader
from gn_graphdb.connectors.selection import selection_of
from gn_graphdb.errors import InputError
from gn_graphdb.graph.builder import GraphBuilder, RowError
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.numbering import Values

logger = logging.getLogger(__name__)

BATCH_ROWS = 20_000
WEIGHT_NAMES = ("weight", "value")
"""What formats and people call an edge's own number."""


class Collector:
    """Builds one file's graph, and keeps the line of each row and a note of each guess."""

    def __init__(self, job: Job, choices: Choices, builder: GraphBuilder | None = None) -> None:
        """Pass a ``builder`` when the rows are a database's table, which has its own."""
        self.job = job
        self.is_file = builder is None
        """Whether messages may advise the flags of files."""
        self.choices = dict(choices)
        self.builder = builder or GraphBuilder.for_job(job)
        self.kinds: tuple[str, str] | None = None
        """In a two-mode graph, the kinds of node at the two ends."""
        self.directed: bool | None = None
        """What the file declares for edges that do not say."""
        self.has_columns = False
        """Whether the ends of the edges are two columns, which flags could change."""
        self.has_node_table = False
        """Whether the table that ``--node-table`` names has been read."""
        self._nodes = NodeTableReader(job, self.builder, choices)
        self._notes: dict[str, None] = {}
        self._warnings: dict[str, None] = {}
        self._first_rows: list[int] = []
        self._lines: list[Sequence[int]] = []

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def warn(self, sentence: str) -> None:
        """Keep a warning until the file has been read: beside an error it would be noise."""
        self._warnings[sentence] = None

    def guessed(self, layout: str, *, is_sure: bool) -> None:
        """Say that a table was not read as an edge list."""
        flags = "--source-column and --target-column"
        remedy = "--input-format edgelist" if self.is_file else flags
        if is_sure:
            self.note(f"The table is {layout}; {remedy} would overrule that.")
        else:
            self.warn(
                f"The table was read as {layout}, but it could be a list of edges. "
                f"If it is, pass {remedy}."
            )

    def set_kinds(self, source: str, target: str) -> None:
        """Make the graph two-mode. Under ``--through`` the builder keeps the two kinds apart."""
        if not self.job.through:
            self.kinds = (source, target)
            self.builder.set_kinds(self.kinds)

    def add_nodes(self, keys: Sequence[str], kind: str | None = None) -> None:
        self.builder.add_nodes(keys if kind is None else [f"{kind}:{key}" for key in keys])

    def add_node_table(self, table: NodeColumns) -> None:
        """Add the table that ``--node-table`` names, after all the edges."""
        self._nodes.add(table)
        self.has_node_table = True
        self.choices |= self._nodes.choices
        self._notes |= dict.fromkeys(self._nodes.notes)

    def unused_weight(self, name: str, what: str) -> None:
        if self.job.weight is None and not self.job.through:
            flag = name if name.isalnum() else f'"{name}"'
            self.warn(f"The file has {what}, which is not used. Pass --weight {flag} to use it.")

    def add_edges(
        self,
        lines: Sequence[int],
        sources: Values,
        targets: Values,
        weights: Values | None = None,
        directions: Sequence[bool | None] | None = None,
        tenants: Values | None = None,
    ) -> None:
        """Add a batch of rows as columns. ``directions`` is what each row declares, if any do."""
        if not lines:
            return
        if self.kinds:
            sources = _prefixed(self.kinds[0], sources, lines)
            targets = _prefixed(self.kinds[1], targets, lines)
        self._add(lines, sources, targets, weights, tenants)
        if directions is None:
            directions = [self.directed] * len(lines)
        if not self.job.directed:
            if True in directions and not self.job.through:
                self.warn(
                    "The file says that it is directed, but direction is ignored. "
                    "Pass --directed to follow it."
                )
        elif False in directions:
            self.warn("Edges that the file says are undirected were read as running both ways.")
            back = [
                direction is False and source != target and bool(source) and bool(target)
                for direction, source, target in zip(directions, sources, targets, strict=True)
            ]
            self._add(
                list(compress(lines, back)),
                list(compress(targets, back)),
                list(compress(sources, back)),
                None if weights is None else list(compress(weights, back)),
                None if tenants is None else list(compress(tenants, back)),
            )

    def add_numbered_nodes(self, count: int, prefix: str = "") -> None:
        """Add the nodes 1 to ``count``."""
        for first in range(1, count + 1, BATCH_ROWS):
            numbers = range(first, min(first + BATCH_ROWS, count + 1))
            self.builder.add_nodes([f"{prefix}{number}" for number in numbers])

    def check_declared(self, line: int, rows: int = 0, nodes: int = 0) -> None:
        """Refuse a size that a header declares, before any room is made for it."""
        try:
            self.builder.check_size(rows, nodes)
        except InputError as error:
            raise LineError(str(error), line) from None

    def finish(self) -> Selection:
        try:
            graph = self.builder.build()
        except RowError as error:
            raise self._at_line(error) from None
        self._nodes.finish()
        for warning in self.builder.warnings(from_columns=self.has_columns):
            self.warn(warning)
        return selection_of(self.builder, graph, self.report(), self.choices)

    def report(self) -> list[str]:
        """Log the warnings, and return the notes."""
        for warning in self._warnings:
            logger.warning("%s", warning)
        return list(self._notes)

    def _add(
        self,
        lines: Sequence[int],
        sources: Values,
        targets: Values,
        weights: Values | None,
        tenants: Values | None,
    ) -> None:
        self._first_rows.append(self.builder.rows)
        self._lines.append(lines if isinstance(lines, range) else array("q", lines))
        try:
            self.builder.add_edges(sources, targets, weights, tenants=tenants)
        except RowError as error:
            raise self._at_line(error) from None

    def _at_line(self, error: RowError) -> LineError:
        batch = bisect_right(self._first_rows, error.row) - 1
        return LineError(str(error), self._lines[batch][error.row - self._first_rows[batch]])


def _prefixed(kind: str, values: Values, lines: Sequence[int]) -> list[str | None]:
    keys = []
    for line, value in zip(lines, values, strict=True):
        try:
            key = key_text(value)
        except InputError as error:
            raise LineError(str(error), line) from None
        keys.append(key and f"{kind}:{key}")
    return keys
