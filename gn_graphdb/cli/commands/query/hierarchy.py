"""The queries about the order in which the graph was divided."""

from typing import Annotated

from typer import Option

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.communities import answers


@query
def levels(
    request: Request,
    peaks: Annotated[bool, Option("--peaks", help="Only the local maxima.")] = False,
) -> None:
    """Show the modularity of every level, and its peaks."""
    with request.open() as results:
        answer = results.levels(communities=request.communities, peaks=peaks)
    request.show(results, answer, answers.Level, tables.levels)


@query
def removals(request: Request) -> None:
    """List the edges in the order they were removed.

    With --communities K, only those that lead to that level.
    """
    with request.open() as results:
        answer = results.removals(communities=request.communities)
    request.show(results, answer, answers.Removal, tables.removals)
