"""``inspect``: the graphs that a database holds, and the command that runs each."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gn_graphdb.api.keywords import public
from gn_graphdb.config.declaration import as_flags
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact, without_password
from gn_graphdb.errors import InputError

if TYPE_CHECKING:
    from gn_graphdb.connectors.capabilities import Capabilities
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
    source: str | os.PathLike[str] | None = None,
    *,
    database: str | None = None,
    option: Mapping[str, object] | str | Sequence[str] = (),
) -> list[FoundGraph]:
    """List the graphs in a database, the likeliest first.

    In SQL they are found from foreign keys and column names, and in Neo4j from labels and
    relationship types. Only the catalogue and cheap statistics are read, and nothing is written.

    Args:
        source: A SQLite or DuckDB file, a database URL, or a neo4j:// or bolt:// URL.
            Default: NEO4J_URI.
        database: The Neo4j database. Default: NEO4J_DATABASE, else the user's home database.
        option: Options of the source's own connector, if that comes from another package.

    Returns:
        The graphs, each with rough sizes and the settings for ``run``.

    Raises:
        InputError: The source is not a database.
        DatabaseError: The database is unreachable, or refuses.
    """
    job = Job.from_settings({"source": source, "database": database, "option": option})
    from gn_graphdb.connectors.abilities import Inspectable
    from gn_graphdb.connectors.options import without_secrets
    from gn_graphdb.connectors.registry import open_source

    with open_source(job) as opened:
        if not isinstance(opened, Inspectable):
            raise _cannot_inspect(job.source, opened.capabilities)
        proposals = opened.propose_graphs()
    given = {"database": database, "option": without_secrets(opened.capabilities, job.option)}
    given = {name: value for name, value in given.items() if value}
    return [_found(job.source, proposal, given) for proposal in proposals]


def _cannot_inspect(source: str, capabilities: "Capabilities") -> InputError:
    if capabilities.is_database:
        return InputError(
            f"The connector for {capabilities.name} cannot list the graphs in {redact(source)}. "
            "Select one yourself; `gn-graphdb estimate` tells its size."
        )
    return InputError(
        f"{redact(source)} is not a database. Give a database URL, or a SQLite or DuckDB "
        "file. A graph file holds one graph, whose size `gn-graphdb estimate FILE` tells."
    )


def _found(source: str, proposal: "Proposal", given: Mapping[str, Any]) -> FoundGraph:
    settings = {
        name: value[0] if isinstance(value, tuple) and len(value) == 1 else value
        for name, value in {**proposal.settings, **given}.items()
    }
    if "option" in given:
        settings["option"] = {**given["option"], **proposal.settings.get("option", {})}
    location = without_password(source)
    words = ["gn-graphdb", "run", f"./{location}" if location.startswith("-") else location]
    words += as_flags(settings)
    job, command = str(settings["job"]), shlex.join(words)
    return FoundGraph(job, proposal.description, proposal.nodes, proposal.edges, command, settings)
