"""The queries about how the communities changed from run to run."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from typer import Argument

from gn_graphdb.cli.commands.query import tables
from gn_graphdb.cli.commands.query.communities import KEY_HELP
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.cli.output import print_records
from gn_graphdb.errors import InputError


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


@query
def history(
    request: Request,
    key: Annotated[str, Argument(metavar="KEY", help=KEY_HELP)],
) -> None:
    """Show a node's community over the kept runs, with one row for each stay."""
    from gn_graphdb.store.queries.stays import Stay

    if request.communities is not None:
        raise InputError("Only the published communities have ids that last. Drop --communities.")
    with request.open() as results:
        answer = results.history(key)
    print_records(answer, Stay, request.format, request.limit, results._held)
