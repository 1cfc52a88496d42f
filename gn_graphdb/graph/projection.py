"""``--through``: from memberships to the pairs of nodes that share a thing, by sparse products."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError

BLOCK_PAIRS = 2_000_000
"""About how many pairs one product makes, which bounds the memory beside the result."""

_MASK_BITS = 64
_UNIT = 2 * _MASK_BITS


@dataclass(frozen=True)
class Projected:
    """The linked pairs, in canonical order, and how many things each pair shares."""

    sources: Ints
    targets: Ints
    shared: Ints


class Memberships:
    """Which node has which thing. Both are numbered from 0, apart from each other."""

    def __init__(
        self,
        nodes: Ints,
        things: Ints,
        node_count: int,
        rules: GraphRules,
        name_thing: Callable[[int], str],
    ) -> None:
        shape = (node_count, int(things.max(initial=0)) + 1)
        self._matrix: Any = csr_array((np.ones(len(nodes), np.bool_), (nodes, things)), shape)
        self._sizes = np.bincount(self._matrix.indices, minlength=shape[1])
        self._rules, self._name_thing = rules, name_thing
        self._least_shared = max(1, math.ceil(rules.min_weight or 1))
        self.repeated_rows = len(nodes) - int(self._matrix.nnz)
        self.notes: list[str] = []

    def project(self) -> Projected:
        """Return the pairs, or refuse them as soon as they are known to pass ``--max-edges``."""
        self._pass_over_large_groups()
        if self._least_shared == 1 and _pairs(int(self._sizes.max())) > self._rules.max_edges:
            raise self._too_many_pairs()
        blocks, count = [], 0
        for block in self._blocks():
            count += len(block[0])
            if count > self._rules.max_edges:
                raise self._too_many_pairs()
            blocks.append(block)
        columns = zip(*blocks, strict=True)
        return Projected(*(np.concatenate(column, dtype=np.int64) for column in columns))

    def _pass_over_large_groups(self) -> None:
        most = self._rules.max_group
        if most is None or not (too_large := self._sizes > most).any():
            return
        self.notes.append(
            f"--max-group passed over {counted(int(too_large.sum()), 'thing')} that more than "
            f"{most:,} nodes share. The most shared is {self._most_shared()}."
        )
        self._sizes[too_large] = 0
        self._matrix.data = ~too_large[self._matrix.indices]
        self._matrix.eliminate_zeros()

    def _blocks(self) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Yield the pairs of a few nodes at a time, thinned by ``--min-weight``."""
        if self._least_shared == 1:
            left = right = self._matrix.astype(np.int32)
            masks = None
        else:
            left, right, masks = self._without_hopeless_pairs()
        right = right.T.tocsr()
        for first, end in _row_ranges(left, right):
            product = left[first:end] @ right
            sources = np.repeat(np.arange(first, end), np.diff(product.indptr))
            kept = np.flatnonzero(product.indices > sources)
            sources, targets, shared = sources[kept], product.indices[kept], product.data[kept]
            if masks is not None:
                shared = shared // _UNIT + np.bitwise_count(masks[sources] & masks[targets])
                kept = np.flatnonzero(shared >= self._least_shared)
                sources, targets, shared = sources[kept], targets[kept], shared[kept]
            starts = np.searchsorted(sources, np.arange(first, end + 1))
            pairs = csr_array((shared, targets, starts), product.shape)
            pairs.sort_indices()
            yield sources, pairs.indices.astype(np.int64), pairs.data

    def _without_hopeless_pairs(self) -> tuple[Any, Any, Any]:
        """Return two factors that leave out most pairs that share only a best-seller, and masks.

        Two nodes that share k things still meet if each leaves out its k - 1 most popular ones
        (prefix filtering). That is done for the 64 most popular things, which are then counted
        from a bit mask for each node. Any other thing adds ``_UNIT`` to the product.
        """
        by_size = self._matrix[:, np.argsort(-self._sizes)]
        by_size.sort_indices()
        held = np.diff(by_size.indptr)
        nodes = np.repeat(np.arange(len(held)), held)
        is_popular = by_size.indices < _MASK_BITS
        masks = np.zeros(len(held), np.uint64)
        bits = np.uint64(1) << by_size.indices[is_popular].astype(np.uint64)
        np.bitwise_or.at(masks, nodes[is_popular], bits)
        least = min(self._least_shared, len(nodes) + 1)
        is_leading = np.arange(len(nodes)) - by_size.indptr[nodes] < least - 1
        by_size.data = ~(is_popular & is_leading) & (held[nodes] >= least)
        by_size.eliminate_zeros()
        left, right = by_size.astype(np.int64), by_size.astype(np.int64)
        left.data[left.indices >= _MASK_BITS] = _UNIT
        return left, right, masks

    def _most_shared(self) -> str:
        thing = int(self._sizes.argmax())
        return f"{self._name_thing(thing)}, with {counted(int(self._sizes[thing]), 'node')}"

    def _too_many_pairs(self) -> InputError:
        limit = self._rules.max_edges
        remedies = [f"--min-weight {self._least_shared + 1} to link only nodes that share more"]
        if (size := self._largest_safe_group()) >= 2:
            remedies.insert(0, f"--max-group {size} to pass over things that more nodes share")
        return InputError(
            f"--through would link more than {counted(limit, 'pair')} of nodes, the most that "
            f"--max-edges {limit} allows. The most shared thing is {self._most_shared()}, which "
            f"alone make {counted(_pairs(int(self._sizes.max())), 'pair')}. "
            f"Pass {', or '.join(remedies)}; or raise --max-edges."
        )

    def _largest_safe_group(self) -> int:
        """Return a ``--max-group`` that is sure to keep the pairs within the limit, or 0."""
        sizes, things = np.unique(self._sizes, return_counts=True)
        fitting = sizes[np.cumsum(things * (sizes * (sizes - 1) // 2)) <= self._rules.max_edges]
        return int(fitting.max(initial=0))


def _pairs(size: int) -> int:
    return size * (size - 1) // 2


def _row_ranges(left: Any, right: Any) -> Iterator[tuple[int, int]]:
    """Cut the nodes into ranges whose part of the product has about ``BLOCK_PAIRS`` entries."""
    met = np.concatenate([[0], np.cumsum(np.diff(right.indptr)[left.indices], dtype=np.int64)])
    entries = np.cumsum(np.minimum(np.diff(met[left.indptr]), left.shape[0]))
    starts = np.flatnonzero(np.diff(entries // BLOCK_PAIRS, prepend=-1)).tolist()
    return zip(starts, [*starts[1:], left.shape[0]], strict=True)
