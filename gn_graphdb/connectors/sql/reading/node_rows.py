"""The rows of the node table, and how well they fit the edges."""

import logging
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from gn_graphdb.common.phrases import counted
from gn_graphdb.connectors.sql.nodes import NodeTable
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)


class NodeRows:
    """The key of each row that is a node."""

    def __init__(self, nodes: NodeTable, values: Sequence[Any]) -> None:
        self.nodes = nodes
        self.values = values
        """As ``key_values`` gives them."""
        self._are_integers = nodes.key_format.is_plain and set(map(type, values)) == {int}
        self.keys: Sequence[object] = (
            values if self._are_integers else list(filter(None, nodes.key_format.keys(values)))
        )
        """Those that are not null. Integers stay so: the builder takes them in bulk."""
        self._distinct = set(self.keys)

    @cached_property
    def spelled(self) -> set[str]:
        """The keys as a graph spells them."""
        return set(map(str, self._distinct))

    def check(self, skip_nulls: bool) -> Iterable[str]:
        """Refuse null keys and warn of repeated ones, and return notes for the summary."""
        nodes = self.nodes
        if nodes.where and not self.values:
            raise InputError(
                f"The selection is empty: no row of {str(nodes.relation)!r} meets --node-where. "
                "Check the condition."
            )
        if len(self._distinct) < len(self.keys):
            self._warn_of_repeats()
        if not (nulls := len(self.values) - len(self.keys)):
            return []
        if not skip_nulls:
            raise InputError(
                f"{nodes} is null or empty in {counted(nulls, 'row')}. Choose another "
                "--node-key, or pass --skip-nulls to skip such rows."
            )
        return [f"Skipped {counted(nulls, 'row')} in which {nodes} is null or empty."]

    def check_overlap(self, graph: Graph) -> None:
        """A wrong key would otherwise pass as a graph with very many isolated nodes."""
        if len(self._distinct) == graph.node_count:
            return
        nodes, spelled = self.nodes, self.spelled
        unlisted = [key for key in graph.keys if key not in spelled and nodes.should_hold(key)]
        if not unlisted:
            return
        linked = {*graph.sources.tolist(), *graph.targets.tolist()}
        if spelled.isdisjoint(graph.keys[node] for node in linked):
            raise InputError(
                f"No end of an edge is in {nodes}: for example {unlisted[0]!r} is not. "
                "Name the column that edges refer to with --node-key."
            )
        logger.warning(
            "%s lacks %s of the nodes that edges refer to, for example %r. They are kept.",
            nodes,
            f"{len(unlisted):,}",
            unlisted[0],
        )

    def _warn_of_repeats(self) -> None:
        earlier: set[object] = set()
        for key in self.keys:
            if key in earlier:
                break
            earlier.add(key)
        logger.warning(
            "The node key %s repeats: %s have %s, and %r is in more than one. Rows with one key "
            "are one node, and get one label. Select the right rows with --node-where, or name a "
            "key of several columns by repeating --node-key.",
            self.nodes,
            counted(len(self.keys), "row"),
            counted(len(self._distinct), "key"),
            str(key),
        )
