"""The rows of the node table: their keys, and the values that the job asks of them."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import find_column, look_up_column
from gn_graphdb.connectors.node_table import check_overlap
from gn_graphdb.connectors.sql.nodes import NodeTable
from gn_graphdb.errors import InputError
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.listing import NodeProperties

logger = logging.getLogger(__name__)


def property_columns(job: Job, nodes: NodeTable) -> dict[str, str]:
    """Return the table's column for each name that the job gives: of the tenant too, if any."""
    flags = NodeProperties.of(job).described
    places = {name: find_column(nodes.columns, name, flag) for name, flag in flags.items()}
    found = {name: nodes.columns[at] for name, at in places.items()}
    if job.tenant is not None and nodes.tenant_place is not None:
        found[job.tenant] = nodes.key_columns[nodes.tenant_place]
    elif job.tenant and (at := look_up_column(nodes.columns, job.tenant, "--tenant")) is not None:
        found[job.tenant] = nodes.columns[at]
    return found


class NodeRows:
    """The rows that are nodes. ``columns`` has their key, and all of ``property_columns``."""

    def __init__(self, job: Job, nodes: NodeTable, columns: Mapping[str, list[Any]]) -> None:
        self.nodes = nodes
        parts = [columns[name] for name in nodes.key_columns]
        self.values: Sequence[Any] = parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
        """Each row's key, as ``key_values`` gives it."""
        own, self._tenants = nodes.key_format.split(self.values)
        own_format = nodes.key_format.without_tenant
        are_integers = own_format.is_plain and set(map(type, own)) == {int}
        # Integers stay so, as the builder takes them in bulk.
        self._keys: Sequence[object] = own if are_integers else own_format.keys(own)
        self._properties = {name: columns[at] for name, at in property_columns(job, nodes).items()}

    @cached_property
    def spelled(self) -> set[str | None]:
        """The keys as a graph spells them."""
        return set(self.nodes.key_format.keys(self.values))

    def check(self, skip_nulls: bool) -> Iterable[str]:
        """Refuse null keys and warn of repeated ones, and return notes for the summary."""
        nodes = self.nodes
        if nodes.where and not self.values:
            raise InputError(
                f"The selection is empty: no row of {str(nodes.relation)!r} meets --node-where. "
                "Check the condition."
            )
        self._warn_of_repeats()
        if not (nulls := self._keys.count(None)):
            return []
        if not skip_nulls:
            raise InputError(
                f"{nodes} is null or empty in {counted(nulls, 'row')}. Choose another "
                "--node-key, or pass --skip-nulls to skip such rows."
            )
        return [f"Skipped {counted(nulls, 'row')} in which {nodes} is null or empty."]

    def add_to(self, builder: GraphBuilder) -> None:
        keys, properties = self._keys, self._properties
        if None in keys:
            kept = [key is not None for key in keys]
            keys = list(compress(keys, kept))
            properties = {name: list(compress(each, kept)) for name, each in properties.items()}
        builder.add_nodes(keys, properties)

    def check_overlap(self, builder: GraphBuilder) -> None:
        """Check the table against the graph, once that is built."""
        side = self.nodes.side
        check_overlap(builder, str(self.nodes), "" if side is None else f"{side}:")

    def _warn_of_repeats(self) -> None:
        keys = self._keys
        if self._tenants is not None:
            keys = list(zip(map(str, self._tenants), keys, strict=True))
        if len(set(keys)) == len(keys):
            return
        counts = Counter(filter(None, self.nodes.key_format.keys(self.values)))
        if repeated := next((key for key, count in counts.items() if count > 1), None):
            logger.warning(
                "The node key %s repeats: %s have %s, and %r is in more than one. Rows with one "
                "key are one node, and get one label. Select the right rows with --node-where, or "
                "name a key of several columns by repeating --node-key.",
                *(self.nodes, counted(counts.total(), "row"), counted(len(counts), "key")),
                repeated,
            )
