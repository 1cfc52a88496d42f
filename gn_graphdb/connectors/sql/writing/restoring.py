"""Taking a job's labels out of a column, and putting the user's own values back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gn_graphdb.connectors.base import Restored, SavedValue
from gn_graphdb.connectors.labels import LabelHistory
from gn_graphdb.connectors.sql.writing.column_access import ColumnAccess
from gn_graphdb.connectors.sql.writing.ownership import (
    RowOwnership,
    find_owners,
    kept_by_other_jobs,
)
from gn_graphdb.connectors.sql.writing.rows import LabelRows, Value, whole


def restore_column(
    access: ColumnAccess, values: Sequence[SavedValue], history: LabelHistory, *, asked: bool
) -> Restored:
    """Put each saved value back where a label or nothing stands, and clear the job's other labels.

    Unless someone ``asked`` for it, the labels must be plain to see, and other jobs keep theirs.
    """
    if not access.look_again(history.row_key).exists:
        return Restored(skipped=len(values), waiting=values)
    rows = access.read_rows()
    if access.column.nodes.where is not None:  # a stored run's keys may repeat in the other rows
        rows = replace(rows, keys=[None] * len(rows.keys), other_key=False)
    saved = {each.holder: whole(each.value) for each in values}
    owners = find_owners(rows, history.own(), history.other_jobs(), history.next_community)
    is_plain = owners.is_clear if owners.own else not owners.doubtful
    if _is_in_doubt(rows, owners, saved, history) or not (asked or is_plain):
        return Restored(skipped=len(values), waiting=values, in_doubt=True)

    kept = kept_by_other_jobs(rows, history.other_jobs())
    new = dict.fromkeys(owners.own - kept)
    back: dict[int, str] = {}
    outdated = set()
    for row, handle in enumerate(rows.handles):
        if handle not in saved:
            continue
        is_newer = row in owners.users and row not in owners.doubtful
        if is_newer and rows.values[row] != saved[handle]:
            outdated.add(handle)
        elif asked or not (row in kept or row in owners.doubtful):
            new[row], back[row] = saved[handle], handle
    new = {row: value for row, value in new.items() if value != rows.values[row]}
    numbered = list(new)
    failed = {numbered[number] for number in access.apply(rows.changes(new))}
    restored = {handle for row, handle in back.items() if row not in failed}
    return Restored(
        restored=len(restored),
        skipped=len(saved) - len(restored),
        cleared=len(new.keys() - back.keys() - failed),
        waiting=[v for v in values if v.holder not in restored and v.holder not in outdated],
        in_doubt=bool(failed or owners.doubtful - back.keys()),
    )


def _is_in_doubt(
    rows: LabelRows, owners: RowOwnership, saved: Mapping[str, Value], history: LabelHistory
) -> bool:
    """Return whether the job's rows show none of its labels, and half hold values unknown to it.

    Then this may be another database at the same address.
    """
    if owners.own or owners.other_jobs:
        return False
    written = next(history.own(), None)
    if written is None:
        return False
    names: Sequence[str | None] = rows.keys if written.by_node else rows.handles
    labelled = {row for row, name in enumerate(names) if name in written.labels}
    unknown = sum(
        rows.values[row] != saved.get(rows.handles[row])
        for row in labelled & (owners.users - owners.doubtful)
    )
    return unknown > 0 and 2 * unknown >= len(labelled)
