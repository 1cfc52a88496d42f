"""What a job selects, as pieces of Cypher that reading, writing and checking all build on."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from neo4j import ResultSummary, Transaction

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import any_of, not_ours, quote
from gn_graphdb.connectors.neo4j.versions import release_of
from gn_graphdb.errors import InputError, suggest

_FIRST_WITH_SCOPE_CLAUSE = (5, 23)
_GAP = r"(?:\s|//[^\n]*+|/\*(?s:.*?)\*/)"  # white space or a comment
_OPTIONS = re.compile(
    rf"{_GAP}*+(?:CYPHER(?:{_GAP}++\d+)?(?:{_GAP}++\w+{_GAP}*+={_GAP}*+\w+)*{_GAP}++)+",
    re.IGNORECASE,
)
# Strings, quoted names and comments match too, so that a semicolon inside one is passed over.
_LAST_SEMICOLON = re.compile(
    rf"""('(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+"|`[^`]*+`|{_GAP})|;{_GAP}*+\Z"""
)


@dataclass(frozen=True)
class LabelScope:
    """Nodes with any of the labels, and the relationships of any of the types between them."""

    labels: tuple[str, ...]
    types: tuple[str, ...]

    @property
    def nodes(self) -> str:
        """Binds ``n`` to each selected node once."""
        return f"MATCH (n) WHERE {self.selects_node} WITH n"

    @property
    def selects_node(self) -> str:
        """The condition that ``n`` is selected."""
        if self.types and not self.labels:
            return f"{not_ours('n')} AND EXISTS {{ (n)-[{any_of(self.types)}]-() }}"
        return _has_any_label("n", self.labels)

    @property
    def selects_relationship(self) -> str:
        """The condition that ``r``, from ``n`` to ``m``, is selected."""
        ends = " AND ".join(_has_any_label(end, self.labels) for end in "nm")
        return f"r{any_of(self.types)} AND {ends}" if self.types else ends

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
class ThroughScope:
    """Nodes with any of the labels, linked where they lead to the same node of another label."""

    labels: tuple[str, ...]
    types: tuple[str, ...]
    through: str
    relationships: None = None

    @property
    def nodes(self) -> str:
        return f"MATCH (n) WHERE {self.selects_node} WITH n"

    @property
    def selects_node(self) -> str:
        if self.labels:
            return _has_any_label("n", self.labels)
        thing = quote(self.through)
        leads_there = f"EXISTS {{ (n)-[{any_of(self.types)}]-(:{thing}) }}"
        return f"{not_ours('n')} AND NOT n:{thing} AND {leads_there}"

    @property
    def members(self) -> str:
        """Given ``thing``, binds ``r`` to each relationship, either way, and ``n`` to its end."""
        selected = self.selects_node
        if not self.labels:
            selected = f"{not_ours('n')} AND NOT n:{quote(self.through)}"
        return f"MATCH (thing)-[r{any_of(self.types)}]-(n) WHERE {selected}"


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


Scope = LabelScope | ThroughScope | QueryScope | ValueScope


def _has_any_label(node: str, labels: tuple[str, ...]) -> str:
    return f"{node}{any_of(labels)} AND {not_ours(node)}" if labels else not_ours(node)


def find_scope(transaction: Transaction, job: Job, ends: str | None = None) -> Scope:
    """Return the job's selection. ``ends`` is "nodes" or "values", if known of its query."""
    if job.query is None:
        if job.through:
            return ThroughScope(job.label, job.type, job.through[0])
        return LabelScope(job.label, job.type)
    options = found[0] if (found := _OPTIONS.match(job.query)) else ""
    body = _LAST_SEMICOLON.sub(r"\1", job.query[len(options) :])
    columns, summary = _explain(transaction, options, body, wanted=["source", "target", job.weight])
    # Cypher 25 allows NEXT and WHEN only in the newer form of a subquery, CALL () { }.
    is_recent = (release_of(summary.server.agent) or (0, 0)) >= _FIRST_WITH_SCOPE_CLAUSE
    call = f"{options}CALL {'() ' if is_recent else ''}{{\n{body}\n}}"
    if ends is None:
        probe = (
            f"{call} WITH * WHERE source IS NOT NULL OR target IS NOT NULL "
            "RETURN source IS :: NODE AND target IS :: NODE LIMIT 1"
        )
        ends = "nodes" if any(transaction.run(probe).value()) else "values"
    return QueryScope(call, columns) if ends == "nodes" else ValueScope(call, columns)


def _explain(
    transaction: Transaction, options: str, body: str, wanted: Iterable[str | None]
) -> tuple[tuple[str, ...], ResultSummary]:
    """Return the columns of a query and the server's summary of it, without running it."""
    result = transaction.run(f"{options}EXPLAIN {body}")
    columns = tuple(result.keys())
    summary = result.consume()
    if summary.query_type != "r":
        raise InputError("--query must only read, but this one would change the database.")
    for name in wanted:
        if name is not None and name not in columns:
            raise InputError(
                f"The query returns no column {name!r}. {suggest(name, columns, 'columns')} "
                "End it like: RETURN a AS source, b AS target"
            )
    return columns, summary
