"""``gn_journal``: the packed journal of each place that a job has written to.

A row for each cell would take many times the room, so a journal is packed into a few *segments*.
``MAIN`` is what every write needs. Its part 0 has no data, so that confirming a write changes only
a short row. ``EDGES`` has the records of relationships, which a write that leaves those alone need
not read or store again. Each other segment is named after a write, and has the job's own values
that this write replaced.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from gn_graphdb.store.revisions import has_table
from gn_graphdb.store.schema import journal, runs

# Far below MySQL's max_allowed_packet, even when the driver doubles it by escaping.
_PART_BYTES = 1 << 20

EDGES, MAIN, LAST = -1, 0, 2**31 - 1

_columns = journal.c


class JournalFacts(NamedTuple):
    """What can be known of a journal without unpacking it."""

    sequence: int
    """The number of its last write."""
    saved: int
    """Values of the user's that have not been put back."""
    has_own_values: bool
    is_pending: bool


class PackedJournal(NamedTuple):
    segments: Mapping[int, bytes]
    is_pending: bool


def read_facts(connection: Connection, job: str) -> dict[str, JournalFacts]:
    """Return the facts of the job's journals, by the key of their place."""
    if not has_table(connection, journal):
        return {}
    query = select(_columns.place, *(_columns[name] for name in JournalFacts._fields))
    rows = connection.execute(query.where(_columns.job == job, _columns.part == 0))
    return {row[0]: JournalFacts(*row[1:]) for row in rows}


def last_sequence(connection: Connection, place: str) -> int:
    """Return the number of the last write to a place, by any job."""
    if not has_table(connection, journal):
        return 0
    query = select(func.max(_columns.sequence)).where(_columns.place == place)
    return int(connection.scalar(query) or 0)


def read_journals(
    connection: Connection, job: str, place: str, first: int, last: int, of_other_jobs: bool = False
) -> list[PackedJournal]:
    """Return a range of segments of the job's journal of a place, or else of all other jobs'."""
    if not has_table(connection, journal):
        return []
    query = select(_columns.job, _columns.segment, _columns.data, _columns.is_pending).where(
        _columns.job != job if of_other_jobs else _columns.job == job,
        _columns.place == place,
        _columns.segment.between(first, last),
    )
    parts: dict[str, dict[int, list[bytes]]] = defaultdict(lambda: defaultdict(list))
    pending = set()
    for row in connection.execute(query.order_by(_columns.job, _columns.segment, _columns.part)):
        parts[row.job][row.segment].append(row.data or b"")
        pending.update([row.job] if row.is_pending else [])
    return [
        PackedJournal({number: b"".join(data) for number, data in found.items()}, name in pending)
        for name, found in parts.items()
    ]


def write_journal(
    connection: Connection,
    job: str,
    place: str,
    facts: JournalFacts,
    segments: Mapping[int, bytes],
    horizon: int,
) -> None:
    """Store segments in place of any with their numbers, and delete those before the horizon."""
    is_outdated = _columns.segment.in_(list(segments)) | _columns.segment.between(1, horizon - 1)
    connection.execute(delete(journal).where(_of(job, place), is_outdated))
    newest_run = connection.scalar(select(func.max(runs.c.run)).where(runs.c.job == job))
    add = insert(journal).values(job=job, place=place)
    connection.execute(add.values(segment=MAIN, part=0, newest_run=newest_run, **facts._asdict()))
    for segment, data in segments.items():
        for part, start in enumerate(range(0, len(data), _PART_BYTES), start=1):
            piece = data[start : start + _PART_BYTES]
            connection.execute(add.values(segment=segment, part=part, data=piece))


def update_facts(connection: Connection, job: str, place: str, facts: JournalFacts) -> None:
    statement = update(journal).where(_of(job, place), _columns.part == 0)
    connection.execute(statement.values(facts._asdict()))


def delete_journal(connection: Connection, job: str, place: str) -> None:
    connection.execute(delete(journal).where(_of(job, place)))


def spent_places(connection: Connection, job: str) -> list[str]:
    """Return the places that the job has left, where nothing is saved and no kept run wrote."""
    kept = select(func.min(runs.c.run)).where(runs.c.job == job, runs.c.status == "computed")
    query = select(_columns.place).where(
        *(_columns.job == job, _columns.saved == 0, _columns.newest_run < kept.scalar_subquery()),
        *(~_columns.has_own_values, ~_columns.is_pending),
    )
    return list(connection.scalars(query))


def _of(job: str, place: str) -> ColumnElement[bool]:
    return (_columns.job == job) & (_columns.place == place)
