"""What a job selects, as pieces of Cypher that reading, writing and checking all build on."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from neo4j import Transaction

from gn_graphdb.adapters.neo4j.names import (
    COMMUNITY,
    JOB,
    LINKED_TO,
    MEMBER_OF,
    any_of,
    not_ours,
)
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError, suggest

_OPTIONS = re.compile(r"\s*CYPHER(\s+\d+)?(\s+\w+\s*=\s*\w+)*\s", re.IGNORECASE)
_LAST_SEMICOLON = re.compile(r";\s*(//[^\n'\"`]*\s*)*\Z")


@dataclass(frozen=True)
class LabelScope:
    """Nodes with any of the labels, and the relationships of any of the types between them."""

    labels: tuple[str, ...]
    types: tuple[str, ...]

    @property
    def nodes(self) -> str:
        """Binds ``n`` to each selected node once."""
        match = f"MATCH (n{any_of(self.labels)}) WHERE {not_ours('n')}"
        if self.types and not self.labels:
            match += f" AND EXISTS {{ (n)-[{any_of(self.types)}]-() }}"
        return f"{match} WITH n"

    @property
    def outgoing(self) -> str:
        """Given ``n``, binds ``r`` to each selected relationship from it, and ``m`` to its end."""
        pattern = f"(n)-[r{any_of(self.types)}]->(m{any_of(self.labels)})"
        return f"MATCH {pattern} WHERE {not_ours('m')}"

    @property
    def relationships(self) -> str:
        """Binds ``n``, ``r`` and ``m`` for each selected relationship once."""
        start = f"MATCH (n{any_of(self.labels)}) WHERE {not_ours('n')}"
        return f"{start} {self.outgoing} WITH n, r, m"


@dataclass(frozen=True)
class QueryScope:
    """The rows of the user's query, whose ends are nodes."""

    call: str
    columns: tuple[str, ...]

    @property
    def rows(self) -> str:
        """Binds the query's columns, leaving out the rows that end at one of our nodes."""
        users = (f"coalesce({not_ours(end)}, true)" for end in ("source", "target"))
        return f"{self.call} WITH * WHERE {' AND '.join(users)}"

    @property
    def nodes(self) -> str:
        return (
            f"{self.rows} WITH source, target UNWIND [source, target] AS n "
            "WITH DISTINCT n WHERE n IS NOT NULL WITH n"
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
    labels: tuple[str, ...] = ()
    """Where the nodes that have those values as keys are looked for."""
    relationships: None = None

    @property
    def nodes(self) -> str:
        return LabelScope(self.labels, ()).nodes


Scope = LabelScope | QueryScope | ValueScope


def existing_labels(transaction: Transaction) -> set[str]:
    return set(transaction.run("CALL db.labels()").value()) - {JOB, COMMUNITY}


def check_names(transaction: Transaction, job: Job, seen: Collection[str]) -> None:
    """Refuse a label or type that nothing has, unless an earlier run has ``seen`` it in use."""
    types = set(transaction.run("CALL db.relationshipTypes()").value()) - {MEMBER_OF, LINKED_TO}
    for wanted, existing, missing, plural in (
        (job.label, existing_labels(transaction), "No node has the label", "labels"),
        (job.type, types, "No relationship has the type", "types"),
    ):
        for name in wanted:
            if name not in existing and name not in seen:
                raise InputError(f"{missing} {name!r}. {suggest(name, existing, plural)}")


def find_scope(transaction: Transaction, job: Job, ends: str | None = None) -> Scope:
    """Return the job's selection. ``ends`` is "nodes" or "values", if known of its query."""
    if job.query is None:
        return LabelScope(job.label, job.type)
    options = found[0] if (found := _OPTIONS.match(job.query)) else ""
    body = _LAST_SEMICOLON.sub("", job.query[len(options) :])
    columns = _columns(transaction, options, body, wanted=["source", "target", job.weight])
    call = f"{options}CALL {{\n{body}\n}}"
    if ends is None:
        probe = (
            f"{call} WITH * WHERE source IS NOT NULL OR target IS NOT NULL "
            "RETURN source IS :: NODE AND target IS :: NODE LIMIT 1"
        )
        ends = "nodes" if any(transaction.run(probe).value()) else "values"
    return QueryScope(call, columns) if ends == "nodes" else ValueScope(call, columns)


def _columns(
    transaction: Transaction, options: str, body: str, wanted: Iterable[str | None]
) -> tuple[str, ...]:
    result = transaction.run(f"{options}EXPLAIN {body}")
    columns = tuple(result.keys())
    if result.consume().query_type != "r":
        raise InputError("--query must only read, but this one would change the database.")
    for name in wanted:
        if name is not None and name not in columns:
            raise InputError(
                f"The query returns no column {name!r}. {suggest(name, columns, 'columns')} "
                "End it like: RETURN a AS source, b AS target"
            )
    return columns
