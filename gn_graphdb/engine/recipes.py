"""Chooses the scorer for a piece, and lays out the memory for its tables.

A ``Plan`` says which scorer a piece gets and how large its tables are. Given memory, it makes the
*recipe* from which the kernels open that scorer.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method, format_size
from gn_graphdb.engine.kernels.current_scorer import CurrentRecipe
from gn_graphdb.engine.kernels.hops import InHops
from gn_graphdb.engine.kernels.lengths import InLengths
from gn_graphdb.engine.kernels.loop import inspect_piece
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
    """How one piece is scored. "brandes" is the row scorer without tables."""

    kind: Kind
    cells: int
    """The number of entries in each table."""
    by_length: bool
    sample: int | None = None

    @property
    def distance_type(self) -> type:
        if self.by_length:
            return np.float64
        return np.uint16 if self.kind == "pairs" else np.int32

    @property
    def bytes(self) -> int:
        """The bytes that count against the memory budget."""
        if self.kind == "brandes":
            return 0
        distances = 0 if self.kind == "current" else np.dtype(self.distance_type).itemsize
        return self.cells * (8 + distances)

    @property
    def buffer_bytes(self) -> int:
        """The size of the memory that ``recipe`` must be given, with padding for vector loads."""
        return (self.cells + WIDTH) * (8 + np.dtype(self.distance_type).itemsize)

    def recipe(self, memory: NDArray[np.uint8], shard: int = 0, shards: int = 1) -> Any:
        """Return the kernels' recipe, with its tables in ``memory``."""
        border = 8 * (self.cells + WIDTH)
        paths = memory[:border].view(np.float64)
        if self.kind == "current":
            return CurrentRecipe(paths)
        distance: NDArray[Any] = memory[border : self.buffer_bytes].view(self.distance_type)
        unit = InLengths() if self.by_length else InHops()
        if self.kind == "pairs":
            return PairRecipe(unit, distance, paths)
        sample = min(self.sample or _NO_SAMPLE, _NO_SAMPLE)
        return RowRecipe(unit, distance, paths, self.kind == "rows", int(sample), shard, shards)


def fastest_plan(
    network: Network, method: Method, nodes: int, block_sizes: Ints, threads: int = 1
) -> Plan:
    """Return the fastest plan for a piece, however much memory it takes."""
    cells = int(block_sizes @ block_sizes)
    if method.by_current:
        return Plan("current", cells, by_length=False)
    if method.no_recalculate:
        return brandes_plan(network, method, nodes, threads)
    sources = min(nodes, method.sample or nodes)
    if network.directed or sources < nodes or block_sizes.max() > _MOST_NODES_FOR_16_BITS:
        return Plan("rows", sources * nodes, network.by_length, method.sample)
    return Plan("pairs", cells, network.by_length)


def brandes_plan(network: Network, method: Method, nodes: int, threads: int) -> Plan:
    """Return the plan that needs no tables."""
    return Plan("brandes", threads * nodes, network.by_length, method.sample)


def shard_plan(network: Network, shards: int, threads: int, has_tables: bool) -> Plan:
    """Return the plan for one shard, if a connected network's sources are split over so many."""
    if not has_tables:
        return brandes_plan(network, Method(), network.nodes, threads)
    return Plan("rows", -(-network.nodes // shards) * network.nodes, network.by_length)


def plan_for_any(network: Network, method: Method, edges: int) -> Plan:
    """Return a plan that has room for any piece of so many edges."""
    nodes = edges + 1
    plan = fastest_plan(network, method, nodes, np.array([nodes]))
    # A bridge is a block of two slots, and so takes four cells.
    return Plan(plan.kind, max(plan.cells, 4 * edges), plan.by_length, plan.sample)


def plan_for_edges(network: Network, method: Method, edges: Ints) -> Plan:
    """Return the fastest plan for the piece with these edges."""
    blocks = block_sizes_of(network, edges)
    return fastest_plan(network, method, int(blocks.sum()) - len(blocks) + 1, blocks)


def block_sizes_of(network: Network, edges: Ints) -> Ints:
    """Return the number of nodes in each block of the piece with these edges."""
    return np.diff(inspect_piece(network, edges, np.full(network.nodes, -1, np.int64))[1])


def check_inverses_fit(network: Network, method: Method, pieces: Pieces, budget: int) -> None:
    """Refuse current flow if a piece's inverses exceed the budget. It has no slower fallback."""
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
