"""What every adapter offers: a ``Source`` reads a graph, and its ``Target`` takes results back."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.graph import Graph

if TYPE_CHECKING:
    from sqlalchemy import Connection

Choices = Mapping[str, Any]
"""Choices an adapter made unaided, such as the node key, as JSON values. The job keeps them."""


@dataclass(frozen=True)
class Selection:
    """What was read."""

    graph: Graph
    notes: tuple[str, ...] = ()
    """A short sentence for each thing guessed or chosen. Warnings go to the log instead."""
    choices: Choices = field(default_factory=dict)


@dataclass(frozen=True)
class Written:
    """What a write-back changed in the user's data."""

    nodes: int = 0
    relationships: int = 0
    cleared: int = 0
    """Nodes, relationships or rows that left the selection and lost our values."""
    missing: int = 0
    """Nodes deleted since they were read. They are never recreated."""


@dataclass(frozen=True)
class SavedValue:
    """A value of the user's that a job writes over. Only its adapter can read the fields."""

    holder: str
    """The row, node or relationship, in a form that finds it again."""
    name: str
    """The column or property."""
    value: str


@dataclass(frozen=True)
class Restored:
    """What putting saved values back did."""

    restored: int = 0
    skipped: int = 0
    """Values whose holder is gone, or has a newer value that the job did not write."""
    cleared: int = 0
    """Values of the job's that stood where the user had none."""


@dataclass(frozen=True)
class InheritedIds:
    """The community ids that a job left in the user's data, for a store that lacks them."""

    node_ids: Ints
    """For each node of the graph; ``NO_LABEL`` where it has none."""
    next_community: int
    """No id from this one up has ever been given out."""


class Target(ABC):
    """The properties or the column that a job owns in the user's data."""

    @property
    @abstractmethod
    def description(self) -> str:
        """Where results go, for the summary: ``users.community``."""

    @property
    def claim(self) -> str | None:
        """A name that no two jobs of a store may share, if the target cannot guard itself."""
        return None

    @abstractmethod
    def check(self, job_name: str) -> None:
        """Refuse, before a long division and changing nothing, what ``write`` would refuse."""

    @abstractmethod
    def shows(self, publication: Publication) -> bool:
        """Return whether the target shows this run whole. It only reads, and cheaply."""

    @abstractmethod
    def write(self, publication: Publication, connection: "Connection | None" = None) -> Written:
        """Make the user's data show the run, changing only values that differ.

        ``connection`` is the store's publishing transaction, given when the store is the source
        database, so that labels and views change together.
        """

    @abstractmethod
    def erase(self, job_name: str) -> Written:
        """Take the job's values out of the user's data."""

    def locked(self, job_name: str) -> AbstractContextManager[object]:
        """Keep out runs of this job that use another store. Raises ``JobRunningError``."""
        return nullcontext()

    def inherited_ids(
        self, job_name: str, graph: Graph, known_tokens: Collection[str]
    ) -> InheritedIds | None:
        """Return the job's ids, if a run with none of ``known_tokens`` was the last to write."""
        return None

    def users_values(self, publication: Publication) -> Sequence[SavedValue]:
        """Return the values that ``write`` would replace or clear, and the job did not write."""
        return ()

    def restore(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        """Take the job's values out of the user's data, and put these back. Safe to repeat."""
        return Restored(skipped=len(values), cleared=self.erase(job_name).cleared)


class Source(ABC):
    """A place that holds a graph. Making one opens no connection."""

    def __init__(self, job: Job) -> None:
        self.job = job

    @abstractmethod
    def default_job_name(self) -> str:
        """Return the file's stem, the table's name, or the Neo4j labels and types."""

    @abstractmethod
    def identity(self) -> str:
        """Return which file, or which database and table, this is, with no credentials.

        A job name stays tied to it. Filters and other settings are not part of it.
        """

    @abstractmethod
    def read(self, choices: Choices) -> Selection:
        """Read the graph, keeping to the earlier ``choices``. No transaction stays open."""

    def target(self, choices: Choices) -> Target | None:
        """Return where results are written back, if anywhere. It needs no ``read`` before it."""
        return None

    def close(self) -> None:  # noqa: B027
        """Close the connections this source opened."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
