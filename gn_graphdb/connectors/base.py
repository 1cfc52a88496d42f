"""``Source``, the class that every connector subclasses.

A connector must only read a graph. The other things it may do are in ``abilities.py``, and the
facts that it states about its database are in ``capabilities.py``.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import is_url, without_password
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.labels import ColumnPlace, LabelHistory, OtherLabels, WrittenLabels
from gn_graphdb.connectors.options import read_options
from gn_graphdb.connectors.selection import Choices as Choices
from gn_graphdb.connectors.selection import Selection as Selection
from gn_graphdb.graph import Graph

if TYPE_CHECKING:
    from sqlalchemy import Connection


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
    """A value of the user's that a job writes over. Only its connector can read the fields."""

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
    waiting: Sequence[SavedValue] | None = None
    """The skipped values that may yet find their holder. None leaves it open which they are."""
    in_doubt: bool = False
    """Whether values were left that may be the job's."""


@dataclass(frozen=True, eq=False)
class Preparation:
    """A write-back that is worked out, with what the store must hold before it begins."""

    publication: Publication
    users_values: Sequence[SavedValue] = ()
    doubtful_values: Sequence[SavedValue] = ()
    """Values that may be the job's own. They are saved too, but never over another."""
    emptied: Collection[str] = frozenset()
    """Holders that the user has left empty, so that a value saved earlier no longer counts."""
    labels: WrittenLabels | None = None
    """What to remember as written, if that has changed and the target cannot tell by itself."""
    continues: OtherLabels | None = None
    """The job's place at another address, if this one shows just what was written there."""
    has_changes: bool = True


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
    def column(self) -> ColumnPlace | None:
        """Which SQL column this is. None for a target that marks its values as its own."""
        return None

    def recall(self, history: LabelHistory) -> None:  # noqa: B027
        """Take note of what the store knows of the column."""

    def overlaps(self, conditions: Sequence[str]) -> bool:
        """Return whether any row that this job selects also meets one of these conditions."""
        return True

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
        database under the same login, so that labels and views change together.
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

    def count_users_values(self, job_name: str) -> int:
        """Return about how many values of the user's are in the way, if that is cheap to tell."""
        return 0

    def users_values(self, publication: Publication) -> Sequence[SavedValue]:
        """Return the values that ``write`` would replace or clear, and the job did not write."""
        return ()

    def restore(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        """Take the job's values out of the user's data, and put these back. Safe to repeat."""
        return Restored(skipped=len(values), cleared=self.erase(job_name).cleared)

    def vacate(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        """As ``restore``, for a job that has moved on. Nobody asked, so it is more cautious."""
        if values:
            return self.restore(job_name, values)
        return Restored(cleared=self.erase(job_name).cleared)

    def prepare(self, publication: Publication) -> Preparation:
        """Work out a write-back, changing no value. Call it outside any transaction."""
        return Preparation(publication, self.users_values(publication))

    def write_prepared(
        self, preparation: Preparation, connection: "Connection | None" = None
    ) -> Written:
        """As ``write``, once the store holds what ``preparation`` asks it to."""
        return self.write(preparation.publication, connection)


class Source(ABC):
    """A file or a database that holds a graph, as one job sees it.

    Creating a source may check the job's settings, but must not connect to anything.

    Attributes:
        capabilities: The facts about this kind of source. Each subclass sets it.
        job: The job's settings. ``job.source`` is the URL or the path.
        options: The value of each option that ``capabilities`` declares, by its name.
    """

    capabilities: ClassVar[Capabilities]

    def __init__(self, job: Job) -> None:
        self.job = job
        self.options: Mapping[str, Any] = read_options(self.capabilities, job.option)

    @abstractmethod
    def default_job_name(self) -> str:
        """Return a name for a job that the user did not name, such as the name of its table."""

    @abstractmethod
    def identity(self) -> str:
        """Return text that says which file, or which table of which database, the job reads.

        The store keeps this text, and refuses to run the job on a source with another identity.
        So it must hold no password, must not depend on filters, and must never change for a
        location that once worked.
        """

    @abstractmethod
    def read(self, choices: Choices) -> Selection:
        """Read the graph, usually through a ``SelectionBuilder``, and leave no transaction open.

        ``choices`` are those of the job's last selection, and are empty on its first run.
        """

    def database_identity(self) -> str:
        """Return the part of ``identity`` that names the database. By default that is all of it.

        With ``--write-to``, the primary's part replaces the replica's, so that a job may read from
        any replica.
        """
        return self.identity()

    def primary(self) -> Self:
        """Return a new source for the database that ``--write-to`` names. The caller closes it."""
        return type(self)(self.job.model_copy(update={"source": self.job.write_to}))

    def stored_location(self) -> str:
        """Return a location for the store to keep, so that later commands find this source.

        It holds no password, and works from any folder.
        """
        location = self.job.source
        if is_url(location):
            return without_password(location)
        return str(Path(location).expanduser().resolve())

    def target(self, choices: Choices) -> Target | None:
        """Return where results are written back, if anywhere. It needs no ``read`` before it."""
        return None

    def close(self) -> None:  # noqa: B027
        """Close the connections this source opened."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
