"""The queries about communities, their members and the edges between them."""

from functools import partial
from typing import Annotated

from typer import Argument

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.communities import answers

KEY_HELP = "The node's key, or its name. Put -- before one that starts with -."


@query
def communities(request: Request) -> None:
    """List the communities, largest first, with their titles and best-connected members.

    Inside and outside count edges. The shares add up to the modularity.
    Low conductance means well separated. In a table, single nodes share one line.
    """
    with request.open() as results:
        answer = results.communities(communities=request.communities)
    request.show(results, answer, answers.Community, tables.communities)


@query
def members(
    request: Request,
    community: Annotated[int, Argument(metavar="COMMUNITY", help="The community's id.")],
) -> None:
    """List a community's nodes, best connected first."""
    with request.open() as results:
        answer = results.members(community, communities=request.communities)
    request.show(results, answer, answers.Member, tables.members)


@query
def node(
    request: Request,
    key: Annotated[str, Argument(metavar="KEY", help=KEY_HELP)],
) -> None:
    """Show a node's community, its neighbours' and its path down the hierarchy."""
    with request.open() as results:
        answer = results.node(key, communities=request.communities)
    level = request.communities or results.starting_level or results.published_level
    request.show(results, [answer], answers.Node, partial(tables.node, level))


@query
def bridges(
    request: Request,
    between: Annotated[
        list[int] | None,
        Argument(metavar="COMMUNITY", help="One id for its bridges, or two for a pair's."),
    ] = None,
) -> None:
    """List the edges between communities, earliest removed first."""
    with request.open() as results:
        answer = results.bridges(*between or (), communities=request.communities)
    request.show(results, answer, answers.Bridge, tables.bridges)


@query
def memberships(request: Request) -> None:
    """List every node with its community."""
    with request.open() as results:
        answer = results.memberships(communities=request.communities)
    request.show(results, answer, answers.Membership, tables.memberships)
