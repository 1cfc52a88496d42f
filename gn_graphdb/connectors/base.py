"""``Source``, the class that every connector subclasses.

A connector must only read a graph. The other things it may do are in ``abilities.py``, and the
facts that it states about its database are in ``capabilities.py``.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from gn_graphdb.config.job import Job
from gn_graphdb.config.location import is_url, without_password
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.options import read_options
from gn_graphdb.connectors.selection import Choices as Choices
from gn_graphdb.connectors.selection import Selection as Selection

if TYPE_CHECKING:
    from gn_graphdb.connectors.writing import Target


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

    def target(self, choices: Choices, job_name: str) -> "Target | None":
        """Return where results are written back, if anywhere. It needs no ``read`` before it."""
        return None

    def close(self) -> None:  # noqa: B027
        """Close the connections this source opened."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
