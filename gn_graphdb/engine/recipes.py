"""Which scorer a piece gets, and the memory for its tables."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method, format_size
from gn_graphdb.engine.kernels.current_scorer import CurrentRecipe
from gn_graphdb.engine.kernels.hops import InHops
from gn_graphdb.engine.kernels.lengths import InLengths
from gn_graphdb.engine.kernels.loop import survey
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.pair_scorer import PairRecipe
from gn_graphdb.engine.kernels.row_scorer import RowRecipe
from gn_graphdb.engine.network import Network, Pieces
from gn_graphdb.errors import InputError

_MOST_NODES_FOR_16_BITS = 2**16 - 2
_NO_SAMPLE = 2**62

Kind = Literal["pairs", "rows", "brandes", "current"]


@dataclass(frozen=True)
class Plan:
    """How one piece is scored."""

    kind: Kind
    cells: int
    by_length: bool
    sample: int | None = None

    @property
    def distance_type(self) -> type:
        if self.by_length:
            return np.float64
        return np.uint16 if self.kind == "pairs" else np.int32

    @property
    def bytes(self) -> int:
        """The size of its tables."""
        if self.kind == "brandes":
            return 0
        distances = 0 if self.kind == "current" else np.dtype(self.distance_type).itemsize
        return self.cells * (8 + distances)

    @property
    def room(self) -> int:
        """The bytes that ``recipe`` wants."""
        return (self.cells + WIDTH) * (8 + np.dtype(self.distance_type).itemsize)

    def recipe(self, memory: NDArray[np.uint8], shard: int = 0, shards: int = 1) -> Any:
        """Return the kernels' recipe, with its tables in ``memory``."""
        border = 8 * (self.cells + WIDTH)
        paths = memory[:border].view(np.float64)
        if self.kind == "current":
            return CurrentRecipe(paths)
        distance: NDArray[Any] = memory[border : self.room].view(self.distance_type)
        unit = InLengths() if self.by_length else InHops()
        if self.kind == "pairs":
            return PairRecipe(unit, distance, paths)
        sample = min(self.sample or _NO_SAMPLE, _NO_SAMPLE)
        return RowRecipe(unit, distance, paths, self.kind == "rows", int(sample), shard, shards)


def fastest_plan(
    network: Network, method: Method, nodes: int, block_sizes: Ints, lanes: int = 1
) -> Plan:
    """Return the plan for a piece, if memory were no object."""
    cells = int(block_sizes @ block_sizes)
    if method.by_current:
        return Plan("current", cells, by_length=False)
    if method.no_recalculate:
        return brandes_plan(network, method, nodes, lanes)
    sources = min(nodes, method.sample or nodes)
    if network.directed or sources < nodes or block_sizes.max() > _MOST_NODES_FOR_16_BITS:
        return Plan("rows", sources * nodes, network.by_length, method.sample)
    return Plan("pairs", cells, network.by_length)


def brandes_plan(network: Network, method: Method, nodes: int, lanes: int) -> Plan:
    """Return the plan that needs no tables."""
    return Plan("brandes", lanes * nodes, network.by_length, method.sample)


def shard_plan(network: Network, shards: int, lanes: int, has_tables: bool) -> Plan:
    """Return the plan for one of so many shares of a connected network's sources."""
    if not has_tables:
        return brandes_plan(network, Method(), network.nodes, lanes)
    return Plan("rows", -(-network.nodes // shards) * network.nodes, network.by_length)


def plan_for_any(network: Network, method: Method, edges: int) -> Plan:
    """Return a plan that has room for any piece of so many edges."""
    nodes = edges + 1
    plan = fastest_plan(network, method, nodes, np.array([nodes]))
    # Edges that are all bridges take four cells each.
    return Plan(plan.kind, max(plan.cells, 4 * edges), plan.by_length, plan.sample)


def plan_for_edges(network: Network, method: Method, edges: Ints) -> Plan:
    """Return the fastest plan for the piece with these edges."""
    blocks = block_sizes_of(network, edges)
    return fastest_plan(network, method, int(blocks.sum()) - len(blocks) + 1, blocks)


def block_sizes_of(network: Network, edges: Ints) -> Ints:
    """Return the nodes in each biconnected block of the piece with these edges."""
    return np.diff(survey(network, edges, np.full(network.nodes, -1, np.int64))[1])


def check_inverses_fit(network: Network, method: Method, pieces: Pieces, budget: int) -> None:
    """Refuse current flow that is too large: it has no slower path that needs less memory."""
    for piece in np.argsort(-pieces.sizes):
        edges = pieces.edges_of(piece)
        if plan_for_any(network, method, len(edges)).bytes <= budget:
            return
        needed = plan_for_edges(network, method, edges).bytes
        if needed > budget:
            raise InputError(
                f"--measure {method.measure} needs {format_size(needed)} for a component of "
                f"{len(edges):,} edges, and the budget is {format_size(budget)}. Raise "
                "--max-memory, narrow the selection, or use --measure shortest-path."
            )
