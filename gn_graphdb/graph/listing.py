"""The rows that a source has for its nodes, with the values that a job asks of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError
from gn_graphdb.graph.attributes import attribute_values, node_names
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.graph.numbering import Column, Values


@dataclass(frozen=True)
class NodeProperties:
    """The columns, properties or attributes that a job reads of its nodes, as it names them."""

    name_parts: tuple[str, ...] = ()
    attributes: tuple[str, ...] = ()
    tenant: str | None = None

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job.node_name, tuple(dict.fromkeys(job.describe)), job.tenant)

    @property
    def described(self) -> dict[str, str]:
        """Those that make names and attributes, each with the flag that asks for it."""
        flags = dict.fromkeys(self.name_parts, "--node-name")
        return flags | dict.fromkeys(self.attributes, "--describe")


class Listing:
    """Collects such rows in batches. A node may have several, if they agree."""

    def __init__(self, wanted: NodeProperties) -> None:
        self._wanted = wanted
        self._columns: dict[str, list[Any]] = {name: [] for name in wanted.described}
        self.rows = 0
        self.nodes: list[Column] = []
        self.tenants: list[Column] = []
        """Empty unless the rows give the tenant."""

    def add(self, nodes: Column, tenants: Column | None, values: Mapping[str, Values]) -> None:
        self.rows += len(nodes.values)
        self.nodes.append(nodes)
        if tenants is not None:
            self.tenants.append(tenants)
        for name, column in self._columns.items():
            given = values[name]
            is_plain = isinstance(given, np.ndarray) and given.dtype in (np.int64, np.float64)
            column += given.tolist() if isinstance(given, np.ndarray) and is_plain else list(given)

    def describe(self, keys: Sequence[str], owners: Ints, owner_of_node: Ints) -> Descriptions:
        """Return the names and attributes of the nodes that have these keys.

        A row describes the nodes that have its number in ``owners``, or none if that is -1. One
        row serves several nodes where tenants share a table of nodes.
        """
        wanted = self._wanted
        if not self.nodes:
            for name, flag in wanted.described.items():
                raise InputError(
                    f"{flag} {name!r} needs a row for each node, and the source has only edges. "
                    "Name the table or the file of nodes with --node-table."
                )
        size = 2 + max(int(owners.max(initial=0)), int(owner_of_node.max(initial=0)))
        row_of_owner = np.full(size, -1)
        row_of_owner[owners] = np.arange(len(owners))
        rows = row_of_owner[owner_of_node]
        repeats = np.flatnonzero((row_of_owner[owners] != np.arange(len(owners))) & (owners >= 0))
        repeats = repeats[np.isin(owners[repeats], owner_of_node)]

        def by_node(values: Sequence[Any], what: str) -> list[Any]:
            column = np.fromiter([*values, None], object, len(values) + 1)
            others = row_of_owner[owners[repeats]]
            for at in np.flatnonzero(column[repeats] != column[others])[:1]:
                key = keys[int((rows == others[at]).argmax())]
                raise InputError(
                    f"The node {key!r} has several rows, which differ in {what}: "
                    f"{column[repeats[at]]!r:.60} and {column[others[at]]!r:.60}. Keep one row "
                    "for each node, or check --node-key."
                )
            return list(column[rows].tolist())

        parts = [self._columns[name] for name in wanted.name_parts]
        return Descriptions(
            by_node(node_names(parts), "the name") if parts else None,
            {
                name: by_node(attribute_values(self._columns[name]), repr(name))
                for name in wanted.attributes
            },
        )
