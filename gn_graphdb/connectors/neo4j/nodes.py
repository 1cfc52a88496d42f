"""Reading the selected nodes: their keys, tenants, names and attributes, in one pass."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from neo4j import Transaction
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.node_key import KeyTable, NodeKey
from gn_graphdb.connectors.neo4j.scope import Scope, has_tenant
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text

_SAMPLED_NODES = 1000
_PLAIN_TYPES = {str, int, float, bool, type(None)}


class Nodes:
    """Hands the nodes to a builder, and then rows that name their nodes by element id."""

    def __init__(
        self, transaction: Transaction, scope: Scope, key: NodeKey, builder: GraphBuilder
    ) -> None:
        self._transaction = transaction
        self._scope = scope
        self._builder = builder
        self._tenant = tenant = builder.wanted.tenant
        self.keys = KeyTable(key, tenant)
        self.wanted = builder.wanted.described | ({} if tenant is None else {tenant: "--tenant"})
        """The properties to read, each with the flag that asks for it."""
        self._own_keys = self.keys.by_id
        """The keys without their tenant, since the builder takes the two apart."""
        self._tenants: dict[str, object] = {}

    def read(self, only: Collection[str] | None = None) -> None:
        """Read all selected nodes, or ``only`` those that have these keys."""
        for _ in self.read_with("null", only):
            pass

    def read_with(
        self, expression: str, only: Collection[str] | None = None
    ) -> Iterator[tuple[str, Any]]:
        """Do as ``read``, and yield each node's element id with a value, unless that is empty."""
        keys, rows = self.keys, []
        properties = "".join(f", n.{quote(name)} AS p{at}" for at, name in enumerate(self.wanted))
        for node, key, value, *held in self._transaction.run(
            f"{self._scope.nodes} RETURN elementId(n) AS id, {keys.key.expression('n')} AS key, "
            f"{expression} AS value{properties}"
        ):
            if (only is None or keys.key.storable_text(key) in only) and keys.add(node, key):
                self._builder.check_size(nodes=len(keys))
                if held and node in keys.by_id:
                    rows.append(held)
                if value:
                    yield node, value
        keys.refuse_keyless(self._transaction)
        self._hand_over(dict(zip(self.wanted, zip(*rows, strict=True), strict=False)))

    def add_edges(
        self, tails: Sequence[str], heads: Sequence[str], weights: Any, factors: Any
    ) -> None:
        """Add rows between two nodes."""
        self._builder.add_edges(
            list(map(self._own_keys.get, tails)),
            list(map(self._own_keys.get, heads)),
            weights,
            tenants=self._key_tenants(tails),
            target_tenants=self._key_tenants(heads),
            factors=factors,
            direct=True,
        )

    def add_memberships(
        self, members: Sequence[str], things: Sequence[str], weights: Any, factors: Any
    ) -> None:
        """Add rows of a node and the key of a thing."""
        keys, tenants = list(map(self._own_keys.get, members)), self._key_tenants(members)
        self._builder.add_edges(keys, things, weights, tenants=tenants, factors=factors)

    def tenants_among(self, nodes: Iterable[str]) -> set[str | None] | None:
        """Return the tenants that these nodes have, or None in a job without tenants."""
        return None if self._tenant is None else set(map(key_text, map(self._tenants.get, nodes)))

    def _key_tenants(self, nodes: Sequence[str]) -> list[object] | None:
        """Return each node's tenant, if that is part of its key."""
        return None if self.keys.key.tenant is None else list(map(self._tenants.get, nodes))

    def _hand_over(self, columns: dict[str, Sequence[Any]]) -> None:
        for name, column in columns.items():
            if column.count(None) == len(column):
                raise _no_such_property(self._transaction, self._scope, self.wanted[name], name)
            if name != self._tenant and not set(map(type, column)) <= _PLAIN_TYPES:
                columns[name] = list(map(_plain, column))
        by_id = self.keys.by_id
        if columns and self._tenant is not None:
            self._tenants = dict(zip(by_id, columns[self._tenant], strict=True))
        if self.keys.key.tenant is not None:
            self._own_keys = {node: key.partition(":")[2] for node, key in by_id.items()}
        self._builder.add_nodes(list(self._own_keys.values()), columns)


def _plain(value: object) -> object:
    """Return a value of one of the driver's own types as one of Python's."""
    # These two are tuples, but no lists of values.
    if isinstance(value, Point):
        return f"POINT({' '.join(map(str, value))})"
    if isinstance(value, Duration):
        return value.iso_format()
    if isinstance(value, Date | DateTime | Time | Vector):
        return value.to_native()
    return list(map(_plain, value)) if isinstance(value, list) else value


def check_tenants(transaction: Transaction, job: Job, scope: Scope, tenant: str) -> list[str]:
    """Refuse nodes without a tenant, or return a note on those that ``--skip-nulls`` leaves out."""
    ((total, with_property, lacking, example),) = transaction.run(
        f"{scope.nodes}, CASE WHEN NOT {has_tenant(tenant)} THEN elementId(n) END AS lacking "
        f"RETURN count(n), count(n.{quote(tenant)}), count(lacking), min(lacking)"
    ).values()
    if total and not with_property:
        raise _no_such_property(transaction, scope, "--tenant", tenant)
    if lacking and not job.skip_nulls:
        raise InputError(
            f"There is no {tenant!r} for {counted(lacking, 'node')}, such as the one with the "
            f"element id {example}: it is missing or empty. Give each node a tenant, or pass "
            "--skip-nulls to leave these out with their edges."
        )
    return [f"Skipped {counted(lacking, 'node')} without a tenant."] if lacking else []


def _no_such_property(transaction: Transaction, scope: Scope, flag: str, name: str) -> InputError:
    sample = f"{scope.nodes} LIMIT {_SAMPLED_NODES}"
    names = transaction.run(f"{sample} UNWIND keys(n) AS name RETURN DISTINCT name").value()
    hint = suggest(name, set(names) - {name}, "properties on them")
    return InputError(f"{flag}: no selected node has the property {name!r}. {hint}")
