"""Working out how a label column must change to show a run."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL, Partition, Publication
from gn_graphdb.connectors.base import Preparation, SavedValue, Written
from gn_graphdb.connectors.labels import LabelHistory, WrittenLabels
from gn_graphdb.connectors.sql.writing.column_access import ColumnAccess
from gn_graphdb.connectors.sql.writing.label_column import LabelColumn
from gn_graphdb.connectors.sql.writing.ownership import (
    RowOwnership,
    find_owners,
    kept_by_other_jobs,
)
from gn_graphdb.connectors.sql.writing.rows import LabelRows, RowChanges, Value
from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)

Labels = Mapping[str | None, int | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class ColumnPreparation(Preparation):
    """A write-back to a column, down to the rows that change."""

    changes: RowChanges = field(repr=False)
    missing: int

    def written(self, failed: Iterable[int]) -> Written:
        """Return the counts, less the changes that their rows did not take."""
        new, lost = self.changes.new, [self.changes.new[number] for number in failed]
        cleared = new.count(None) - lost.count(None)
        return Written(nodes=len(new) - len(lost) - cleared, cleared=cleared, missing=self.missing)


def node_labels(partition: Partition) -> Labels:
    """Return each node's label, which is None below ``--min-size``."""
    ids = [None if id_ == NO_LABEL else id_ for id_ in partition.node_ids.tolist()]
    return dict(zip(partition.graph.keys, ids, strict=True))


def prepare_labels(
    access: ColumnAccess, publication: Publication, history: LabelHistory
) -> ColumnPreparation:
    """Compare the column with the run, and with what was written before."""
    column, labels = access.column, node_labels(publication.partition)
    _check_width(column, labels)
    before = next(history.own(), None)
    rows = access.read_nodes()
    missing = sum(map(column.nodes.should_hold, map(str, labels.keys() - rows.keys)))
    if column.nodes.where is not None and before is not None:
        _add_former_nodes(access, rows, before)
    owners = find_owners(rows, history.own(), history.other_jobs(), history.next_community)
    wanted = list(map(labels.get, rows.keys))
    spared = _spared(rows, labels, owners, history) | _untellable(column, rows, owners)
    new: dict[int, Value] = {
        row: label
        for row, (value, label) in enumerate(zip(rows.values, wanted, strict=True))
        if value != label and row not in spared
    }
    # A value of the user's that happens to equal its label counts as ours from now on: save it too.
    taken = owners.users - spared
    return ColumnPreparation(
        publication,
        users_values=saved_values(column, rows, taken - owners.doubtful),
        doubtful_values=saved_values(column, rows, taken & owners.doubtful),
        emptied=_emptied(rows, owners),
        labels=_to_remember(rows, wanted, spared, owners.own & new.keys(), before),
        continues=owners.continues,
        has_changes=bool(new),
        changes=rows.changes(new),
        missing=missing,
    )


def saved_values(column: LabelColumn, rows: LabelRows, which: Iterable[int]) -> list[SavedValue]:
    """Return these rows' values in the form that the store keeps."""
    return [SavedValue(rows.handles[row], column.name, str(rows.values[row])) for row in which]


def _check_width(column: LabelColumn, labels: Labels) -> None:
    largest = max(filter(None, labels.values()), default=0)
    if largest > column.largest_id:
        raise InputError(
            f"The column {column} is too narrow for the community id {largest:,}. "
            "Change its type to BIGINT, or name a new column."
        )


def _add_former_nodes(access: ColumnAccess, rows: LabelRows, before: WrittenLabels) -> None:
    """Add the rows that were labelled, and no longer meet ``--node-where``."""
    gone = (before.labels.keys() | before.replaced.keys()) - set(rows.handles)
    if gone and not before.by_node:
        filled = access.read_rows(filled_only=True)
        rows.add(filled, (row for row, handle in enumerate(filled.handles) if handle in gone))


def _spared(
    rows: LabelRows, labels: Labels, owners: RowOwnership, history: LabelHistory
) -> set[int]:
    """Return the rows outside the run that hold anything but a label of this job's."""
    if all(map(labels.__contains__, rows.keys)):
        return set()
    outside = {row for row, key in enumerate(rows.keys) if key not in labels}
    ours = outside & owners.own
    if ours:
        ours -= kept_by_other_jobs(rows, history.other_jobs())
    return outside - ours


def _untellable(column: LabelColumn, rows: LabelRows, owners: RowOwnership) -> set[int]:
    """Return the rows whose values could be saved, but never put back on the right row."""
    if ambiguous := rows.ambiguous(owners.users):
        logger.warning(
            "%s of %s keep values that this job did not write, because rows with the same %s "
            "cannot be told apart. Give the table a primary key, or empty the column.",
            counted(len(ambiguous), "row"),
            column,
            ", ".join(column.row_key),
        )
    return ambiguous


def _emptied(rows: LabelRows, owners: RowOwnership) -> set[str]:
    """Return the empty rows of a column that the user has filled anew."""
    if owners.own or owners.other_jobs or 2 * len(owners.users) <= len(rows.values):
        return set()
    return {at for at, value in zip(rows.handles, rows.values, strict=True) if value is None}


def _to_remember(
    rows: LabelRows,
    wanted: list[int | None],
    spared: set[int],
    replaced: Iterable[int],
    before: WrittenLabels | None,
) -> WrittenLabels | None:
    """Return the labels that the column is about to hold, unless the store knows them already."""
    labels: dict[str, Any] = dict(zip(rows.handles, wanted, strict=True))
    if spared or None in wanted:
        pairs = enumerate(zip(rows.handles, wanted, strict=True))
        labels = {
            at: label for row, (at, label) in pairs if label is not None and row not in spared
        }
    earlier: dict[str, Any] = {rows.handles[row]: rows.values[row] for row in replaced}
    if before is not None and not before.by_node and labels == before.labels and not earlier:
        return None
    return WrittenLabels(labels, earlier)
