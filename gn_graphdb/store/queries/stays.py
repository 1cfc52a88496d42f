"""A node's communities over the runs that its job keeps."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import select

from gn_graphdb.communities.named import name_of
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.periods import inferred_periods, recorded_periods
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.records import from_row
from gn_graphdb.store.schema import membership_history, run_nodes


@dataclass(frozen=True)
class Stay:
    """A row of ``gn_membership_history``: a time in which a node kept its community."""

    job: str
    node: str
    node_int: int | None
    community: int | None
    """None where the community was smaller than ``--min-size``."""
    from_run: int
    """The run that began the stay, or the earliest that is still kept."""
    valid_from: datetime
    valid_to: datetime | None
    """None while it lasts."""
    name = name_of("node")


def stays(cut: StoredLevel, key: str) -> list[Stay]:
    """Return a node's stays in order of time. It has none while it is out of the graph."""
    job, row = cut.run.job, membership_history.c
    if not recorded_periods(cut.connection, job):
        return _inferred_stays(cut, key)
    rows = cut.rows(select(membership_history).where(row.job == job, row.node == key))
    found = [from_row(Stay, each) for each in rows]
    # Times are in whole seconds, so several stays may begin in the same one.
    return sorted(found, key=lambda s: (s.valid_from, not s.valid_to, s.valid_to, s.from_run))


def _inferred_stays(cut: StoredLevel, key: str) -> list[Stay]:
    """Return them for a job whose runs are all of an earlier release."""
    job, found = cut.run.job, list[Stay]()
    for run, moment in inferred_periods(cut.connection, job):
        rows = cut.rows(select(run_nodes.c.community).filter_by(run=run, node=key))
        if found and found[-1].valid_to is None:
            if rows and rows[0].community == found[-1].community:
                continue
            found[-1] = replace(found[-1], valid_to=moment)
        found += [
            Stay(job, key, key_integer(key), row.community, run, moment, None) for row in rows
        ]
    return found
