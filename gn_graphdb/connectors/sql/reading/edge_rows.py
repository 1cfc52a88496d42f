"""From batches of rows to a graph: spelling the ends, and leaving out what is not a node."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import compress
from operator import and_
from typing import Any

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.pairing import are_unrelated
from gn_graphdb.connectors.sql.keys import KeyFormat, key_values
from gn_graphdb.connectors.sql.reading.layout import ColumnRoles
from gn_graphdb.connectors.sql.reading.node_rows import NodeRows
from gn_graphdb.connectors.sql.reading.spellings import has_text
from gn_graphdb.connectors.sql.reading.tenants import tenant_places
from gn_graphdb.database.backends.base import Batch, RowStream
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder


class EdgeRows:
    """Takes the rows of a selection, in one pass."""

    def __init__(
        self,
        job: Job,
        layout: ColumnRoles,
        nodes: NodeRows | None,
        watched: Sequence[int] = (),
        respellings: Mapping[int, Mapping[Any, Any]] | None = None,
    ) -> None:
        self.layout = layout
        self.nodes = nodes
        self.builder = GraphBuilder.for_job(job)
        self.seen: dict[int, set[Any]] = {end: set() for end in watched}
        """For each end in ``watched``, its values, if they are text."""
        self.notes: list[str] = []
        self._respellings = respellings or {}
        self._filters = nodes is not None and bool(job.node_where)
        self._is_node = cache(self._is_listed)
        self._left_out = 0
        ends = layout.ends
        tenants = tenant_places(ends, are_alike=not (job.through or ends.two_mode))
        shapes = [(len(ends.places[e]), ends.side(e), job.join_keys, tenants[e]) for e in (0, 1)]
        formats = {shape: KeyFormat(*shape) for shape in shapes}
        self._formats = [formats[shape] for shape in shapes]
        self._places = [
            *ends.places,
            *(() if at is None else (at,) for at in (layout.weight, ends.tenant)),
        ]
        if nodes is not None and nodes.nodes.tenant_place is not None:
            self.builder.tenant_in_key = True
        elif job.write_column is not None and not job.no_write_back:
            self.builder.tenant_in_key = False  # a row can hold the label of only one tenant
        if job.query is None:  # only the columns in use are selected from a table
            self._places = [tuple(map(layout.used.index, each)) for each in self._places]
        if ends.two_mode:
            self.builder.set_kinds([ends.side(end) or "" for end in (0, 1)])
        if job.through:
            self.builder.name_thing = lambda key: f"{', '.join(ends.columns(1))} {key!r}"
        elif not ends.two_mode and not any(layout.references) and len(ends.places[0]) == 1:
            source, target = ends.columns(0)[0], ends.columns(1)[0]
            if are_unrelated(source, target):
                self.builder.unrelated_columns = source, target

    def add(self, rows: RowStream) -> None:
        """Add all rows of a result."""
        for batch in rows.batches:
            self._add_batch(batch)

    def build(self) -> Graph:
        """Return the graph of the rows, and of the node table if there is one."""
        if self.nodes is not None:
            self.nodes.add_to(self.builder)
        if self._left_out and self.nodes is not None:
            rows = counted(self._left_out, "row")
            if not self.builder.rows:
                raise InputError(
                    f"The selection is empty: each of its {rows} has an end that is not among "
                    f"the values of {self.nodes.nodes} that meet --node-where. Check the "
                    "condition and --node-key."
                )
            self.notes.append(f"Left out {rows} with an end that does not meet --node-where.")
        return self.builder.build()

    def _add_batch(self, batch: Batch) -> None:
        columns = [key_values(batch, places) if places else [] for places in self._places]
        for end, seen in self.seen.items():
            if has_text(next(filter(None, columns[end]), None)):
                with suppress(TypeError):  # what cannot be hashed is no text
                    seen.update(columns[end])
        for end, respellings in self._respellings.items():
            columns[end] = list(map(respellings.get, columns[end], columns[end]))
        *ends, weights, of_rows = self._among_nodes(columns) if self._filters else columns
        keys, tenants = [], []
        for key_format, values in zip(self._formats, ends, strict=True):
            own, of_end = key_format.split(values)
            own_format = key_format.without_tenant
            keys.append(own if own_format.is_plain else own_format.keys(own))  # plain is faster
            tenants.append(of_rows if of_end is None else of_end)
        has_tenants = self.layout.ends.tenant is not None
        self.builder.add_edges(
            keys[0],
            keys[1],
            weights,
            tenants=tenants[0] if has_tenants else None,
            target_tenants=None if tenants[1] == tenants[0] else tenants[1],
        )

    def _among_nodes(self, columns: list[list[Any]]) -> list[list[Any]]:
        try:
            tests = [list(map(self._is_node, columns[end])) for end in self.layout.node_ends]
        except TypeError:
            return columns  # a collection as a key, which the builder refuses in better words
        kept = tests[0] if len(tests) == 1 else list(map(and_, *tests))
        self._left_out += kept.count(False)
        return [list(compress(column, kept)) for column in columns]

    def _is_listed(self, value: object) -> bool:
        """A null end passes, for the builder to refuse or skip."""
        assert self.nodes is not None
        key = self._formats[self.layout.node_ends[0]].key(value)
        return key is None or key in self.nodes.spelled
