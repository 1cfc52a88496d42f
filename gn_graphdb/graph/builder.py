"""Rows in, a Graph out: the merging and ordering rules, once for all sources."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph, misreadings
from gn_graphdb.graph.descriptions import Descriptions, SharedThings
from gn_graphdb.graph.intake import Intake
from gn_graphdb.graph.joining import similar_key_warnings
from gn_graphdb.graph.keys import canonical_order
from gn_graphdb.graph.listing import NodeProperties
from gn_graphdb.graph.numbering import Column
from gn_graphdb.graph.rows import EndBatch, NumberedRows
from gn_graphdb.graph.rows import RowError as RowError
from gn_graphdb.graph.tenancy import Mentions, Placement, Tenancy, split_by_tenant, tenant_keys
from gn_graphdb.graph.tenants import Tenants
from gn_graphdb.graph.weights import check_range, heavy_edges, merge_rows


class GraphBuilder(Intake):
    """Collects batches of raw values, as a driver, a file or a data frame gives them.

    >>> builder = GraphBuilder(GraphRules())
    >>> builder.add_edges([10, "2", 2], ["2", 10, 2])
    >>> graph = builder.build()
    >>> graph.keys, graph.edge_count, graph.merged_rows, graph.self_loops
    (['2', '10'], 1, 1, 1)
    """

    def __init__(self, rules: GraphRules, wanted: NodeProperties | None = None) -> None:
        super().__init__(rules, wanted)
        self.name_thing: Callable[[str], str] = repr
        """How messages show the key of something that nodes share."""
        self.unrelated_columns: tuple[str, str] | None = None
        """The columns of the two ends, if their names suggest two kinds of node."""
        self.tenant_in_key: bool | None = None
        """Whether keys are unique only within a tenant. With None, they are taken to be so unless
        nodes are added apart from the edges, and no key comes in two tenants."""
        self.crossing_rows = 0
        """The rows between two tenants. A reader that leaves some out itself adds their number."""
        self.notes: list[str] = []
        """After ``build``, sentences for the summary on what the rules changed or left out."""
        self.descriptions = Descriptions()
        """After ``build``."""
        self.tenants: Tenants | None = None
        """After ``build``."""
        self.unlisted: list[str] = []
        """After ``build``, the ends of edges that are not among the nodes with properties."""
        self.lists_an_end = False
        """After ``build``, whether any end is among those nodes."""
        self._doubts: list[str] = []
        self._self_loops = 0

    @classmethod
    def for_job(cls, job: Job) -> "GraphBuilder":
        """Return a builder that also takes the job's tenants, names and attributes."""
        return cls(job.rules, NodeProperties.of(job))

    def build(self, *, allow_empty: bool = False) -> Graph:
        """Return the graph. Refuses null ends unless they are skipped, and a graph without edges.

        With ``allow_empty``, nodes alone will do.
        """
        self._refuse_nulls()
        ends = [
            self._edges.sources,
            self._edges.targets,
            self._memberships.sources,
            self._lone_ends,
        ]
        bare = [Column(each, np.zeros(len(each), np.bool_), True) for each in self._integer_nodes]
        columns = [*chain.from_iterable(end.keys for end in ends), *self._listing.nodes, *bare]
        keys, nodes = self._numbering.in_canonical_order(columns)
        self.notes = self._joining_notes()
        nodes, listed, _ = np.split(nodes, np.cumsum([sum(map(len, ends)), self._listing.rows]))
        if self._listing.nodes:
            is_end, is_listed = (np.bincount(at, minlength=len(keys)) > 0 for at in (nodes, listed))
            self.unlisted = [keys[at] for at in np.flatnonzero(is_end & ~is_listed).tolist()]
            self.lists_an_end = bool((is_end & is_listed).any())
        owners, own_keys, known = np.arange(len(keys)), None, nodes
        if self.wanted.tenant is not None and keys:
            placed = self._place(keys, ends, nodes, listed)
            keys, own_keys, self.tenants = placed.keys, placed.own_keys, placed.tenants
            if self._listing.tenants:
                owners, listed = np.arange(len(keys)), placed.of_listed
            else:
                owners = placed.key_of_node
            known, nodes = np.where(np.isin(nodes, placed.key_of_node), nodes, -1), placed.of_ends
        self.check_size(nodes=len(keys))
        if keys and self.wanted.described:
            self.descriptions = self._listing.describe(keys, listed, owners)
            self._doubts += misreadings.nearly_numbers(self.descriptions.attributes)
        edges, memberships = self._rows(ends, nodes, known)
        if self.rules.through and keys:
            graph = self._project(keys, memberships, edges, allow_empty)
        else:
            graph = self._merge(keys, edges, allow_empty and bool(keys))
        return replace(graph, own_keys=own_keys)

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

    def _place(self, keys: list[str], ends: list[EndBatch], nodes: Ints, listed: Ints) -> Placement:
        of_ends = list(chain.from_iterable(end.tenants for end in ends))
        names, tenants = self._tenants.in_canonical_order([*of_ends, *self._listing.tenants])
        first, second = np.split(tenants, [len(nodes) if of_ends else 0])
        in_key = self.tenant_in_key
        if in_key is None and not self._lists_nodes:
            in_key = bool(of_ends)
        tenancy = Tenancy(keys, names, self.wanted.tenant or "", self.rules.skip_nulls)
        placed = tenancy.place(
            Mentions(nodes, first if of_ends else None),
            Mentions(listed, second if self._listing.tenants else None),
            in_key,
        )
        self.notes += tenancy.notes
        return placed

    def _rows(
        self, ends: list[EndBatch], nodes: Ints, known: Ints
    ) -> tuple[NumberedRows, NumberedRows]:
        """Return the edges and the memberships that lie within a tenant, and count the others.

        ``nodes`` has the node of each end. ``known`` is -1 where its key is that of no node at
        all. A membership's target is its place among all memberships.
        """
        cuts = np.cumsum(list(map(len, ends)))[:3]
        sources, targets, members, _ = np.split(nodes, cuts)
        edges = NumberedRows(sources, targets, self._edges.all_weights())
        memberships = NumberedRows(
            members, np.arange(len(members)), self._memberships.all_weights()
        )
        if self.tenants is None:
            return edges, memberships
        tenant = np.append(self.tenants.of_node, -1)
        is_inner = (tenant[sources] == tenant[targets]) & (sources >= 0)
        left_out = int((~is_inner).sum() + (members < 0).sum())
        sources, targets, members_known, _ = np.split(known, cuts)
        skipped = int(((sources < 0) | (targets < 0)).sum() + (members_known < 0).sum())
        self._null_rows += skipped
        self.crossing_rows += left_out - skipped
        self.notes.append(
            f"Each of {counted(len(self.tenants.names), 'tenant')} has its own graph."
        )
        if self.crossing_rows:
            self.notes.append(f"Left out {counted(self.crossing_rows, 'edge')} between tenants.")
        return edges.only(is_inner), memberships.only(members >= 0)

    def _merge(self, keys: list[str], rows: NumberedRows, allow_empty: bool) -> Graph:
        if self.unrelated_columns and len(rows.sources):
            self._doubts += misreadings.numbered_apart(
                keys, rows.sources, rows.targets, self.unrelated_columns
            )
        edges, merged_rows = self._merged(len(keys), rows)
        if not (len(edges.sources) or allow_empty):
            raise InputError(self._empty_message(len(keys)))
        if edges.weights is not None and self.rules.min_weight is not None:
            kept, notes = heavy_edges(edges.weights, self.rules.min_weight, allow_empty)
            self.notes += notes
            edges = edges.only(kept)
        if edges.weights is not None:
            check_range(edges.weights)
        return Graph(
            keys,
            *edges,
            weight_as=self.rules.weight_as,
            directed=self.rules.directed,
            self_loops=self._self_loops,
            merged_rows=merged_rows,
            skipped_rows=self._null_rows,
        )

    def _merged(self, node_count: int, rows: NumberedRows) -> tuple[NumberedRows, int]:
        """Return the distinct edges in order, without self-loops, and how many rows repeat one."""
        rules, proper = self.rules, rows.sources != rows.targets
        self._self_loops = len(proper) - int(proper.sum())
        sources, targets, row_weights = rows.only(proper)
        if rules.weighted and row_weights is None:
            row_weights = np.empty(0)
        is_reversed = sources > targets
        if not rules.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        row_codes = sources * node_count + targets
        codes, weights = merge_rows(row_codes, row_weights, rules)
        adds_up = rules.weighted and rules.weight_as == "strength" and rules.merge == "sum"
        if row_weights is not None and len(codes) and adds_up:
            self._doubts += misreadings.listed_both_ways(
                row_codes, is_reversed, row_weights, len(codes)
            )
        return NumberedRows(*np.divmod(codes, max(node_count, 1)), weights), len(row_codes) - len(
            codes
        )

    def _project(
        self, keys: list[str], rows: NumberedRows, direct: NumberedRows, allow_empty: bool
    ) -> Graph:
        from gn_graphdb.graph.projection import Memberships

        # Weights are added up in the order of the things, which must not be that of the rows.
        names, things = self._things.in_canonical_order(self._memberships.targets.keys)
        things = things[rows.targets]
        shown = names
        if self.tenants is not None:
            own, tenants, things = split_by_tenant(
                names, things, self.tenants.of_node[rows.sources]
            )
            names = [names[at] for at in own.tolist()]
            shown = tenant_keys(self.tenants.names, tenants, names)
        direct, merged_rows = self._merged(len(keys), direct)
        memberships = Memberships(
            rows._replace(targets=things),
            direct,
            len(keys),
            self.rules,
            lambda at: self.name_thing(names[at]),
        )
        pairs = memberships.project(allow_empty)
        self.notes += memberships.notes
        is_sorted = self.tenants is None and not self._things.by_key  # as integers
        shared = _shared_things(memberships.linking(), shown, is_sorted)
        self.descriptions = replace(self.descriptions, things=shared)
        return Graph(
            keys,
            *pairs,
            self_loops=self._self_loops,
            merged_rows=memberships.repeated_rows + merged_rows,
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

    def _empty_message(self, nodes: int) -> str:
        counts = {"node": nodes, "self-loop": self._self_loops, "null row": self._null_rows}
        found = [counted(count, what) for what, count in counts.items() if count]
        if self.crossing_rows:
            found.append(f"{counted(self.crossing_rows, 'edge')} between tenants")
        detail = f" (only {', '.join(found)})" if found else ""
        return (
            f"The selection is empty: it has no edge between two nodes{detail}. "
            "Check the source and its filters."
        )


def _shared_things(
    memberships: NumberedRows, names: Sequence[str], is_sorted: bool
) -> SharedThings:
    """Return the things that these memberships are of, numbered anew in canonical order."""
    used = np.flatnonzero(np.bincount(memberships.targets))
    if not is_sorted:
        used = used[canonical_order([names[at] for at in used.tolist()])]
    keys = [names[at] for at in used.tolist()]
    numbers = np.zeros(len(names), np.int64)
    numbers[used] = np.arange(len(used))
    return SharedThings(
        keys, memberships.sources, numbers[memberships.targets], memberships.weights
    )
