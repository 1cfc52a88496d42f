"""What stands close together in a layout."""

import numpy as np
from scipy.spatial import Delaunay

from gn_graphdb.common.arrays import Ints
from gn_graphdb.viz.layout.stress import Points

# In units of the least distance between two nodes. Across a wider gap nothing seems to touch.
_WIDEST_GAP = 12


def contacts(points: Points) -> Ints:
    """Return, in two rows, the pairs of drawn nodes that have no other node between them."""
    nodes = np.flatnonzero(~np.isnan(points))
    if len(nodes) < 4:
        return np.stack([nodes[ends] for ends in np.triu_indices(len(nodes), 1)])
    places = np.column_stack((points.real[nodes], points.imag[nodes]))
    # The option lets Qhull cope with points on one line, and gives the same result every time.
    triangles = nodes[Delaunay(places, qhull_options="QJ").simplices]
    pairs = np.stack((triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()))
    return pairs[:, np.abs(points[pairs[0]] - points[pairs[1]]) < _WIDEST_GAP]


def edges_to_draw(points: Points, tails: Ints, heads: Ints, most: int) -> Ints:
    """Return the edges between drawn nodes or, if they are too many, a sample of them.

    The sample has each node's shortest edge, so that no node looks isolated that is not.
    """
    lengths = np.abs(points[tails] - points[heads])
    edges = np.flatnonzero(~np.isnan(lengths))
    if len(edges) <= most:
        return edges
    edges = edges[np.argsort(lengths[edges], kind="stable")]
    shortest = np.full(len(points), len(edges))
    for ends in (tails, heads):
        np.minimum.at(shortest, ends[edges], np.arange(len(edges)))
    needed = edges[np.unique(shortest[shortest < len(edges)])]
    others = np.setdiff1d(edges, needed)
    spread = np.linspace(0, len(others), max(most - len(needed), 0), endpoint=False)
    return np.union1d(needed, others[spread.astype(np.int64)])
