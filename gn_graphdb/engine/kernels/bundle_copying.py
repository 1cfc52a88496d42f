"""Copies rows from the pair tables into a bundle, and copies the repaired cells back."""

from gn_graphdb.engine.kernels.adjacency import GROUP, Indices, signed, unpack_entry, unsigned
from gn_graphdb.engine.kernels.bundle import Bundle, bundle_views
from gn_graphdb.engine.kernels.compiler import inline
from gn_graphdb.engine.kernels.machine import WIDTH, append_set_bits, interleave
from gn_graphdb.engine.kernels.pair_tables import PairScorer
from gn_graphdb.engine.kernels.scratch import PATHS, Scratch
from gn_graphdb.engine.kernels.vectors import Table, greater, highest, load, repeat, store


@inline
def copy_rows_in(scorer: PairScorer, members: Indices, bundle: Bundle) -> int:
    """Copy the members' rows and weights into the bundle, and return the size of their block.

    If there are fewer than ``WIDTH`` members, the last one also fills the remaining lanes.
    """
    layout, views = scorer.layout, bundle_views(bundle)
    origins = views.origins
    block = layout.block_of[members[0]]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    for member in range(WIDTH):
        source = members[min(member, len(members) - 1)]
        origins[member] = layout.origin[source]
        views.weights[0, member] = layout.blocks.weight[source]
    for slot in range(first, stop, WIDTH):
        interleave(bundle.distance, scorer.distance, origins, slot)
    for slot in range(first, stop, WIDTH):
        interleave(bundle.paths, scorer.paths, origins, slot)
    return int(stop - first)


@inline
def copy_changes_out(
    scorer: PairScorer,
    members: Indices,
    bundle: Bundle,
    targets: Indices,
    lost: Indices,
    scratch: Scratch,
) -> None:
    """Copy the changed cells back to the pair tables.

    On the way, divide each target's flow by its new number of paths, which turns it into a share.
    """
    most = repeat(0.0)
    for target in targets:
        paths = load(bundle.paths, target)
        store(bundle.share, target, load(bundle.share, target) / paths)
        most = greater(most, paths)
    scratch.stats[PATHS] = max(scratch.stats[PATHS], highest(most))
    _copy_marked(scorer, members, bundle, targets, signed(0), bundle.paths, scorer.paths)
    _copy_marked(scorer, members, bundle, lost, signed(WIDTH), bundle.distance, scorer.distance)


@inline
def _copy_marked(
    scorer: PairScorer,
    members: Indices,
    bundle: Bundle,
    targets: Indices,
    first_bit: int,
    changed: Table,
    table: Table,
) -> None:
    """Copy the cells named by the mask at ``first_bit`` of each mark, to both (s, t) and (t, s)."""
    origin, cells, count = scorer.layout.origin, bundle_views(bundle).changed, signed(0)
    for target in targets:
        for member in range(0, WIDTH, GROUP):
            bits = (bundle.marks[target] >> (first_bit + member)) & ((1 << GROUP) - 1)
            count = append_set_bits(cells, count, signed(target) << 32 | member, bits)
    for index in range(unsigned(count)):
        target, member = unpack_entry(cells[index])
        source, value = members[member], changed[target, member]
        table[unsigned(origin[source] + target)] = table[unsigned(origin[target] + source)] = value
