"""Each node's part in its community: how well it is tied in, and how widely it reaches out.

The figures are those of R. Guimerà and L. A. N. Amaral, Nature 433, 895 (2005), with strengths in
place of numbers of edges. Direction is ignored.
"""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.graph import Graph

# A deviation below this fraction of the mean is rounding: the members are all alike.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class NodeFigures:
    """One entry for each node."""

    internal_edges: Ints
    external_edges: Ints
    internal_weight: Floats
    external_weight: Floats
    participation: Floats
    """1 less the sum of the squared shares of its strength that go to each community."""


def node_figures(graph: Graph, labels: Ints) -> NodeFigures:
    """Return the figures of the nodes, in the communities that ``labels`` numbers from 0."""
    count, groups = graph.node_count, int(labels.max()) + 1
    stays = labels[graph.sources] == labels[graph.targets]
    inner = graph.sources[stays], graph.targets[stays]
    inside = np.zeros(count)
    for ends in inner:
        inside += np.bincount(ends, graph.strengths[stays], count)

    tails, heads = graph.sources[~stays], graph.targets[~stays]
    near, strengths = np.append(tails, heads), np.tile(graph.strengths[~stays], 2)
    outside = np.bincount(near, strengths, count).astype(np.float64)
    # There is one tie for each node and each other community that it has edges to.
    codes = near.astype(np.int64) * groups + labels[np.append(heads, tails)]
    ties, of_end = np.unique(codes, return_inverse=True)
    totals, owners = inside + outside, ties // groups
    shares = np.bincount(of_end, strengths, len(ties)) / totals[owners]
    own_shares = np.divide(inside, totals, out=np.ones(count), where=totals > 0)
    # Rounding keeps the figure the same when only the numbering of the communities changes.
    participation = (1 - own_shares**2 - np.bincount(owners, shares**2, count)).round(12) + 0.0
    return NodeFigures(
        internal_edges=np.bincount(np.append(*inner), minlength=count),
        external_edges=np.bincount(near, minlength=count),
        internal_weight=inside,
        external_weight=outside,
        participation=participation,
    )


def means_and_deviations(internal_weight: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Return each community's mean and standard deviation, which a hub score is measured by."""
    sizes = np.bincount(labels)
    means = np.bincount(labels, internal_weight) / sizes
    scales = np.where(means > 0, means, 1.0)  # squares of very large strengths would overflow
    spreads = np.sqrt(
        np.bincount(labels, ((internal_weight - means[labels]) / scales[labels]) ** 2) / sizes
    )
    return means, np.where(spreads > _ROUNDING, spreads * scales, 0.0)
