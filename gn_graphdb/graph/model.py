"""The graph every source is read into."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.common.hashing import Hashes, hash_texts
from gn_graphdb.config.settings import WeightAs

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple graph in canonical order, whatever source and row order it came from.

    Node ``i`` has the key ``keys[i]``. Edge ``e`` runs from ``sources[e]`` to ``targets[e]``;
    edges sort by that pair, and an undirected one has its lower node first.
    """

    keys: Sequence[str]
    sources: Ints
    targets: Ints
    weights: Floats | None = None
    weight_as: WeightAs = "strength"
    directed: bool = False
    self_loops: int = 0
    merged_rows: int = 0
    skipped_rows: int = 0
    own_keys: Sequence[str] | None = None
    """With ``--tenant``: each node's key without its tenant, if the tenant is part of the keys."""

    @property
    def node_count(self) -> int:
        return len(self.keys)

    @property
    def edge_count(self) -> int:
        return len(self.sources)

    @cached_property
    def strengths(self) -> Floats:
        """Each edge's weight in modularity: 1 unless the weights are strengths."""
        if self.weights is None or self.weight_as == "length":
            return np.ones(self.edge_count)
        return self.weights

    @property
    def given_weights(self) -> Floats:
        """Each edge's strength or length, which is 1 without weights."""
        return self.strengths if self.weights is None else self.weights

    @cached_property
    def key_hashes(self) -> Hashes:
        """A hash of each node's key."""
        return hash_texts(self.keys)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each key's node."""
        return dict(zip(self.keys, range(self.node_count), strict=True))

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for equal graphs, on any machine."""
        digest = hashlib.sha256(f"{self.node_count} {self.edge_count} {self.directed}\0".encode())
        digest.update("\0".join(self.keys).encode())
        digest.update(self.sources.astype("<i4").tobytes())
        digest.update(self.targets.astype("<i4").tobytes())
        if self.weights is not None:
            digest.update(self.weight_as.encode() + self.weights.astype("<f8").tobytes())
        return digest.hexdigest()

    def matrix(self) -> "csr_array[np.float64]":
        """Return the sparse matrix of strengths, with one entry an edge."""
        from scipy.sparse import csr_array

        shape = (self.node_count, self.node_count)
        return csr_array((self.strengths, (self.sources, self.targets)), shape=shape)

    def components(self) -> Ints:
        """Return each node's weak component, numbered from 0."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix(), directed=False)[1].astype(np.int64)

    def find_edges(self, sources: Ints, targets: Ints) -> Ints:
        """Return the edge that joins each pair of nodes, or -1. A node may be -1 too."""
        if not self.edge_count:
            return np.full(len(sources), -1)
        if not self.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        codes = self.sources * self.node_count + self.targets
        wanted = np.where((sources < 0) | (targets < 0), -1, sources * self.node_count + targets)
        found = np.minimum(np.searchsorted(codes, wanted), self.edge_count - 1)
        return np.where(codes[found] == wanted, found, -1)
