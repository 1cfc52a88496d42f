"""What a connector may do besides reading. A ``Source`` has an ability if it has the methods."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.selection import Choices


@runtime_checkable
class RecognisesFiles(Protocol):
    """A source that is a file, which can be told from other files by its content."""

    @classmethod
    def recognises_file(cls, path: Path) -> bool:
        """Return whether this connector should read the file or folder, which exists.

        It is asked about other connectors' files too, so it should read only a few bytes.
        """


@runtime_checkable
class Inspectable(Protocol):
    """A source that supports ``gn-graphdb inspect``."""

    def propose_graphs(self) -> Sequence[Proposal]:
        """Return the graphs that the database holds, the likeliest first. Write nothing."""


class GraphArrays(Protocol):
    """A graph without repeated edges or self-loops. Its nodes are numbered from 0."""

    @property
    def keys(self) -> Sequence[str]:
        """Each node's key."""

    @property
    def sources(self) -> Ints:
        """The number of each edge's first node, as a NumPy array."""

    @property
    def targets(self) -> Ints:
        """The number of each edge's second node."""

    @property
    def weights(self) -> Floats | None:
        """Each edge's weight, or None if the graph is unweighted."""


@runtime_checkable
class Loadable(Protocol):
    """A source that supports ``gn-graphdb load``."""

    @classmethod
    def load(cls, job: Job, graph: GraphArrays, name: str, replace: bool) -> Mapping[str, object]:
        """Put the graph into the database, with any weights under the name ``weight``.

        It is a class method because the database may be a file that does not exist yet.

        Args:
            job: Its ``source`` is the database. It may also have a ``table``, a ``label``, a
                ``type``, a ``database`` and options.
            graph: What to write.
            name: The name of the graph's file, for use where the job gives no name.
            replace: Whether data that is in the way may be deleted. If not, raise ``InputError``.

        Returns:
            The keywords with which ``run`` selects this graph.
        """


@runtime_checkable
class HasOtherNames(Protocol):
    """A source whose database a store may know under another name. This one is not public."""

    def other_database_identities(self, choices: Choices) -> Sequence[str]:
        """Return what ``database_identity`` may have been for a run that made these choices."""
