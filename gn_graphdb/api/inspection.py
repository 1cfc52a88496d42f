"""``inspect``: the graphs that a database holds, and the command that runs each."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gn_graphdb.api.keywords import public
from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact, without_password
from gn_graphdb.errors import InputError

if TYPE_CHECKING:
    from gn_graphdb.connectors.proposals import Proposal


@dataclass(frozen=True)
class FoundGraph:
    """A graph that a database holds."""

    job: str
    """A name for its results, which no other graph in the list has."""
    description: str
    """What the nodes are, and what links them."""
    nodes: int | None
    """A rough count, or None where there is no cheap one."""
    rows: int | None
    """A rough count of the rows or relationships to read: edges, or memberships if they link."""
    command: str
    """The ``run`` command, quoted for a POSIX shell, and without a password."""
    settings: Mapping[str, Any]
    """The same as keywords: ``run(source, **settings)``."""


@public
def inspect(
    source: str | os.PathLike[str] | None = None, *, database: str | None = None
) -> list[FoundGraph]:
    """List the graphs in a database, the likeliest first.

    In SQL they are found from foreign keys and column names, and in Neo4j from labels and
    relationship types. Only the catalogue and cheap statistics are read, and nothing is written.

    Args:
        source: A SQLite or DuckDB file, a database URL, or a neo4j:// or bolt:// URL.
            Default: NEO4J_URI.
        database: The Neo4j database. Default: NEO4J_DATABASE, else the user's home database.

    Returns:
        The graphs, each with rough sizes and the settings for ``run``.

    Raises:
        InputError: The source is not a database.
        DatabaseError: The database is unreachable, or refuses.
    """
    job = Job.from_settings({"source": source, "database": database})
    extra = {} if database is None else {"database": database}
    return [_found(job.source, proposal, extra) for proposal in _propose(job)]


def _propose(job: Job) -> Sequence["Proposal"]:
    if job.kind == "neo4j":
        from gn_graphdb.connectors.neo4j import inspection as of_neo4j

        return of_neo4j.propose_graphs(job.source, job.database)
    if job.kind == "sql":
        from gn_graphdb.connectors.sql import inspection as of_sql

        return of_sql.propose_graphs(job.source)
    raise InputError(
        f"{redact(job.source)} is not a database. Give a database URL, or a SQLite or DuckDB "
        "file. A graph file holds one graph, whose size `gn-graphdb estimate FILE` tells."
    )


def _found(source: str, proposal: "Proposal", extra: Mapping[str, str]) -> FoundGraph:
    settings = {
        name: value[0] if isinstance(value, tuple) and len(value) == 1 else value
        for name, value in {**proposal.settings, **extra}.items()
    }
    location = without_password(source)
    words = ["gn-graphdb", "run", f"./{location}" if location.startswith("-") else location]
    for name, value in settings.items():
        for each in value if isinstance(value, tuple) else (value,):
            if each is not False:
                words += [flag_name(name)] if each is True else [flag_name(name), str(each)]
    job, command = str(settings["job"]), shlex.join(words)
    return FoundGraph(job, proposal.description, proposal.nodes, proposal.edges, command, settings)
