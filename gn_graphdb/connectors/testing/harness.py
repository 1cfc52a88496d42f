"""How the tests fill and examine a database. A harness must not use the connector to do so."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

Key = int | str
Edge = tuple[Key, Key, float | None]
Keywords = Mapping[str, Any]


class ReadingHarness(Protocol):
    """A database that is empty when a test starts."""

    def put(self, edges: Sequence[Edge], nodes: Sequence[Key] = ()) -> Keywords:
        """Replace the edges, and return the keywords of ``run`` that select the graph.

        Each edge is a source, a target and a weight. Store the weight under the name ``weight``,
        and leave it out if it is None. Add the ends and the ``nodes`` that are not there yet, and
        keep all other nodes as they are. One test's keys are either all integers or all text.

        The keywords include ``source``, and whatever is needed to write back, but not ``weight``.
        """


class WritingHarness(ReadingHarness, Protocol):
    """Also plays the user, who reads and changes the cells that a job writes communities to."""

    def communities(self) -> Mapping[str, object]:
        """Return what each node's cell holds, or None, by the node's key as text."""

    def set_community(self, key: Key, value: int | None) -> None:
        """Change a node's cell, and commit. Add the column first if there is none."""

    def delete_node(self, key: Key) -> None:
        """Delete a node, and commit."""
