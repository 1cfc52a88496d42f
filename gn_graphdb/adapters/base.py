"""What every adapter offers: a ``Source`` reads a graph, and its ``Target`` takes results back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from gn_graphdb.graph import Graph
from gn_graphdb.job import Job
from gn_graphdb.publication import Publication

if TYPE_CHECKING:
    from sqlalchemy import Connection

Memo = Mapping[str, Any]
"""Choices an adapter made unaided, such as the node key, as JSON values. The job keeps them."""


@dataclass(frozen=True)
class Selection:
    """What was read."""

    graph: Graph
    notes: tuple[str, ...] = ()
    """A short sentence for each thing guessed or chosen. Warnings go to the log instead."""
    memo: Memo = field(default_factory=dict)


@dataclass(frozen=True)
class Written:
    """What a write-back changed in the user's data."""

    nodes: int = 0
    relationships: int = 0
    cleared: int = 0
    """Nodes, relationships or rows that left the selection and lost our values."""
    missing: int = 0
    """Nodes deleted since they were read. They are never recreated."""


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
    def read(self, memo: Memo) -> Selection:
        """Read the graph, keeping to the earlier choices in ``memo``. No transaction stays open."""

    def target(self, memo: Memo) -> Target | None:
        """Return where results are written back, if anywhere. It needs no ``read`` before it."""
        return None

    def close(self) -> None:  # noqa: B027
        """Close the connections this source opened."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
