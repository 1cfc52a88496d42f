"""What a job selects, as pieces of Cypher that reading, writing and checking all build on.

A scope's ``condition`` narrows its nodes. It may be the user's text, with variables of its own. So
it stands only where ``n`` is the sole variable, or where the others have names that start with gn_.
"""

from dataclasses import dataclass, replace

from neo4j import Transaction

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import any_of, not_ours, quote
from gn_graphdb.connectors.neo4j.user_cypher import as_condition, as_subquery


@dataclass(frozen=True)
class _Pattern:
    """A selection by labels and types."""

    labels: tuple[str, ...]
    types: tuple[str, ...]
    condition: str | None = None

    @property
    def nodes(self) -> str:
        """Binds ``n`` to each selected node once."""
        return f"MATCH (n) WHERE {_both(self._matches_node, self.condition)} WITH n"

    @property
    def selects_node(self) -> str:
        """The condition that ``n`` is selected. It is never null, so it can be negated."""
        holds = self.condition and f"CASE WHEN {self.condition} THEN true ELSE false END"
        return _both(self._matches_node, holds)

    @property
    def _matches_node(self) -> str:
        if self.types and not self.labels:
            return f"{not_ours('n')} AND EXISTS {{ (n)-[{any_of(self.types)}]-() }}"
        return _has_any_label("n", self.labels)

    @property
    def outgoing(self) -> str:
        """Given ``n``, binds ``r`` to each selected relationship from it, and ``m`` to its end.

        ``m`` need not meet the scope's ``condition``. Such a relationship makes no edge.
        """
        pattern = f"(n)-[r{any_of(self.types)}]->(m{any_of(self.labels)})"
        return f"MATCH {pattern} WHERE {not_ours('m')}"


@dataclass(frozen=True)
class LabelScope(_Pattern):
    """Nodes with any of the labels, and the relationships of any of the types between them."""

    @property
    def selects_relationship(self) -> str:
        """The condition that ``r``, from ``n`` to ``m``, is selected, or "false" if it has none."""
        if self.condition:
            return "false"
        ends = " AND ".join(_has_any_label(end, self.labels) for end in "nm")
        return f"r{any_of(self.types)} AND {ends}" if self.types else ends

    @property
    def relationships(self) -> str:
        """Binds ``n``, ``r`` and ``m`` for each selected relationship once."""
        start = f"MATCH (n{any_of(self.labels)}) WHERE {_both(not_ours('n'), self.condition)}"
        return f"{start} {self.outgoing} WITH n, r, m"


@dataclass(frozen=True, kw_only=True)
class ThroughScope(_Pattern):
    """Nodes with any of the labels, linked where they lead to the same *thing*.

    A thing is a node with one of the labels in ``through``.
    """

    through: tuple[str, ...]
    direct_types: tuple[str, ...] = ()
    """Without labels: the types that lead to no thing, whose ends are selected too."""
    relationships: None = None

    @property
    def _matches_node(self) -> str:
        if self.labels:
            return _has_any_label("n", self.labels)
        is_linked = f"EXISTS {{ (n)-[{any_of(self.types)}]-({any_of(self.through)}) }}"
        if self.direct_types:
            is_linked = f"({is_linked} OR EXISTS {{ (n)-[{any_of(self.direct_types)}]-() }})"
        return f"{not_ours('n')} AND {self._is_no_thing('n')} AND {is_linked}"

    @property
    def outgoing(self) -> str:
        """Binds the direct relationships. One that touches a thing is a membership instead."""
        return f"{super().outgoing} AND {self._is_no_thing('n')} AND {self._is_no_thing('m')}"

    def things(self, label: str) -> str:
        """Binds ``gn_thing`` to each thing of a label. One with several belongs to the first."""
        earlier = self.through[: self.through.index(label)]
        only = f" WHERE NOT gn_thing{any_of(earlier)}" if earlier else ""
        return f"MATCH (gn_thing:{quote(label)}){only} WITH gn_thing"

    @property
    def members(self) -> str:
        """Given ``gn_thing``, binds ``gn_link`` to each membership, and ``n`` to its other end."""
        selected = _has_any_label("n", self.labels)
        if not self.labels:
            selected += f" AND {self._is_no_thing('n')}"
        pattern = f"(gn_thing)-[gn_link{any_of(self.types)}]-(n)"
        return f"MATCH {pattern} WHERE {_both(selected, self.condition)}"

    def _is_no_thing(self, node: str) -> str:
        return f"NOT {node}{any_of(self.through)}"


@dataclass(frozen=True)
class QueryScope:
    """The rows of the user's query, whose ends are nodes."""

    call: str
    columns: tuple[str, ...]
    condition: str | None = None

    @property
    def rows(self) -> str:
        """Binds the query's columns, leaving out the rows that end at one of our nodes."""
        users = (f"coalesce({not_ours(end)}, true)" for end in ("source", "target"))
        return f"{self.call} WITH * WHERE {' AND '.join(users)}"

    @property
    def nodes(self) -> str:
        only = f" WHERE {self.condition} WITH n" if self.condition else ""
        return (
            f"{self.rows} WITH source, target UNWIND [source, target] AS n "
            f"WITH DISTINCT n WHERE n IS NOT NULL WITH n{only}"
        )

    @property
    def relationships(self) -> str | None:
        if "relationship" not in self.columns:
            return None
        return (
            f"{self.rows} WITH source, target, relationship AS r "
            "WHERE [startNode(r), endNode(r)] IN [[source, target], [target, source]] "
            "WITH r, max(source = startNode(r)) AS forward "
            "WITH r, CASE WHEN forward THEN startNode(r) ELSE endNode(r) END AS n, "
            "CASE WHEN forward THEN endNode(r) ELSE startNode(r) END AS m"
        )


@dataclass(frozen=True)
class ValueScope:
    """The rows of the user's query, whose ends are plain values."""

    rows: str
    columns: tuple[str, ...]
    condition: str | None = None
    labels: tuple[str, ...] = ()
    """Where the nodes that have those values as keys are looked for."""
    relationships: None = None

    @property
    def nodes(self) -> str:
        return LabelScope(self.labels, (), self.condition).nodes


Scope = LabelScope | ThroughScope | QueryScope | ValueScope


def _has_any_label(node: str, labels: tuple[str, ...]) -> str:
    return f"{node}{any_of(labels)} AND {not_ours(node)}" if labels else not_ours(node)


def _both(first: str, second: str | None) -> str:
    return f"{first} AND {second}" if second else first


def has_tenant(tenant: str) -> str:
    """Return the condition that ``n`` has a value of this property."""
    return f"(coalesce(n.{quote(tenant)}, '') <> '')"


def without_null_tenants(scope: Scope, job: Job) -> Scope:
    """Return the scope without the nodes that ``--skip-nulls`` leaves out for want of a tenant."""
    if job.tenant is None or not job.skip_nulls or isinstance(scope, ValueScope):
        return scope
    return replace(scope, condition=_both(has_tenant(job.tenant), scope.condition))


def find_scope(transaction: Transaction, job: Job, ends: str | None = None) -> Scope:
    """Return the job's selection. ``ends`` is "nodes" or "values", if known of its query."""
    condition = None if job.node_where is None else as_condition(transaction, job.node_where)
    if job.query is None:
        if not job.through:
            return LabelScope(job.label, job.type, condition)
        through = tuple(dict.fromkeys(job.through))
        direct = () if job.label else _types_without(transaction, job.type, through)
        return ThroughScope(job.label, job.type, condition, through=through, direct_types=direct)
    call, columns = as_subquery(transaction, job.query, wanted=["source", "target", job.weight])
    if ends is None:
        probe = (
            f"{call} WITH * WHERE source IS NOT NULL OR target IS NOT NULL "
            "RETURN source IS :: NODE AND target IS :: NODE LIMIT 1"
        )
        ends = "nodes" if any(transaction.run(probe).value()) else "values"
    return (QueryScope if ends == "nodes" else ValueScope)(call, columns, condition)


def _types_without(
    transaction: Transaction, types: tuple[str, ...], labels: tuple[str, ...]
) -> tuple[str, ...]:
    """Return the types that touch no node with these labels. Neo4j keeps such counts ready."""

    def touches(name: str) -> bool:
        counts = (
            f"MATCH (:{quote(label)}){arrow.format(f'[r:{quote(name)}]')}() RETURN count(r)"
            for label in labels
            for arrow in ("-{}->", "<-{}-")
        )
        return any(transaction.run(each).value()[0] for each in counts)

    return tuple(name for name in types if not touches(name))
