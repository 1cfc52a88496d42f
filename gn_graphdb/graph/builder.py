"""Rows in, a Graph out: the merging and ordering rules, once for all sources."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.numbering import Column, Numbering


class RowError(InputError):
    """A bad row. ``row`` counts from 0 over all rows added, so a reader can name the line."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class GraphBuilder:
    """Collects batches of raw values, as a driver or a file gives them.

    >>> builder = GraphBuilder(GraphRules())
    >>> builder.add_edges([10, "2", 2], ["2", 10, 2])
    >>> graph = builder.build()
    >>> graph.keys, graph.edge_count, graph.merged_rows, graph.self_loops
    (['2', '10'], 1, 1, 1)
    """

    def __init__(self, rules: GraphRules) -> None:
        self.rules = rules
        self.rows = 0
        self._numbering = Numbering()
        self._sources: list[Column] = []
        self._targets: list[Column] = []
        self._nodes: list[Column] = []
        self._weights: list[Floats] = []
        self._null_rows = 0
        self._first_null: tuple[int, object, object] | None = None

    def check_size(self, rows: int = 0, nodes: int = 0) -> None:
        """Refuse a selection past ``--max-edges``; readers also call this on declared sizes."""
        limit = self.rules.max_edges
        if rows > limit or nodes > 2 * limit:
            excess = f"{limit:,} edge rows" if rows > limit else f"{2 * limit:,} nodes"
            raise InputError(
                f"The selection has more than {excess}, the most that --max-edges {limit} "
                "allows. Narrow the selection, or raise --max-edges."
            )

    def add_nodes(self, values: Sequence[object]) -> None:
        """Add nodes that may be in no edge."""
        (nodes,) = self._columns([values], first_row=None)
        if nodes.is_null.any():
            raise InputError("A node has a null or empty key. Give it one, or leave it out.")
        self._nodes.append(nodes)
        self.check_size(nodes=sum(len(each.values) for each in self._nodes))

    def add_edges(
        self,
        sources: Sequence[object],
        targets: Sequence[object],
        weights: Sequence[object] | None = None,
    ) -> None:
        """Add one batch of rows, as columns. ``weights`` is read only under weighted rules."""
        self.check_size(rows=self.rows + len(sources))
        tails, heads = self._columns([sources, targets], self.rows)
        null = tails.is_null | heads.is_null
        if null.any():
            self._null_rows += int(null.sum())
            row = int(null.argmax())
            self._first_null = self._first_null or (self.rows + row, sources[row], targets[row])
        if self.rules.weighted:
            numbers = _as_numbers(weights or [None] * len(sources), self.rules.default_weight)
            wrong = ~((numbers > 0) & (numbers < math.inf)) & ~null & (tails.values != heads.values)
            if wrong.any():
                row = int(wrong.argmax())
                value = weights[row] if weights else None
                raise RowError(_weight_message(sources[row], targets[row], value), self.rows + row)
            self._weights.append(numbers[~null])
        self._sources.append(tails._replace(values=tails.values[~null]))
        self._targets.append(heads._replace(values=heads.values[~null]))
        self.rows += len(sources)

    def build(self) -> Graph:
        """Return the graph. Refuses an empty selection, and null ends unless they are skipped."""
        self._refuse_nulls()
        keys, nodes = self._numbering.settle([*self._sources, *self._targets, *self._nodes])
        self.check_size(nodes=len(keys))
        sources, targets = nodes[: 2 * (self.rows - self._null_rows)].reshape(2, -1)
        proper = sources != targets
        if not proper.any():
            raise InputError(self._empty_message(len(keys), loops=len(sources)))
        if not self.rules.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        row_codes = (sources * len(keys) + targets)[proper]
        row_weights = np.concatenate(self._weights)[proper] if self.rules.weighted else None
        codes, weights = _merge_rows(row_codes, row_weights, self.rules)
        return Graph(
            keys=keys,
            sources=codes // len(keys),
            targets=codes % len(keys),
            weights=weights,
            weight_as=self.rules.weight_as,
            directed=self.rules.directed,
            self_loops=len(proper) - len(row_codes),
            merged_rows=len(row_codes) - len(codes),
            skipped_rows=self._null_rows,
        )

    def _columns(self, columns: list[Sequence[object]], first_row: int | None) -> list[Column]:
        """Return columns that are all of one kind, so that their values can be compared."""
        return Column.of_integers(columns) or [
            Column(self._number(values, first_row), are_keys=False) for values in columns
        ]

    def _number(self, values: Sequence[object], first_row: int | None) -> Ints:
        try:
            numbers = np.fromiter(map(self._numbering.__getitem__, values), np.int64, len(values))
        except (InputError, TypeError):
            numbers = np.fromiter(self._number_each(values, first_row), np.int64, len(values))
        self.check_size(nodes=len(self._numbering.by_key))
        return numbers

    def _number_each(self, values: Sequence[object], first_row: int | None) -> Iterable[int]:
        """The slow way round, which finds the row at fault."""
        for offset, value in enumerate(values):
            try:
                if isinstance(value, list | dict | set | np.ndarray):
                    raise InputError(
                        f"The key {value!r:.60} is a collection, not a single value. "
                        "Choose a column or property that holds text or numbers."
                    )
                yield self._numbering[key_text(value)]
            except InputError as error:
                if first_row is None:
                    raise
                raise RowError(str(error), first_row + offset) from None

    def _refuse_nulls(self) -> None:
        if self._first_null is not None and not self.rules.skip_nulls:
            row, source, target = self._first_null
            count = "1 row has" if self._null_rows == 1 else f"{self._null_rows:,} rows have"
            raise RowError(
                f"{count} a null or empty end, for example {_name_edge(source, target)}. "
                "Pass --skip-nulls to skip such rows and keep the node at their other end.",
                row,
            )

    def _empty_message(self, nodes: int, loops: int) -> str:
        found = [
            counted(count, what)
            for count, what in (
                (nodes, "node"),
                (loops, "self-loop"),
                (self._null_rows, "null row"),
            )
            if count
        ]
        detail = f" (only {', '.join(found)})" if found else ""
        return (
            f"The selection is empty: it has no edge between two nodes{detail}. "
            "Check the source and its filters."
        )


def _merge_rows(
    codes: Ints, weights: Floats | None, rules: GraphRules
) -> tuple[Ints, Floats | None]:
    # Sorting by weight too makes each sum, to its last bit, independent of the row order.
    if weights is None:
        codes = np.sort(codes)
    else:
        order = np.lexsort((weights, codes))
        codes, weights = codes[order], weights[order]
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    if rules.count_parallel:
        return codes[starts], np.diff(starts, append=len(codes)).astype(np.float64)
    if weights is None:
        return codes[starts], None
    with np.errstate(over="ignore"):
        merged = (
            weights[starts] if rules.weight_as == "length" else np.add.reduceat(weights, starts)
        )
    if not (merged.min() >= 1e-100 and merged.max() <= 1e100):
        raise InputError(
            f"The weights run from {merged.min():g} to {merged.max():g}; sums and products are "
            "safe only from 1e-100 to 1e100. Rescale them."
        )
    return codes[starts], merged


def _as_numbers(values: Sequence[Any], default: float | None) -> Floats:
    """Return the weights as floats, with NaN for what is missing or no number."""

    def convert(value: Any) -> float:
        if _is_missing(value):
            return math.nan if default is None else default
        if isinstance(value, bool) or (isinstance(value, str) and "_" in value):
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return math.nan

    return np.fromiter(map(convert, values), np.float64, len(values))


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _name_edge(source: object, target: object) -> str:
    ends = (key_text(source), key_text(target))
    return "({}, {})".format(*("null" if end is None else repr(end) for end in ends))


def _weight_message(source: object, target: object, value: object) -> str:
    edge = _name_edge(source, target)
    if _is_missing(value):
        return f"The edge {edge} has no weight. Pass --default-weight X to fill in missing ones."
    shown = repr(value) if isinstance(value, str) else str(value)
    return (
        f"The edge {edge} has the weight {shown:.60}, but weights must be finite numbers above "
        "zero. Correct it, filter the edge out, or drop --weight."
    )
