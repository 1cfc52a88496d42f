"""What a connector supplies so that results can be written back into its database.

It supplies three things: a check that it may write, a scan of the present values, and a
compare-and-set. It never decides whose a value is, nor what to save or clear. The pipeline does
that for every database, and stores each value before the connector is asked to change it.

A *field* is one kind of result, such as the community. A *row* is whatever holds fields: a row of
a table, a node or a relationship. A *cell* is one field of one row.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.values import Value, Values
from gn_graphdb.errors import DatabaseError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from gn_graphdb.common.lease import LeaseRecords
    from gn_graphdb.communities.publication import Publication
    from gn_graphdb.graph import Graph

RowKind = Literal["nodes", "edges", "communities"]


class Field(NamedTuple):
    """One kind of result that a run offers, such as ``Field("community", "nodes")``."""

    name: str
    on: RowKind


COMMUNITY = Field("community", "nodes")
ATTACHMENTS = Field("attachments", "communities")
"""What the user has attached to something that the connector made, such as a community's node.

A run asks for null in the rows whose ``items`` are not -1, which are those that it is about to
delete. Saved attachments are put back even if their row is gone, so the text must say where they
belong.
"""


@dataclass(frozen=True, eq=False)
class ScanRequest:
    """What a scan is for. Only ``fields`` and ``node_numbers`` are public."""

    fields: Sequence[Field]
    """The fields to read."""
    graph: "Graph | None" = None
    """None if values are only to be taken out or put back."""
    publication: "Publication | None" = None
    wanted: Mapping[Field, Values] = field(default_factory=dict)
    """The values of the run, for each node or edge of the graph."""
    leaves_edges: bool = False
    """Whether relationships are to stay as they are, unread, since the run has not divided."""
    tokens: Collection[str] = ()
    """The tokens of the runs that the journal knows to have written here last."""
    hints: Collection[str] = ()
    """All the ``hints`` that earlier scans of this place have given."""
    is_journalled: Callable[[Ints], Bools] = lambda keys: np.zeros(len(keys), np.bool_)
    """Says for the ``key_numbers`` of some nodes whether the job has a record of writing there."""
    last_written: Callable[[Field, Ints], Values] | None = None
    """Gives the job's values in the rows with these ``key_numbers``, if the journal is sure.

    A scan may report these in place of what it would read, if it has made sure that they are there.
    """

    def node_numbers(self, keys: Iterable[str | None]) -> list[int]:
        """Return the number of the graph's node with each key, or -1 if it has none."""
        index: Mapping[str | None, int] = self.graph.index if self.graph else {}  # type: ignore[assignment]
        return list(map(index.get, keys, repeat(-1)))


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of one kind, as columns of equal length. Only the first four attributes are public."""

    keys: Sequence[int | str] | Ints
    """What tells each row from the others, now and in any later session."""
    items: Sequence[int] | Ints
    """The number of the node or edge of the graph that each row stands for, or -1."""
    values: Mapping[str, Sequence[Value] | Values]
    """The cells, by the name of their field."""
    kind: RowKind = "nodes"
    ids: Ints | None = None
    """Tells apart rows that have the same key, such as parallel relationships. It need not last."""
    marked: Mapping[str, Bools] = field(default_factory=dict)
    """The cells that the database itself shows to be a job's, where the journal cannot know."""
    reloaded: Bools | None = None
    """The rows that are new under an old key, so that the user has not emptied their cells."""
    hints: Collection[str] = ()
    """A few words for the journal to keep, by which a restore can find these rows again."""


@dataclass(frozen=True, eq=False)
class Changes:
    """Changes to one field of some rows. Only ``rows``, ``field`` and iterating are public.

    Iterating gives for each change the position of its row, the old value and the new value.
    """

    rows: Rows
    """The very object that the scan returned."""
    field: Field
    positions: Ints
    """The rows that change, as positions in ``rows``."""
    old: Values
    new: Values

    def __iter__(self) -> "zip[tuple[int, Value, Value]]":
        return zip(self.positions.tolist(), self.old.tolist(), self.new.tolist(), strict=True)

    def __len__(self) -> int:
        return len(self.positions)


class StaleScanError(DatabaseError):
    """The changes may have been made in part, and a new scan is needed to go on."""


class Scan(ABC):
    """One look at the user's data, and the changes that follow from it."""

    is_leaving = False
    """Set before ``compare_and_set`` if the job will have no value left here afterwards."""
    vanished = 0
    """May be set by ``compare_and_set`` to the number of nodes that were deleted since the scan."""

    @abstractmethod
    def selected(self) -> Sequence[Rows]:
        """Return the rows that the job selects. It is called once."""

    def others(self) -> Sequence[Rows]:
        """Return the rows that the job may have selected before. It is called only if need be."""
        return ()

    @abstractmethod
    def compare_and_set(self, changes: Sequence[Changes]) -> Sequence[Collection[int]]:
        """Give each cell its new value, provided that it still holds the old one.

        The comparison and the change must be one atomic step. Return for each item of ``changes``
        the positions of the rows that do not hold the new value afterwards.
        """

    def should_hold(self, node_key: str) -> bool:
        """Return whether a node of the graph that has no row is to be reported as missing."""
        return True

    def close(self) -> None:  # noqa: B027
        """Release whatever the scan holds."""


class TargetIdentity(NamedTuple):
    """Which place in a database a target is. The store keeps it, so it must never change."""

    name: str
    """Equal for two spellings of one place. It need not name the database."""
    row_key: tuple[str, ...] = ()
    """What the keys of the rows are made from. If that changes, the job starts afresh there."""
    scope: str | None = None
    """The condition under which those keys are unique, unless they always are."""
    bound_condition: str | None = None
    """``--node-where`` with the values of ``--param`` filled in, if it uses any."""


class Target(ABC):
    """The column or the properties that one job writes. Creating it must not connect."""

    @property
    @abstractmethod
    def description(self) -> str:
        """Where the results go, as messages name it: ``users.community``."""

    @abstractmethod
    def identity(self) -> TargetIdentity:
        """Return which place this is."""

    def takes(self, field: Field) -> bool:
        """Return whether the target holds this field. Later releases may offer more of them."""
        return field == COMMUNITY

    def check(self, fields: Sequence[Field], is_first: bool) -> Sequence[str]:
        """Raise now, before a long division and changing nothing, whatever writing would raise.

        Return a sentence for each side effect that the user should hear of first. ``is_first``
        says that the job has not written here before.
        """
        return ()

    @abstractmethod
    def scan(self, request: ScanRequest) -> Scan:
        """Begin a scan. Raise ``InputError`` if the place does not exist."""


@runtime_checkable
class AddsFields(Protocol):
    """A target whose columns must be added before they can be set."""

    def lacks_fields(self) -> bool:
        """Return whether the columns have yet to be added."""

    def add_fields(self) -> bool:
        """Add the columns. Return False if someone else has just done so."""

    def take_back_fields(self) -> None:
        """Drop the columns that were just added, unless they hold any value."""


@runtime_checkable
class SharesRows(Protocol):
    """A target that several jobs may write, if their ``--node-where`` keeps them apart."""

    def overlaps(self, conditions: Sequence[str]) -> bool:
        """Return whether any row that this job selects also meets one of the conditions."""


@runtime_checkable
class JoinsTransactions(Protocol):
    """A scan that can write in the store's transaction, if both are in the same database."""

    def can_join(self) -> bool:
        """Return whether its changes would be rolled back with that transaction."""

    def compare_and_set_in(
        self, connection: "Connection", changes: Sequence[Changes]
    ) -> Sequence[Collection[int]]:
        """Do as ``compare_and_set`` does, but commit nothing."""


@dataclass(frozen=True)
class InheritedIds:
    """The community ids that a job left in the user's data, for a store that lacks them."""

    node_ids: Ints
    """For each node of the graph; ``NO_LABEL`` where it has none."""
    next_community: int
    """No id from this one up has ever been given out."""


@runtime_checkable
class KeepsMarks(Protocol):
    """A target that records in the database which job wrote what, and so outlives its store.

    It keeps other jobs off its rows by itself.
    """

    def lease_records(self, token: str) -> "LeaseRecords":
        """Return where to hold the job's lease too, which keeps out runs with other stores."""

    def inherited_ids(self, graph: "Graph", known_tokens: Collection[str]) -> InheritedIds | None:
        """Return the job's ids, if a run with none of ``known_tokens`` was the last to write."""

    def shows(self, publication: "Publication", fields: Sequence[Field]) -> bool:
        """Return whether the target shows this run whole, much more cheaply than a scan can."""

    def shows_division(self, publication: "Publication", known_tokens: Collection[str]) -> bool:
        """Return whether a known run has left the relationships with this run's hierarchy."""


@runtime_checkable
class ListsJobs(Protocol):
    """A source whose targets keep marks, and so can say without a store which jobs wrote there."""

    def written_jobs(self) -> Sequence[tuple[Mapping[str, object], Mapping[str, object]]]:
        """Return for each job the settings and the choices under which its values are found."""


@runtime_checkable
class ReadsReleased(Protocol):
    """A target that releases 0.1.0 and 0.2.0 wrote to, and whose records they spelled otherwise."""

    def released_names(self) -> Collection[str]:
        """Return the names that those releases may have given this place, as in its identity."""

    def released_rows(self, spellings: Sequence[str], by_node: bool) -> Sequence[Rows]:
        """Return today's keys of rows, or of nodes' rows. ``items`` are positions in the list."""

    def released_value(self, name: str, text: str) -> tuple[Field, Value]:
        """Return the field and the value of something saved from a column or a property."""
