"""What every kind of object is turned into before it becomes a graph."""

import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gn_graphdb.errors import InputError

Weight = str | bool | Callable[[Any, Any, Any], Any] | None

FORMS = (
    "Pass pairs or triples, a table of edges, a square matrix, or a NetworkX, igraph or "
    "rustworkx graph"
)


class Edges(NamedTuple):
    """Columns, each a list or a NumPy array."""

    nodes: Sequence[Any]
    """Nodes that may be in no edge. If there are any, they are all the nodes, and all distinct."""
    sources: Any
    targets: Any
    weights: Any
    columns: tuple[str, str] | None = None
    """The names of the two ends' columns, if the edges are the rows of a table."""


@dataclass(frozen=True)
class ObjectOptions:
    """Where in an object the edges and weights are."""

    weight: Weight = None
    source_column: Hashable | None = None
    target_column: Hashable | None = None
    """Under the rule ``through``, the column of the things that nodes share."""
    two_mode: bool = False

    def weight_of(self, source: Any, target: Any, data: Any) -> Any:
        """Return an edge's weight, from its attributes or from a bare value."""
        if callable(self.weight):
            return self.weight(source, target, data)
        name = self.weight if isinstance(self.weight, str) else "weight"
        return data.get(name) if isinstance(data, Mapping) else getattr(data, name, data)

    def refuse_function(self, form: str) -> None:
        if callable(self.weight):
            raise InputError(
                f"A function as weight gets an edge's attributes, and {form} has none. Put the "
                "weights that you want into it first."
            )


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Return whether a value is of a library's classes. Whoever has one has imported it."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, name, ())) for name in classes)
