"""Two jobs may write one column only if no row is both's."""

from sqlalchemy import Connection

from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.store.job_state import read_places

Sharers = dict[str, str | None]
"""The other jobs that keep the column up to date, each with its ``--node-where``."""


def find_sharers(connection: Connection, destination: Destination) -> Sharers:
    """Return the other jobs of the store that write this column."""
    return {
        state.job: state.place.condition
        for state in read_places(connection)
        if state.job != destination.context.name
        and state.place is not None
        and state.place.name in destination.names
    }


def refuse_overlap(destination: Destination, sharers: Sharers) -> None:
    """Refuse if one of these jobs writes any of this one's rows."""
    place, target = destination.place, destination.target
    conditions = {job: each for job, each in sharers.items() if each and place.condition}
    for job in sorted(sharers.keys() - conditions.keys()):
        raise InputError(
            f"The job {job!r} already writes {place.description}, and two jobs may share a column "
            "only if each has its own rows, chosen with --node-where. Choose another "
            f"--write-column, or free it by running {job!r} once with --no-write-back."
        )
    if conditions and target.overlaps(list(conditions.values())):
        for job, condition in sorted(conditions.items()):
            if target.overlaps([condition]):
                raise InputError(
                    f"The job {job!r} already writes {place.description} on rows that this job "
                    f"selects too: its condition is {condition!r}. Narrow --node-where so that "
                    "no row meets both, or choose another --write-column."
                )
