"""Two stored runs of a job, compared."""

from gn_graphdb.communities.diff import Change, Labelling, compare
from gn_graphdb.errors import InputError
from gn_graphdb.store.arrays import read_keys
from gn_graphdb.store.loading import find_previous, find_run, load_labelling
from gn_graphdb.store.queries.communities import node_ids
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.records import RunRecord


def changes(later: StoredLevel, earlier_run: int | None, level: int | None) -> list[Change]:
    """Return what changed since a run, by default the one before, at a level or as published."""
    earlier = StoredLevel(later.connection, find_earlier(later, earlier_run), level)
    stable_ids = earlier.is_published and later.is_published
    return compare(labelling(earlier), labelling(later), stable_ids=stable_ids)


def find_earlier(later: StoredLevel, number: int | None) -> RunRecord:
    """Return the job's run of that number, or else the one before."""
    if number is not None:
        return find_run(later.connection, later.asked.job, number)
    if previous := find_previous(later.connection, later.asked):
        return previous
    raise InputError(
        f"Run {later.asked.run} of {later.run.job!r} has no earlier run to compare with. There is "
        "one after a refresh that finds a change, if --keep is 2 or more."
    )


def labelling(cut: StoredLevel) -> Labelling:
    """Return every node's key and community, without reading an edge."""
    if cut.is_published:
        return load_labelling(cut.connection, cut.run)
    return Labelling(read_keys(cut.connection, cut.run), node_ids(cut))
