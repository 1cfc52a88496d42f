"""``inspect``: the graphs that a database holds, and the command that runs each."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gn_graphdb.api.keywords import public
from gn_graphdb.common.phrases import visible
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
    edges: int | None = None
    """A rough count of the edges that those rows make."""
    basis: str = "catalogue"
    """What it was judged by: ``all rows``, a ``sample`` of them, or the ``catalogue`` alone."""


@public
def inspect(
    source: str | os.PathLike[str] | Any = None,
    *,
    database: str | None = None,
    option: Mapping[str, object] | str | Sequence[str] = (),
    catalogue_only: bool = False,
) -> list[FoundGraph]:
    """List the graphs in a database, the most promising first.

    In SQL they are found from foreign keys and column names, and in Neo4j from labels and
    relationship types. Each is judged by a small sample of its rows, and left out if it could only
    show its components or would be complete. Nothing is written.

    Args:
        source: A SQLite or DuckDB file, a database URL, a neo4j:// or bolt:// URL, or an open
            sqlalchemy.Engine or neo4j.Driver, which is left open. Default: NEO4J_URI.
        database: The Neo4j database. Default: NEO4J_DATABASE, else the user's home database.
        option: Options of the source's own connector, if that comes from another package.
        catalogue_only: Draw no samples. The order is then a guess, and a command may fail.

    Returns:
        The graphs, each with rough sizes and the settings for ``run``.

    Raises:
        InputError: The source is not a database.
        DatabaseError: The database is unreachable, or refuses.
    """
    job = Job.from_settings({"source": source, "database": database, "option": option})
    from gn_graphdb.connectors.abilities import Inspectable
    from gn_graphdb.connectors.options import without_secrets
    from gn_graphdb.connectors.proposals import SamplesRows
    from gn_graphdb.connectors.registry import open_source

    with open_source(job) as opened:
        if not isinstance(opened, Inspectable):
            raise _cannot_inspect(job.source, opened.capabilities)
        if catalogue_only and isinstance(opened, SamplesRows):
            proposals = opened.propose_from_catalogue()
        else:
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
    return FoundGraph(
        job=str(settings["job"]),
        description=proposal.description,
        nodes=proposal.nodes,
        rows=proposal.edges,
        command=" ".join(map(_for_shell, words)),
        settings=settings,
        edges=proposal.graph_edges,
        basis=proposal.basis,
    )


def _for_shell(word: str) -> str:
    r"""Return a word as a POSIX shell reads it, without characters that a terminal would act on.

    >>> print(_for_shell("it's"), _for_shell("a\tb"))
    "it's" "$(printf '\141\011\142')"
    """
    if visible(word) != word:
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(word))
        return f"\"$(printf '{octal}')\""
    if "'" in word and not any(special in word for special in '"$`\\!'):
        return f'"{word}"'  # which is easier to read than the quotes that shlex would nest
    return shlex.quote(word)
