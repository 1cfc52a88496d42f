"""The queries about how the communities changed from run to run."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.errors import InputError

if TYPE_CHECKING:
    pass


@query
def diff(
    request: Request,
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
