"""The query about tiers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Annotated

from typer import Argument, Option

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.communities.tree_answers import TreeCommunity
from gn_graphdb.errors import InputError


@query
def tree(
    request: Request,
    community: Annotated[
        int | None, Argument(metavar="[COMMUNITY]", help="Only the communities under this one.")
    ] = None,
    changed_since: Annotated[
        int | None,
        Option("--changed-since", metavar="RUN", help="Only those that changed after this run."),
    ] = None,
) -> None:
    """List the communities of every tier, with their parents and fingerprints."""
    if request.communities is not None:
        raise InputError(
            "The tree grows from the published communities, and no other level has one. Drop "
            "--communities, or use --tier N for one tier."
        )
    with request.open() as results:
        answer = results.tree(community, changed_since=changed_since)
    request.show(results, answer, TreeCommunity, _outline)


def _outline(found: Iterable[TreeCommunity], limit: int | None) -> None:
    communities = list(found)
    has_titles = any(each.title for each in communities)
    names = "community", "tier", "size", "fingerprint", "changed in run", *["title"] * has_titles
    rows = (
        (f"{'  ' * depth}{c.community}", c.tier, c.size, c.fingerprint, c.changed_run, c.title)
        for depth, c in _depth_first(communities)
    )
    tables.print_table(
        names, (row[: len(names)] for row in rows), limit, "There is no such community."
    )


def _depth_first(communities: list[TreeCommunity]) -> Iterator[tuple[int, TreeCommunity]]:
    """Yield each community with its depth, right after its parent if that is among them."""
    listed = {each.community for each in communities}
    children: dict[int | None, list[TreeCommunity]] = defaultdict(list)
    for each in reversed(communities):
        children[each.parent if each.parent in listed else None].append(each)
    waiting = [(0, each) for each in children[None]]
    while waiting:
        depth, community = waiting.pop()
        yield depth, community
        waiting += [(depth + 1, child) for child in children[community.community]]
