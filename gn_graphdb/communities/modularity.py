"""Modularity of one partition, its parts, and its jackknife error.

Q = Σ_c (inside_c / W − γ · out_c · in_c / W²), with W the total strength (Leicht and Newman, 2008).
An undirected edge counts half in each direction, which gives Newman and Girvan's Q.
"""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.graph import Graph


@dataclass(frozen=True, eq=False)
class CommunityFigures:
    """One entry a community. Edge counts ignore weights; the other two figures use strengths."""

    size: Ints
    internal_edges: Ints
    external_edges: Ints
    modularity: Floats
    """Each community's share of Q."""
    conductance: Floats
    """Strength leaving it over the smaller of its volume and the rest's; 0 if nothing leaves."""


def out_and_in_shares(graph: Graph, groups: Ints) -> tuple[Floats, Floats]:
    """Return the share of all strength that starts, and that ends, in each group of nodes."""
    shares = graph.strengths / graph.strengths.sum()
    count = int(groups.max()) + 1
    starts = _totals(groups[graph.sources], shares, count)
    ends = _totals(groups[graph.targets], shares, count)
    return (starts, ends) if graph.directed else ((starts + ends) / 2,) * 2


def community_figures(graph: Graph, labels: Ints, resolution: float = 1.0) -> CommunityFigures:
    """Return the figures of the communities that ``labels`` numbers from 0."""
    count = int(labels.max()) + 1
    tails, heads = labels[graph.sources], labels[graph.targets]
    inside = tails == heads
    shares = graph.strengths / graph.strengths.sum()
    starts, ends = out_and_in_shares(graph, labels)
    cut_ends = np.concatenate((tails[~inside], heads[~inside]))
    leaving = _totals(cut_ends, np.tile(shares[~inside], 2), count)
    volume = starts + ends
    smaller_side = np.maximum(np.minimum(volume, 2 - volume), leaving)
    return CommunityFigures(
        size=np.bincount(labels, minlength=count),
        internal_edges=np.bincount(tails[inside], minlength=count),
        external_edges=np.bincount(cut_ends, minlength=count),
        modularity=_totals(tails[inside], shares[inside], count) - resolution * starts * ends,
        conductance=np.divide(leaving, smaller_side, out=np.zeros(count), where=leaving > 0),
    )


def jackknife_error(graph: Graph, labels: Ints, resolution: float = 1.0) -> float:
    """Return the standard error of Q, leaving out one edge at a time, in O(m)."""
    count = graph.edge_count
    if count < 2:
        return 0.0
    tails, heads = labels[graph.sources], labels[graph.targets]
    inside = tails == heads
    shares = graph.strengths / graph.strengths.sum()
    starts, ends = out_and_in_shares(graph, labels)
    overlap = inside if graph.directed else (1 + inside) / 2
    expected = starts @ ends - shares * (ends[tails] + starts[heads]) + shares**2 * overlap
    rest = 1 - shares
    with np.errstate(divide="ignore", invalid="ignore"):
        left_out = (shares[inside].sum() - shares * inside) / rest - resolution * expected / rest**2
    # One edge may hold nearly all the strength, and then subtracting it leaves only rounding.
    heaviest = int(shares.argmax())
    if shares[heaviest] > 0.5:
        others = np.arange(count) != heaviest
        lighter = Graph(
            graph.keys,
            graph.sources[others],
            graph.targets[others],
            graph.strengths[others],
            directed=graph.directed,
        )
        left_out[heaviest] = community_figures(lighter, labels, resolution).modularity.sum()
    return float(np.sqrt((count - 1) * left_out.var()))


def _totals(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64)
