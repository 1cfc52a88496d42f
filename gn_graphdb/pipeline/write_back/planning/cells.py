"""The rows of a scan, arranged for the planner: one field at a time, and sorted by key."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.values import Values, combined, key_numbers
from gn_graphdb.connectors.writing import ATTACHMENTS, Field, Rows
from gn_graphdb.pipeline.write_back.planning.journal import Journal

# Where rows have ids, the low bits of a key come from the id, and the rest from the lasting key.
_ID_BITS = 16


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of one field, in the order of their keys."""

    rows: Rows
    field: Field
    positions: Ints
    """Where each cell's row is in ``rows``."""
    keys: Ints
    items: Ints
    values: Values
    is_marked: Bools
    is_reloaded: Bools

    def __getitem__(self, which: Bools) -> "Cells":
        if which.all():
            return self
        arrays = ("positions", "keys", "items", "values", "is_marked", "is_reloaded")
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})


def cells_of(scanned: Sequence[Rows], journal: Journal) -> list[Cells]:
    """Return the cells of each field of each group of rows."""
    return [
        cells
        for rows, keys in zip(scanned, journal_keys(scanned, journal), strict=True)
        for cells in _by_field(rows, keys)
    ]


def unmet(keys: Ints, among: Iterable[Cells]) -> Ints:
    """Return those of the sorted keys that none of the cells has."""
    for cells in among:
        if len(cells.keys):
            nearest = np.minimum(np.searchsorted(cells.keys, keys), len(cells.keys) - 1)
            keys = keys[cells.keys[nearest] != keys]
    return keys


def absent_attachments(journal: Journal, met: Sequence[Cells]) -> Cells:
    """Return empty cells for the attachments that are saved from rows which are now gone."""
    keys = journal.log(ATTACHMENTS).distinct_rows
    keys = unmet(keys, (each for each in met if each.field == ATTACHMENTS))
    values = {ATTACHMENTS.name: Values.nulls(len(keys))}
    return next(_by_field(Rows(keys, np.full(len(keys), -1), values, ATTACHMENTS.on), keys))


def journal_keys(scanned: Sequence[Rows], journal: Journal) -> list[Ints]:
    """Return the key under which the journal knows each row, or will know it."""
    keys = [key_numbers(rows.keys) for rows in scanned]
    for kind in {rows.kind for rows in scanned if rows.ids is not None}:
        ids = {at: np.asarray(rows.ids) for at, rows in enumerate(scanned) if rows.kind == kind}
        lasting = combined(np.concatenate([keys[at] for at in ids])) >> _ID_BITS << _ID_BITS
        passing = combined(np.concatenate(list(ids.values()))) & (2**_ID_BITS - 1)
        known = [log.distinct_rows for name, log in journal.logs.items() if name.on == kind]
        whole = lasting | passing
        if known:
            whole = _matched(whole, np.unique(np.concatenate(known)))
        ends = np.cumsum([len(keys[at]) for at in ids])
        for at, part in zip(ids, np.split(whole, ends[:-1]), strict=True):
            keys[at] = part
    return keys


def _matched(keys: Ints, known: Ints) -> Ints:
    """Give rows with a new id the unclaimed known keys that differ only in the id.

    A reload gives the same relationships other ids, and their saved values must find them.
    """
    order = np.argsort(keys)
    free = known[~np.isin(known, keys[order])]
    new = order[~np.isin(keys[order], known)]
    groups, free_groups = keys[new] >> _ID_BITS, free >> _ID_BITS
    rank_in_group = np.arange(len(new)) - np.searchsorted(groups, groups)
    partners = np.searchsorted(free_groups, groups) + rank_in_group
    has_partner = partners < np.searchsorted(free_groups, groups, "right")
    matched = keys.copy()
    matched[new[has_partner]] = free[partners[has_partner]]
    return matched


def _by_field(rows: Rows, keys: Ints) -> Iterator[Cells]:
    order = np.argsort(keys, kind="stable")
    keys, items = keys[order], np.asarray(rows.items, np.int64)[order]
    nowhere = np.zeros(len(keys), np.bool_)
    is_reloaded = nowhere if rows.reloaded is None else rows.reloaded[order]
    for name, values in rows.values.items():
        is_marked = rows.marked[name][order] if name in rows.marked else nowhere
        field, held = Field(name, rows.kind), Values.of(values)[order]
        yield Cells(rows, field, order, keys, items, held, is_marked, is_reloaded)
