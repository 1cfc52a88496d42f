"""Finding out, before a long division, whether the server would let us write."""

from collections.abc import Iterable, Iterator, Sequence

from neo4j.exceptions import Neo4jError

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.failures import is_timed_out
from gn_graphdb.connectors.neo4j.names import (
    CHILD_OF,
    COMMUNITY,
    COMMUNITY_ID,
    JOB,
    LEVELS,
    LINKED_TO,
    MARKER,
    MEMBER_OF,
    MODULARITY_SHARE,
    RELATIONSHIP_PROPERTIES,
    Owner,
)
from gn_graphdb.connectors.neo4j.scope import LabelScope, Scope
from gn_graphdb.connectors.neo4j.writing.marks import names_on
from gn_graphdb.connectors.writing import Field

_TRIAL_SECONDS = 2
# Of the real types, which a constraint may demand.
_SAMPLES = {
    MARKER: "''",
    COMMUNITY_ID: "-1",
    MODULARITY_SHARE: "0.0",
    LEVELS: "[-1]",
    **dict(zip(RELATIONSHIP_PROPERTIES, ("0", "0.0"), strict=True)),
}


def check_privileges(
    connection: Connection, scope: Scope, job: Job, owner: Owner, fields: Sequence[Field]
) -> None:
    """Write a sample of everything in a transaction that is never committed.

    Roles are granted SET PROPERTY by label and by type, so only the user's own elements can tell.
    """

    def trial() -> None:
        try:
            with connection.transaction(write=True, timeout=_TRIAL_SECONDS) as never_committed:
                for statement in _statements(scope, job, owner, fields):
                    never_committed.run(statement).consume()
        except Neo4jError as error:
            if not is_timed_out(error):  # a slow query or another's lock is no refusal
                raise

    connection.retrying(trial)


def _statements(scope: Scope, job: Job, owner: Owner, fields: Sequence[Field]) -> Iterator[str]:
    yield f"CREATE (:{JOB} {{complete: false}})"
    if job.community_nodes:
        loops = f"-[:{MEMBER_OF}]->(c)-[:{LINKED_TO} {{edges: 0}}]->(c)"
        loops += f"-[:{CHILD_OF}]->(c)" if job.tiers else ""
        yield f"CREATE (c:{COMMUNITY} {{size: 0}}){loops}"
    on_nodes = _setting("n", owner, (MARKER, *names_on("nodes", fields)))
    for nodes in [LabelScope((label,), ()).nodes for label in job.label] or [scope.nodes]:
        yield f"{nodes} LIMIT 1 {on_nodes}"
    if scope.relationships and (on_edges := names_on("edges", fields)):
        by_type = [LabelScope(job.label, (name,)).relationships for name in job.type]
        for relationships in by_type or [scope.relationships]:
            yield f"{relationships} LIMIT 1 {_setting('r', owner, on_edges)}"


def _setting(element: str, owner: Owner, names: Iterable[str]) -> str:
    return "SET " + ", ".join(
        f"{element}.{owner.quoted(name)} = {_SAMPLES.get(name, 0)}" for name in names
    )
