"""Lays a network out as islands, each a range of a row of nodes.

A small component is one island. A large one has an island for each community, so the work grows
with the islands' sizes and not with the square of the graph's. Inside an island, two nodes stand
the farther apart the larger the parts that separate them.
"""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.publication import Partition
from gn_graphdb.graph import Graph
from gn_graphdb.viz.layout.packing import ASPECT, gather_discs, pack
from gn_graphdb.viz.layout.row import MOST_COMMUNITY_ISLANDS, NodeRow, row_of
from gn_graphdb.viz.layout.stress import Points, embed, lay_flat, path_lengths, spread

_LARGEST_WHOLE_COMPONENT = 250
_LARGEST_ISLAND = 1000
# Lengths are in units of the least distance between two nodes.
_EDGE_LENGTH = 1.5
_ISLAND_MARGIN = 2.2


class _Island(NamedTuple):
    component: int
    start: int
    stop: int


def lay_out(partition: Partition, ranked: Ints) -> Points:
    """Return each node's point, about a unit or more from any other, or NaN if it is not drawn."""
    row = row_of(partition, ranked)
    placer = _Placer(partition.graph, row)
    components: dict[int, list[_Island]] = {}
    for island in _islands(row.boundaries, row.last_between):
        components.setdefault(island.component, []).append(island)
    shapes = [placer.component(islands) for islands in components.values()]
    shapes[0] = _widen(shapes[0])
    margins = [np.full(len(shape), 1.0 if len(shape) < 10 else 1.4) for shape in shapes]
    points = np.full(partition.graph.node_count, complex(np.nan, np.nan))
    shifts = pack(shapes, margins)
    for islands, shape, shift in zip(components.values(), shapes, shifts, strict=True):
        points[row.nodes[_positions(islands)]] = shape + shift
    return points


def _islands(boundaries: Ints, last_between: int) -> list[_Island]:
    tops = np.append(np.flatnonzero(boundaries == 0), len(boundaries)).tolist()
    islands = []
    for component, (start, stop) in enumerate(pairwise(tops)):
        starts = [start]
        if stop - start > _LARGEST_WHOLE_COMPONENT:
            every = start + np.flatnonzero(boundaries[start:stop] <= last_between)
            largest = np.argsort(-np.diff(every, append=stop), kind="stable")
            starts = np.union1d(every[largest[:MOST_COMMUNITY_ISLANDS]], starts).tolist()
        for low, high in pairwise([*starts, stop]):
            parts = _halve(boundaries, low, high)
            islands += [_Island(component, *part) for part in parts]
    return islands


def _halve(boundaries: Ints, start: int, stop: int) -> list[tuple[int, int]]:
    """Divide a range until it fits an island, at the earliest split that is fairly even."""
    if stop - start <= _LARGEST_ISLAND:
        return [(start, stop)]
    quarter = (stop - start) // 4
    middle = start + quarter + int(boundaries[start + quarter : stop - quarter].argmin())
    return _halve(boundaries, start, middle) + _halve(boundaries, middle, stop)


def _positions(islands: list[_Island]) -> Ints:
    return np.concatenate([np.arange(island.start, island.stop) for island in islands])


class _Placer:
    """Holds the graph in the row's order, where an island's edges and splits are slices."""

    def __init__(self, graph: Graph, row: NodeRow) -> None:
        places = np.full(graph.node_count, -1)
        places[row.nodes] = np.arange(len(row.nodes))
        ends = places[graph.sources], places[graph.targets]
        lows, highs = np.minimum(*ends), np.maximum(*ends)
        codes = np.unique((lows * len(row.nodes) + highs)[lows >= 0])
        self._tails, self._heads = np.divmod(codes, len(row.nodes))
        self._boundaries, self._gaps = row.boundaries, row.gaps
        self._communities = np.cumsum(row.boundaries <= row.last_between, dtype=np.int64)
        self._known_shapes: dict[bytes, Points] = {}

    def component(self, islands: list[_Island]) -> Points:
        """Gather each community's islands first, so that a large one stays in one place."""
        groups = [
            list(group) for _, group in groupby(islands, lambda each: self._communities[each.start])
        ]
        shapes = [
            self._gathered([self._island(each.start, each.stop) for each in group], group)
            for group in groups
        ]
        return self._gathered(shapes, islands)

    def _gathered(self, shapes: list[Points], islands: list[_Island]) -> Points:
        """Make one shape of several, which together have the nodes of these islands."""
        if len(shapes) == 1:
            return shapes[0]
        shapes = [_fit_disc(shape - shape.mean()) for shape in shapes]
        positions = _positions(islands)
        owners = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
        tails, heads = self._edges_among(positions)
        crossing = owners[tails] != owners[heads]
        near = np.concatenate((tails[crossing], heads[crossing]))
        far = np.concatenate((heads[crossing], tails[crossing]))
        ties = np.zeros((len(shapes),) * 2)
        np.add.at(ties, (owners[near], owners[far]), 1)
        radii = np.array([np.quantile(np.abs(shape), 0.92) for shape in shapes])
        centres = gather_discs(radii + _ISLAND_MARGIN / 2, ties)
        points = _face_neighbours(np.concatenate(shapes), centres, owners, near, far)
        return spread(points, self._communities[positions], _ISLAND_MARGIN, rounds=30)

    def _edges_among(self, positions: Ints) -> tuple[Ints, Ints]:
        """Return the ends of the edges within sorted positions, as indices into them."""
        span = slice(*np.searchsorted(self._tails, (positions[0], positions[-1] + 1)))
        ends = np.stack((self._tails[span], self._heads[span]))
        found = np.minimum(np.searchsorted(positions, ends), len(positions) - 1)
        tails, heads = found[:, (positions[found] == ends).all(0)]
        return tails, heads

    def _island(self, start: int, stop: int) -> Points:
        tails, heads = self._edges_among(np.arange(start, stop))
        gaps = self._gap_matrix(start, stop)
        groups = self._communities[start:stop] - self._communities[start]
        # Most small components have one of a few shapes.
        key = b"".join(part.tobytes() for part in (tails, heads, gaps[0], np.diag(gaps, 1), groups))
        if key not in self._known_shapes:
            hops = path_lengths(stop - start, tails, heads, np.ones(len(tails)))
            points = _roomy(embed(_EDGE_LENGTH * hops**0.85 + gaps))
            self._known_shapes[key] = lay_flat(spread(points, groups, 1.4))
        return self._known_shapes[key]

    def _gap_matrix(self, start: int, stop: int) -> Floats:
        never = len(self._gaps) - 1
        later = np.triu(np.ones((stop - start,) * 2, np.bool_), 1)
        parted = np.minimum.accumulate(np.where(later, self._boundaries[start:stop], never), 1)
        gaps = self._gaps[parted] * later
        return np.asarray(gaps + gaps.T)


def _roomy(points: Points) -> Points:
    """Enlarge a shape that is too small for its points to stand a unit apart."""
    return points * max(1, 0.5 * np.sqrt(len(points) - 1) / max(float(points.std()), 1e-9))


def _widen(points: Points) -> Points:
    """Stretch a round shape a little, since pages, screens and names are wider than tall."""
    stretch = np.clip(ASPECT * np.ptp(points.imag) / (np.ptp(points.real) + 1e-9), 1, 1.25)
    return np.asarray(points.real * stretch + 1j * points.imag)


def _fit_disc(points: Points) -> Points:
    """Make an island rounder, and its area follow its number of nodes."""
    if len(points) < 5:
        return points
    stretch = np.clip(points.real.std() / (points.imag.std() + 1e-9), 1, 4) ** 0.8
    points = points.real + 1j * stretch * points.imag
    evenly = np.sqrt((np.abs(points).argsort().argsort() + 0.5) / len(points))
    radius = (np.abs(points) / np.abs(points).max() + 2 * evenly) / 3
    points = 0.8 * np.sqrt(len(points)) * radius * np.exp(1j * np.angle(points))
    return spread(points, np.zeros(len(points), np.int64), 1, rounds=20)


def _face_neighbours(
    shapes: Points, centres: Points, owners: Ints, near: Ints, far: Ints
) -> Points:
    """Turn or mirror each island so that its edges to other islands point at them."""
    towards = centres[owners[far]] - centres[owners[near]]
    turns = np.zeros((2, len(centres)), np.complex128)
    for turn, variant in zip(turns, (shapes, shapes.conj()), strict=True):
        np.add.at(turn, owners[near], variant[near].conj() * towards / np.abs(towards))
    mirrored = np.abs(turns[1]) > np.abs(turns[0]) + 1e-9
    rotation = np.exp(1j * np.angle(np.where(mirrored, turns[1], turns[0])))
    shapes = np.where(mirrored[owners], shapes.conj(), shapes)
    return np.asarray(centres[owners] + shapes * rotation[owners])
