"""Rows in, a Graph out: the merging and ordering rules, once for all sources."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.settings import DEFAULT_MAX_EDGES, GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph, misreadings
from gn_graphdb.graph.joining import similar_key_warnings
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.numbering import NULL, Column, Numbering, Values, plain_values
from gn_graphdb.graph.weights import (
    are_usable,
    as_numbers,
    check_range,
    heavy_edges,
    merge_rows,
    weight_fault,
)


class RowError(InputError):
    """A bad row. ``row`` counts from 0 over all rows added, so a reader can name the line."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class GraphBuilder:
    """Collects batches of raw values, as a driver, a file or a data frame gives them.

    >>> builder = GraphBuilder(GraphRules())
    >>> builder.add_edges([10, "2", 2], ["2", 10, 2])
    >>> graph = builder.build()
    >>> graph.keys, graph.edge_count, graph.merged_rows, graph.self_loops
    (['2', '10'], 1, 1, 1)
    """

    def __init__(self, rules: GraphRules) -> None:
        self.rules = rules
        self.rows = 0
        self.max_rows = max(rules.max_edges, DEFAULT_MAX_EDGES if rules.through else 0)
        """Memberships are not edges, so a low ``--max-edges`` limits only the pairs they make."""
        self.notes: list[str] = []
        """After ``build``, sentences for the summary on what the rules changed or left out."""
        self.name_thing: Callable[[str], str] = repr
        """How messages show the key of something that nodes share."""
        self.unrelated_columns: tuple[str, str] | None = None
        """The columns of the two ends, if their names suggest two kinds of node."""
        self._doubts: list[str] = []
        self._numbering = Numbering(rules.join_keys)
        self._things = Numbering(rules.join_keys)
        self._sources: list[Column] = []
        self._targets: list[Column] = []
        self._weights: list[Floats] = []
        self._integer_nodes: list[Ints] = []
        self._room_for_nodes = 2 * self.max_rows
        self._null_rows = self._self_loops = 0
        self._first_null: tuple[int, object, object] | None = None

    def set_kinds(self, kinds: Sequence[str]) -> None:
        """Say that keys start with ``kind:``, a prefix which ``--join-keys`` leaves alone."""
        self._numbering.kinds = kinds

    def check_size(self, rows: int = 0, nodes: int = 0) -> None:
        """Refuse a selection past ``--max-edges``; readers also call this on declared sizes."""
        limit = self.max_rows
        if rows > limit or nodes > 2 * limit:
            what = "memberships" if self.rules.through else "edge rows"
            excess = f"{limit:,} {what}" if rows > limit else f"{2 * limit:,} nodes"
            raise InputError(
                f"The selection has more than {excess}, the most that --max-edges "
                f"{self.rules.max_edges} allows. Narrow the selection, or raise --max-edges."
            )

    def add_nodes(self, values: Values) -> None:
        """Add nodes that may be in no edge. A node may come any number of times."""
        values = plain_values(values)
        nodes = Column.of_integers(values) or self._numbered(values, self._numbering, None)
        if nodes.is_null.any():
            raise InputError("A node has a null or empty key. Give it one, or leave it out.")
        self._keep_nodes(nodes)

    def add_edges(self, sources: Values, targets: Values, weights: Values | None = None) -> None:
        """Add one batch of rows, as columns. ``weights`` is read only under weighted rules.

        Under ``through``, the rows are memberships: the nodes, and the things that they have.
        """
        self.check_size(rows=self.rows + len(sources))
        sources, targets = plain_values(sources), plain_values(targets)
        tails, heads = self._ends(sources, targets)
        null = tails.is_null | heads.is_null
        if null.any():
            self._null_rows += int(null.sum())
            row = int(null.argmax())
            self._first_null = self._first_null or (self.rows + row, sources[row], targets[row])
            for end in (tails,) if self.rules.through else (tails, heads):
                self._keep_nodes(end.only(null & ~end.is_null))
        if self.rules.weighted:
            proper = ~null & (self.rules.through | (tails.values != heads.values))
            self._weights.append(self._checked_weights(sources, targets, weights, proper)[~null])
        self._sources.append(tails.only(~null))
        self._targets.append(heads.only(~null))
        self.rows += len(sources)

    def build(self, *, allow_empty: bool = False) -> Graph:
        """Return the graph. Refuses null ends unless they are skipped, and a graph without edges.

        With ``allow_empty``, nodes alone will do.
        """
        self._refuse_nulls()
        ends = self._sources if self.rules.through else [*self._sources, *self._targets]
        listed = [Column(each, np.zeros(len(each), np.bool_), True) for each in self._integer_nodes]
        keys, nodes = self._numbering.in_canonical_order([*ends, *listed])
        self.check_size(nodes=len(keys))
        self.notes = self._joining_notes()
        rows = self.rows - self._null_rows
        if self.rules.through and keys:
            return self._project(keys, nodes[:rows], allow_empty)
        return self._merge(keys, nodes[:rows], nodes[rows : 2 * rows], allow_empty and bool(keys))

    def warnings(self, *, from_columns: bool = True, can_join: bool = True) -> list[str]:
        """After ``build``, return what hints at a misreading.

        ``from_columns`` and ``can_join`` say whether the flags for columns and ``--join-keys``
        can be advised.
        """
        found = list(self._doubts)
        for what, numbering in (("node", self._numbering), ("thing", self._things)):
            if can_join:
                found += similar_key_warnings(list(numbering.by_key), numbering.kinds)
            found += misreadings.odd_keys(numbering.by_key, numbering.kinds, what)
        if from_columns:
            found += misreadings.mostly_self_loops(self._self_loops, self.rows - self._null_rows)
        return found

    def _merge(self, keys: list[str], sources: Ints, targets: Ints, allow_empty: bool) -> Graph:
        rules, proper = self.rules, sources != targets
        self._self_loops = len(proper) - int(proper.sum())
        if not (proper.any() or allow_empty):
            raise InputError(self._empty_message(len(keys)))
        if self.unrelated_columns:
            self._doubts += misreadings.numbered_apart(
                keys, sources, targets, self.unrelated_columns
            )
        is_reversed = sources > targets
        if not rules.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        row_codes = (sources * len(keys) + targets)[proper]
        row_weights = np.concatenate([[], *self._weights])[proper] if rules.weighted else None
        codes, weights = merge_rows(row_codes, row_weights, rules)
        merged_rows = len(row_codes) - len(codes)
        if row_weights is not None and rules.weight_as == "strength" and rules.merge == "sum":
            self._doubts += misreadings.listed_both_ways(
                row_codes, is_reversed[proper], row_weights, len(codes)
            )
        if weights is not None:
            if rules.min_weight is not None:
                kept, notes = heavy_edges(weights, rules.min_weight, allow_empty)
                self.notes += notes
                codes, weights = codes[kept], weights[kept]
            check_range(weights)
        return Graph(
            keys=keys,
            sources=codes // len(keys),
            targets=codes % len(keys),
            weights=weights,
            weight_as=rules.weight_as,
            directed=rules.directed,
            self_loops=self._self_loops,
            merged_rows=merged_rows,
            skipped_rows=self._null_rows,
        )

    def _project(self, keys: list[str], nodes: Ints, allow_empty: bool) -> Graph:
        from gn_graphdb.graph.projection import Memberships

        weights = np.concatenate([[], *self._weights]) if self.rules.weighted else None
        # Weights are added up in the order of the things, which must not be that of the rows.
        number = self._things.distinct if weights is None else self._things.in_canonical_order
        names, things = number(self._targets)
        memberships = Memberships(
            nodes,
            things,
            weights,
            len(keys),
            self.rules,
            lambda at: self.name_thing(str(names[at])),
        )
        pairs = memberships.project(allow_empty)
        self.notes += memberships.notes
        return Graph(
            keys=keys,
            sources=pairs.sources,
            targets=pairs.targets,
            weights=pairs.strengths,
            merged_rows=memberships.repeated_rows,
            skipped_rows=self._null_rows,
        )

    def _joining_notes(self) -> list[str]:
        if not (rewritten := self._numbering.rewritten | self._things.rewritten):
            return []
        example = min(rewritten)
        return [
            f"--join-keys rewrote {counted(len(rewritten), 'key')}, such as {example!r} "
            f"to {rewritten[example]!r}."
        ]

    def _ends(self, sources: Values, targets: Values) -> tuple[Column, Column]:
        tails, heads = Column.of_integers(sources), Column.of_integers(targets)
        if not (self.rules.through or (tails and heads)):
            tails = heads = None  # the two ends are compared, so they must be of one kind
        of_targets = self._things if self.rules.through else self._numbering
        return (
            tails or self._numbered(sources, self._numbering, self.rows),
            heads or self._numbered(targets, of_targets, self.rows),
        )

    def _numbered(self, values: Values, numbering: Numbering, first_row: int | None) -> Column:
        try:
            numbers = numbering.look_up(values)
        except (InputError, TypeError):
            numbers = np.fromiter(_one_by_one(values, numbering, first_row), np.int64, len(values))
        self.check_size(nodes=len(numbering.by_key))
        return Column(numbers, numbers == NULL, are_keys=False)

    def _keep_nodes(self, nodes: Column) -> None:
        """Keep integer keys, which no ``Numbering`` has seen; drop repeats when they pile up."""
        if not nodes.are_keys:
            return
        self._integer_nodes.append(nodes.values)
        self._room_for_nodes -= len(nodes.values)
        if self._room_for_nodes < 0:
            distinct = np.unique(np.concatenate(self._integer_nodes))
            self.check_size(nodes=len(distinct))
            self._integer_nodes, self._room_for_nodes = [distinct], self.max_rows

    def _checked_weights(
        self, sources: Values, targets: Values, weights: Values | None, proper: Bools
    ) -> Floats:
        if weights is None or not len(weights):
            weights = np.full(len(sources), np.nan)
        numbers = as_numbers(weights, self.rules.default_weight)
        if (wrong := proper & ~are_usable(numbers, self.rules)).any():
            row = int(wrong.argmax())
            edge = _name_edge(sources[row], targets[row])
            raise RowError(weight_fault(edge, weights[row], numbers[row]), self.rows + row)
        return numbers

    def _refuse_nulls(self) -> None:
        if self._first_null is not None and not self.rules.skip_nulls:
            row, source, target = self._first_null
            count = "1 row has" if self._null_rows == 1 else f"{self._null_rows:,} rows have"
            raise RowError(
                f"{count} a null or empty end, for example {_name_edge(source, target)}. "
                "Pass --skip-nulls to skip such rows and keep the node at their other end.",
                row,
            )

    def _empty_message(self, nodes: int) -> str:
        counts = {"node": nodes, "self-loop": self._self_loops, "null row": self._null_rows}
        found = [counted(count, what) for what, count in counts.items() if count]
        detail = f" (only {', '.join(found)})" if found else ""
        return (
            f"The selection is empty: it has no edge between two nodes{detail}. "
            "Check the source and its filters."
        )


def _one_by_one(values: Values, numbering: Numbering, first_row: int | None) -> Iterable[int]:
    """The slow way to number values, which finds the row at fault."""
    for offset, value in enumerate(values):
        try:
            if isinstance(value, list | dict | set | np.ndarray):
                raise InputError(
                    f"The key {value!r:.60} is a collection, not a single value. "
                    "Choose a column or property that holds text or numbers."
                )
            yield numbering[key_text(value)]
        except InputError as error:
            if first_row is None:
                raise
            raise RowError(str(error), first_row + offset) from None


def _name_edge(source: object, target: object) -> str:
    ends = (key_text(source), key_text(target))
    return "({}, {})".format(*("null" if end is None else repr(end) for end in ends))
