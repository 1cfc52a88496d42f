"""``--through``: from memberships to the pairs of nodes that share a thing, by sparse products."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph.rows import NumberedRows
from gn_graphdb.graph.weights import are_heavy_enough, check_range, merge_rows

BLOCK_PAIRS = 2_000_000
"""About how many pairs one product makes, which bounds the memory beside the result."""

# With weights, each pair is made before --min-weight can leave it out, which takes time.
_MOST_PAIRS_TO_WEIGH = 200_000_000
_MASK_BITS = 64
_UNIT = 2 * _MASK_BITS

Block = tuple[Ints, Ints, Any]
"""Some of the pairs, as sources and targets, and what each pair shares."""


class Memberships:
    """Which node has which thing, perhaps with a weight. Both are numbered from 0, each apart.

    A shared thing adds 1 to the strength of a link, or the smaller of the two weights. Under
    ``discount_groups``, a thing that k nodes share adds 1/(k - 1) as much, as in M. E. J. Newman,
    Phys. Rev. E 64, 016132 (2001). A ``direct`` edge between two nodes adds its own strength.
    """

    def __init__(
        self,
        memberships: NumberedRows,
        direct: NumberedRows,
        node_count: int,
        rules: GraphRules,
        name_thing: Callable[[int], str],
    ) -> None:
        self._rules, self._name_thing = rules, name_thing
        nodes, things, weights = memberships
        self._has_weights = weights is not None
        is_uneven = self._has_weights or rules.weighted or rules.discount_groups
        self._has_strengths = rules.count_parallel or is_uneven
        self._is_counted = not (is_uneven or len(direct.sources))
        strengths = np.ones(len(direct.sources)) if direct.weights is None else direct.weights
        self._direct: Any = csr_array((strengths, direct[:2]), (node_count, node_count))
        self._least_shared = max(1, math.ceil(rules.min_weight or 1))
        self.notes: list[str] = []
        shape, rows = (node_count, int(things.max(initial=0)) + 1), len(nodes)
        if weights is not None:
            # Factors alone are no weights: a repeated membership still counts once.
            merging = rules if rules.weighted else GraphRules(weighted=True, merge="max")
            codes, weights = merge_rows(nodes * shape[1] + things, weights, merging)
            nodes, things = np.divmod(codes, shape[1])
        cells: Any = np.ones(rows, np.bool_) if weights is None else weights
        self._matrix: Any = csr_array((cells, (nodes, things)), shape)
        self._count = int(self._matrix.nnz)
        self.repeated_rows = rows - self._count
        if weights is not None and (weights <= 0).any():
            left_out = counted(int((weights <= 0).sum()), "membership")
            self.notes.append(f"--min-weight left out {left_out} whose weight is zero or less.")
            self._drop(self._matrix.data <= 0)
        self._sizes = np.bincount(self._matrix.indices, minlength=shape[1])

    def project(self, allow_empty: bool) -> NumberedRows:
        """Return the pairs, or refuse them as soon as they are known to pass ``--max-edges``."""
        rules = self._rules
        self._pass_over_large_groups()
        if _pairs(int(self._sizes.max())) > self._most_pairs_of_one_thing():
            raise self._too_many_pairs()
        blocks, count = [], 0
        for block in self._counted_blocks() if self._is_counted else self._weighted_blocks():
            count += len(block[0])
            if count > rules.max_edges:
                raise self._too_many_pairs()
            blocks.append(block)
        self._describe(count, allow_empty)
        sources, targets, shared = zip(*blocks, strict=True)
        strengths = None
        if self._has_strengths:
            strengths = np.concatenate(shared, dtype=np.float64)
            check_range(strengths)
        return NumberedRows(np.concatenate(sources), np.concatenate(targets), strengths)

    def linking(self) -> NumberedRows:
        """After ``project``, return the memberships of the things that several nodes share."""
        cells = self._matrix.tocoo()
        weights = cells.data if self._has_weights else None
        found = NumberedRows(cells.row.astype(np.int64), cells.col.astype(np.int64), weights)
        return found.only(self._sizes[cells.col] > 1)

    def _describe(self, edges: int, allow_empty: bool) -> None:
        least, shared = self._rules.min_weight or 0, "a thing"
        if least > 0 and not self._is_counted:
            shared = f"things worth at least {least:g}"
        elif least > 1:
            shared = f"at least {least:g} things"
        if not (edges or allow_empty):
            remedy = " ".join([*self.notes, "Check --through, the filters and the limits."])
            raise InputError(f"The selection is empty: no two nodes share {shared}. {remedy}")
        direct = f" and {counted(self._direct.nnz, 'direct edge')}" if self._direct.nnz else ""
        made = f"{counted(self._count, 'membership')}{direct} made {counted(edges, 'edge')}"
        self.notes.insert(0, f"Nodes that share {shared} are linked: {made}.")

    def _most_pairs_of_one_thing(self) -> float:
        """Return how many pairs one thing may make before it is hopeless to try."""
        if self._is_counted:
            return self._rules.max_edges if self._least_shared == 1 else math.inf
        if (self._rules.min_weight or 0) <= 0:
            return self._rules.max_edges
        return max(self._rules.max_edges, _MOST_PAIRS_TO_WEIGH)

    def _pass_over_large_groups(self) -> None:
        most = self._rules.max_group
        if most is None or not (too_large := self._sizes > most).any():
            return
        self.notes.append(
            f"--max-group passed over {counted(int(too_large.sum()), 'thing')} that more than "
            f"{most:,} nodes share. The most shared is {self._most_shared()}."
        )
        self._sizes[too_large] = 0
        self._drop(too_large[self._matrix.indices])

    def _drop(self, memberships: Bools) -> None:
        self._matrix.data[memberships] = 0
        self._matrix.eliminate_zeros()

    def _counted_blocks(self) -> Iterator[Block]:
        """Yield the pairs of a few nodes at a time, thinned by ``--min-weight``."""
        if self._least_shared == 1:
            left = right = self._matrix.astype(np.int32)
            masks = None
        else:
            left, right, masks = self._without_hopeless_pairs()
        right = right.T.tocsr()
        for first, end in _row_ranges(np.minimum(_meetings(left, right), left.shape[0])):
            product = left[first:end] @ right
            sources, targets, shared = _above_diagonal(product, first)
            if masks is not None:
                shared = shared // _UNIT + np.bitwise_count(masks[sources] & masks[targets])
                kept = np.flatnonzero(shared >= self._least_shared)
                sources, targets, shared = sources[kept], targets[kept], shared[kept]
            yield _in_order((sources, targets, shared), first, product.shape)

    def _weighted_blocks(self) -> Iterator[Block]:
        """Yield the same where things differ in what they add."""
        # Adding up by size, and then by number, gives the same bits for any order of the rows.
        order = np.argsort(self._sizes, kind="stable")
        left = self._matrix[:, order].astype(np.float64)
        left.sort_indices()
        if self._rules.discount_groups:
            left.data /= np.maximum(self._sizes[order] - 1, 1)[left.indices]
        right = left.T.tocsr()
        for first, end in _row_ranges(_meetings(left, right)):
            product = _sums_of_minima(left[first:end], right)
            if self._direct.nnz:
                product += self._direct[first:end]
            sources, targets, strengths = _above_diagonal(product, first)
            if self._rules.min_weight is not None:
                kept = are_heavy_enough(strengths, self._rules.min_weight)
                sources, targets, strengths = sources[kept], targets[kept], strengths[kept]
            yield _in_order((sources, targets, strengths), first, product.shape)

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
        remedies = []
        if (size := self._largest_safe_group()) >= 2:
            remedies.append(f"--max-group {size} to pass over things that more nodes share")
        if self._is_counted:
            least = self._least_shared + 1
            remedies.append(f"--min-weight {least} to link only nodes that share more")
        elif _pairs(int(self._sizes.max())) <= _MOST_PAIRS_TO_WEIGH:
            remedies.append("a higher --min-weight to link only nodes that share more")
        advice = f"Pass {', or '.join(remedies)}" if remedies else "Narrow the selection"
        return InputError(
            f"--through would link more than {counted(limit, 'pair')} of nodes, the most that "
            f"--max-edges {limit} allows. The most shared thing is {self._most_shared()}, which "
            f"alone make {counted(_pairs(int(self._sizes.max())), 'pair')}. "
            f"{advice}; or raise --max-edges."
        )

    def _largest_safe_group(self) -> int:
        """Return a ``--max-group`` that is sure to keep the pairs within the limit, or 0."""
        sizes, things = np.unique(self._sizes, return_counts=True)
        fitting = sizes[np.cumsum(things * (sizes * (sizes - 1) // 2)) <= self._rules.max_edges]
        return int(fitting.max(initial=0))


def _pairs(size: int) -> int:
    return size * (size - 1) // 2


def _meetings(left: Any, right: Any) -> Ints:
    """Return, for each node, the sum of the sizes of its things."""
    met = np.concatenate([[0], np.cumsum(np.diff(right.indptr)[left.indices], dtype=np.int64)])
    return np.asarray(np.diff(met[left.indptr]))


def _row_ranges(entries: Ints) -> Iterator[tuple[int, int]]:
    """Cut the nodes, which have so many entries each, into ranges of about ``BLOCK_PAIRS``."""
    starts = np.flatnonzero(np.diff(np.cumsum(entries) // BLOCK_PAIRS, prepend=-1)).tolist()
    return zip(starts, [*starts[1:], len(entries)], strict=True)


def _sums_of_minima(left: Any, right: Any) -> Any:
    """Return ``left @ right``, but with the smaller of two entries in place of their product."""
    minima = right[left.indices]  # a row for each entry of ``left``
    np.minimum(minima.data, np.repeat(left.data, np.diff(minima.indptr)), out=minima.data)
    shape = (left.shape[0], left.nnz)
    adder: Any = csr_array((np.ones(left.nnz), np.arange(left.nnz), left.indptr), shape)
    return adder @ minima


def _above_diagonal(product: Any, first: int) -> Block:
    """Return each pair once, from the rows of a product that start at the node ``first``."""
    sources = np.repeat(np.arange(first, first + product.shape[0]), np.diff(product.indptr))
    kept = np.flatnonzero(product.indices > sources)
    return sources[kept], product.indices[kept], product.data[kept]


def _in_order(block: Block, first: int, shape: tuple[int, int]) -> Block:
    """Return a block with each source's targets sorted."""
    sources, targets, shared = block
    starts = np.searchsorted(sources, np.arange(first, first + shape[0] + 1))
    pairs = csr_array((shared, targets, starts), shape)
    pairs.sort_indices()
    return sources, pairs.indices.astype(np.int64), pairs.data
