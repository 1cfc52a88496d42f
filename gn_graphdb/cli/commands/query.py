"""``query``: questions about a stored run."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from gn_graphdb.cli.commands import query_tables as tables
from gn_graphdb.cli.options import (
    CommunitiesOption,
    FormatOption,
    JobOption,
    LimitOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
)
from gn_graphdb.cli.output import OutputFormat, print_records, say
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities import answers
from gn_graphdb.errors import InputError

if TYPE_CHECKING:
    from gn_graphdb.api.results import Results

_EXAMPLES = """Examples:
  gn-graphdb query communities
  gn-graphdb query members 0 --format csv
  gn-graphdb query node alice --communities 2
  gn-graphdb query bridges 0 1 --store postgresql://localhost/shop"""

app = typer.Typer(
    no_args_is_help=True,
    help="Ask about stored results, at any level, without the source.",
    epilog=_EXAMPLES,
)


@dataclass(frozen=True)
class _Request:
    """The options that every query takes."""

    store: StoreOption = None
    store_schema: StoreSchemaOption = None
    job: JobOption = None
    run: RunOption = None
    communities: CommunitiesOption = None
    format: FormatOption = OutputFormat.TABLE
    limit: LimitOption = None

    def open(self) -> "Results":
        from gn_graphdb.api.results import open_results

        return open_results(self.store, job=self.job, run=self.run, store_schema=self.store_schema)

    def show(
        self, results: "Results", answer: Iterable[Any], kind: type[Any], table: tables.Printer
    ) -> None:
        if self.format is not OutputFormat.TABLE:
            print_records(answer, kind, self.format, self.limit)
            return
        say(f"Run {results.run} of {results.job}, {self._subject(results)}\n")
        table(answer, self.limit)

    def _subject(self, results: "Results") -> str:
        count, start = self.communities or results.published_level, results.starting_level
        size = counted(count, "community")
        if start is None:
            which = "published" if count == results.published_level else "chosen"
            return f"at the {which} level of {size}"
        if self.communities is None:
            return f"as published: {size}, made from the level of {start:,}"
        return f"at the hierarchy's own level of {size}"


def _query(command: Callable[..., None]) -> None:
    """Register a command whose first parameter gathers the shared options."""
    shared = inspect.signature(_Request).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command, assigned=("__name__", "__doc__"))
    def gather(**given: Any) -> None:
        command(_Request(**{name: given.pop(name) for name in shared}), **given)

    gather.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    app.command()(gather)


@_query
def communities(request: _Request) -> None:
    """List the communities, largest first, with their best-connected members.

    Inside and outside count edges. The shares add up to the modularity.
    Low conductance means well separated. In a table, single nodes share one line.
    """
    with request.open() as results:
        answer = results.communities(communities=request.communities)
    request.show(results, answer, answers.Community, tables.communities)


@_query
def members(
    request: _Request,
    community: Annotated[int, Argument(metavar="COMMUNITY", help="The community's id.")],
) -> None:
    """List a community's nodes, best connected first."""
    with request.open() as results:
        answer = results.members(community, communities=request.communities)
    request.show(results, answer, answers.Member, tables.members)


@_query
def node(
    request: _Request,
    key: Annotated[
        str, Argument(metavar="KEY", help="The node's key. Put -- before one that starts with -.")
    ],
) -> None:
    """Show a node's community, its neighbours' and its path down the hierarchy."""
    with request.open() as results:
        answer = results.node(key, communities=request.communities)
    level = request.communities or results.starting_level or results.published_level
    request.show(results, [answer], answers.Node, partial(tables.node, level))


@_query
def bridges(
    request: _Request,
    between: Annotated[
        list[int] | None,
        Argument(metavar="COMMUNITY", help="One id for its bridges, or two for a pair's."),
    ] = None,
) -> None:
    """List the edges between communities, earliest removed first."""
    with request.open() as results:
        answer = results.bridges(*between or (), communities=request.communities)
    request.show(results, answer, answers.Bridge, tables.bridges)


@_query
def levels(
    request: _Request,
    peaks: Annotated[bool, Option("--peaks", help="Only the local maxima.")] = False,
) -> None:
    """Show the modularity of every level, and its peaks."""
    with request.open() as results:
        answer = results.levels(communities=request.communities, peaks=peaks)
    request.show(results, answer, answers.Level, tables.levels)


@_query
def removals(request: _Request) -> None:
    """List the edges in the order they were removed.

    With --communities K, only those that lead to that level.
    """
    with request.open() as results:
        answer = results.removals(communities=request.communities)
    request.show(results, answer, answers.Removal, tables.removals)


@_query
def memberships(request: _Request) -> None:
    """List every node with its community."""
    with request.open() as results:
        answer = results.memberships(communities=request.communities)
    request.show(results, answer, answers.Membership, tables.memberships)


@_query
def diff(
    request: _Request,
    earlier: Annotated[
        int | None, Argument(metavar="EARLIER", help="From this run. Default: the one before.")
    ] = None,
    later: Annotated[
        int | None, Argument(metavar="LATER", help="To this run. Default: the current one.")
    ] = None,
) -> None:
    """Show what changed between two runs.

    Communities that were born, went, split or merged; nodes that moved, joined or left.
    """
    from gn_graphdb.communities.diff import Change

    if later is not None:
        if request.run not in (None, later):
            raise InputError(f"The later run is given twice, as {later} and by --run. Drop --run.")
        request = replace(request, run=later)
    with request.open() as results:
        answer = results.diff(earlier, communities=request.communities)
    request.show(results, answer, Change, partial(tables.changes, earlier))
