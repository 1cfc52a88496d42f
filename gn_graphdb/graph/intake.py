"""Taking in a source's nodes and edge rows: checking each batch, and keeping it as numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.config.settings import DEFAULT_MAX_EDGES, GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph.joining import joined_key
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.graph.listing import Listing, NodeProperties
from gn_graphdb.graph.numbering import Column, Numbering, Values, plain_values
from gn_graphdb.graph.rows import Batches, EndBatch, RowError, name_edge, numbered
from gn_graphdb.graph.weights import are_usable, as_numbers, weight_fault


class Intake:
    """The half of ``GraphBuilder`` that readers hand their batches to."""

    def __init__(self, rules: GraphRules, wanted: NodeProperties | None = None) -> None:
        self.rules = rules
        self.wanted = wanted or NodeProperties()
        self.rows = 0
        self.max_rows = max(rules.max_edges, DEFAULT_MAX_EDGES if rules.through else 0)
        """Memberships are not edges, so a low ``--max-edges`` limits only the pairs they make."""
        self._numbering = Numbering(rules.join_keys)
        self._things = Numbering(rules.join_keys)
        self._tenants = Numbering()
        self._edges, self._memberships = Batches(), Batches()
        self._lone_ends = EndBatch()
        """The ends of rows whose other end is null."""
        self._listing = Listing(self.wanted)
        self._lists_nodes = False
        self._integer_nodes: list[Ints] = []
        self._room_for_nodes = 2 * self.max_rows
        self._null_rows = 0
        self._first_null: tuple[int, str, bool] | None = None
        """The row, its ends as text, and whether it is the tenant that it lacks."""

    def set_kinds(self, kinds: Sequence[str]) -> None:
        """Say that keys start with ``kind:``, a prefix which ``--join-keys`` leaves alone."""
        self._numbering.kinds = kinds

    @property
    def kinds(self) -> Sequence[str]:
        """The kinds of node in a two-mode graph."""
        return self._numbering.kinds

    def count_ends(self, keys: Sequence[str]) -> int:
        """Return how many of these few keys are nodes of the rows that have come so far."""
        joined = [joined_key(key, self.rules.join_keys, self.kinds) or "" for key in keys]
        others = [key_integer(key) for key in joined if key not in self._numbering.by_key]
        integers = np.array([each for each in others if each is not None], np.int64)
        is_end = np.zeros(len(integers), np.bool_)
        if len(integers):
            ends = (self._edges.sources, self._edges.targets, self._memberships.sources)
            seen = [column.values for end in ends for column in end.keys if column.are_keys]
            is_end = np.isin(integers, np.concatenate([integers[:0], *seen]))
        return len(joined) - len(others) + int(is_end.sum())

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

    def add_nodes(self, keys: Values, properties: Mapping[str, Values] | None = None) -> None:
        """Add nodes that may be in no edge. A node may come any number of times.

        ``properties`` has a column for each of ``wanted.described``, and for the tenant if the
        nodes have one.
        """
        nodes = self._column(keys, self._numbering, None)
        if nodes.is_null.any():
            raise InputError("A node has a null or empty key. Give it one, or leave it out.")
        self._lists_nodes |= len(keys) > 0
        if properties is None:
            self._keep_nodes(nodes)
            return
        tenants = None if self.wanted.tenant is None else properties.get(self.wanted.tenant)
        self._listing.add(nodes, self._tenant_column(tenants, None), properties)
        self.check_size(nodes=self._listing.rows)

    def add_edges(
        self,
        sources: Values,
        targets: Values,
        weights: Values | None = None,
        *,
        tenants: Values | None = None,
        target_tenants: Values | None = None,
        factors: Values | float | None = None,
        direct: bool = False,
    ) -> None:
        """Add one batch of rows, as columns. ``SelectionBuilder.add_edges`` has the details.

        ``target_tenants`` is for a source in which the two ends of a row each have their own.
        """
        self.check_size(rows=self.rows + len(sources))
        are_memberships = self.rules.through and not direct
        sources, targets = plain_values(sources), plain_values(targets)
        tails, heads = self._ends(sources, targets, are_memberships)
        of_tails = self._tenant_column(tenants, self.rows)
        of_heads = self._tenant_column(target_tenants, self.rows) or of_tails
        no_tenant = np.zeros(len(sources), np.bool_)
        if of_tails is not None and of_heads is not None:
            no_tenant = of_tails.is_null | of_heads.is_null
        null = tails.is_null | heads.is_null | no_tenant
        if null.any():
            self._null_rows += int(null.sum())
            row = int(null.argmax())
            first = self.rows + row, name_edge(sources[row], targets[row]), bool(no_tenant[row])
            self._first_null = self._first_null or first
            self._lone_ends.add(tails, of_tails, null & ~tails.is_null & ~no_tenant)
            if not are_memberships:
                self._lone_ends.add(heads, of_heads, null & ~heads.is_null & ~no_tenant)
        strengths = None if factors is None else np.full(len(sources), factors, np.float64)
        if self.rules.weighted:
            proper = ~null & (are_memberships | (tails.values != heads.values))
            checked = self._checked_weights(sources, targets, weights, proper)
            strengths = checked if strengths is None else checked * strengths
        batches = self._memberships if are_memberships else self._edges
        batches.sources.add(tails, of_tails, ~null)
        batches.targets.add(heads, of_heads, ~null)
        batches.weights.append(None if strengths is None else strengths[~null])
        self.rows += len(sources)

    def _ends(
        self, sources: Values, targets: Values, are_memberships: bool
    ) -> tuple[Column, Column]:
        tails, heads = Column.of_integers(sources), Column.of_integers(targets)
        if not (are_memberships or (tails and heads)):
            tails = heads = None  # the two ends are compared, so they must be of one kind
        of_targets = self._things if are_memberships else self._numbering
        return (
            tails or self._numbered(sources, self._numbering, self.rows),
            heads or self._numbered(targets, of_targets, self.rows),
        )

    def _tenant_column(self, values: Values | None, first_row: int | None) -> Column | None:
        if values is None:
            return None
        # Tenants are few, so looking them up is quick, and gives a null one the number -1.
        return self._numbered(plain_values(values), self._tenants, first_row)

    def _column(self, values: Values, numbering: Numbering, first_row: int | None) -> Column:
        values = plain_values(values)
        return Column.of_integers(values) or self._numbered(values, numbering, first_row)

    def _numbered(self, values: Values, numbering: Numbering, first_row: int | None) -> Column:
        column = numbered(values, numbering, first_row)
        self.check_size(nodes=len(numbering.by_key))
        return column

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
            edge = name_edge(sources[row], targets[row])
            raise RowError(weight_fault(edge, weights[row], numbers[row]), self.rows + row)
        return numbers

    def _refuse_nulls(self) -> None:
        if self._first_null is None or self.rules.skip_nulls:
            return
        row, edge, lacks_tenant = self._first_null
        count = "1 row has" if self._null_rows == 1 else f"{self._null_rows:,} rows have"
        if lacks_tenant:
            raise RowError(
                f"{count} a null or empty tenant or end: {edge} has no {self.wanted.tenant!r}. "
                "Give each row a tenant, or pass --skip-nulls to skip such rows.",
                row,
            )
        raise RowError(
            f"{count} a null or empty end, for example {edge}. "
            "Pass --skip-nulls to skip such rows and keep the node at their other end.",
            row,
        )
