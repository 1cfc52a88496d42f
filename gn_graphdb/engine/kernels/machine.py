"""Processor operations that Numba does not offer: atomic access, and vector loads and stores.

Each public function is an intrinsic (see ``intrinsics``). Its Python body says what it does, and
the ``_emit`` function above it writes the compiled form. Several of them read or write a whole
vector even where only part of it matters, so the arrays that they are given need padding.
"""

import sys
import threading
import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.types import Array, Integer, int64, void
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.adjacency import GROUP, Indices
from gn_graphdb.engine.kernels.intrinsics import (
    INT32,
    INT64,
    Memory,
    as_mask,
    broadcast,
    compiled_as,
    shuffled,
)
from gn_graphdb.engine.kernels.vectors import WIDTHS

WIDTH = WIDTHS["float64"]  # the number of sources in a bundle
RUN = 8  # the number of cells that ``write_run`` fills
SORT_WIDTH = 8  # the number of columns that ``order_rows`` handles at once

_PLAIN_LOCK = threading.Lock()  # stands in for atomic instructions when nothing is compiled


def _emit_read(builder: Any, cells: Memory, index: Any) -> Any:
    return builder.load_atomic(cells.address(index), "acquire", 8)


@compiled_as(_emit_read, int64, Array, Integer)
def atomic_read(cells: Ints, index: int) -> int:
    """Return a cell. Whatever its writer wrote earlier is then visible to this thread too."""
    return int(cells[index])


def _emit_write(builder: Any, cells: Memory, index: Any, value: Any) -> None:
    builder.atomic_rmw("xchg", cells.address(index), value, "acq_rel")


@compiled_as(_emit_write, void, Array, Integer, Integer)
def atomic_write(cells: Ints, index: int, value: int) -> None:
    """Set a cell. A thread that reads the new value also sees this thread's earlier writes."""
    with _PLAIN_LOCK:
        cells[index] = value


def _emit_add(builder: Any, cells: Memory, index: Any, value: Any) -> Any:
    return builder.atomic_rmw("add", cells.address(index), value, "acq_rel")


@compiled_as(_emit_add, int64, Array, Integer, Integer)
def atomic_add(cells: Ints, index: int, value: int) -> int:
    """Add to a cell in one indivisible step, and return what it held before."""
    with _PLAIN_LOCK:
        cells[index] += value
        return int(cells[index]) - value


def _emit_yield(builder: Any) -> None:
    if sys.platform != "win32":
        kind = ir.FunctionType(INT32, [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])


@compiled_as(_emit_yield, void)
def give_way() -> None:
    """Let another thread have this core, if one is waiting."""
    time.sleep(0)


def _emit_lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.IntType(1)(1))


@compiled_as(_emit_lowest_bit, int64, Integer)
def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set. At least one must be."""
    return int(bits & -bits).bit_length() - 1


def _emit_interleave(
    builder: Any, into: Memory, table: Memory, origins: Memory, index: Any
) -> None:
    """Transpose eight rows by zipping the first four with the last four, three times over."""
    count = WIDTH if table.dtype == "uint16" else 2  # the cells that fill 128 bits
    zipped = [lane // 2 + lane % 2 * count for lane in range(2 * count)]
    starts = [origins.load(INT64(row)) for row in range(WIDTH)]
    for offset in range(0, WIDTH, count):
        column = builder.add(index, INT64(offset))
        rows = [table.load_vector(builder.add(start, column), count) for start in starts]
        for _ in range(3):
            rows = [
                shuffled(builder, first, second, half)
                for first, second in zip(rows[: WIDTH // 2], rows[WIDTH // 2 :], strict=True)
                for half in (zipped[:count], zipped[count:])
            ]
        for number, row in enumerate(rows):
            cell = builder.add(builder.mul(column, INT64(WIDTH)), INT64(number * count))
            into.store_vector(cell, row)


@compiled_as(_emit_interleave, void, Array, Array, Array, Integer)
def interleave(into: NDArray[Any], table: NDArray[Any], origins: Ints, index: int) -> None:
    """Copy a square of ``WIDTH`` by ``WIDTH`` cells, turning rows into columns.

    ``origins`` says where each of the rows starts in the flat ``table``. The cells of each row from
    ``index`` on go to one column of ``into``, also from ``index`` on.
    """
    for row, origin in enumerate(origins[:WIDTH]):
        into[index : index + WIDTH, row] = table[origin + index : origin + index + WIDTH]


def _emit_matching_rows(
    builder: Any, table: Memory, neighbours: Memory, wanted: Memory, entry: Any
) -> Any:
    visit, arc = builder.lshr(entry, INT64(32)), builder.and_(entry, INT64(0xFFFFFFFF))
    rows = []
    for offset in range(GROUP):
        node = builder.zext(neighbours.load(builder.add(arc, INT64(offset))), INT64)
        rows.append(table.load_vector(builder.mul(node, INT64(WIDTH)), WIDTH))
    # The four rows are joined into one long vector, so that one comparison serves them all.
    pairs = [shuffled(builder, rows[at], rows[at + 1], range(2 * WIDTH)) for at in (0, 2)]
    found = shuffled(builder, pairs[0], pairs[1], range(GROUP * WIDTH))
    once = wanted.load_vector(builder.mul(visit, INT64(WIDTH)), WIDTH)
    for_each_row = shuffled(builder, once, once, [*range(WIDTH)] * GROUP)
    truths = builder.icmp_unsigned("==", found, for_each_row)
    # At one byte for each truth value, a row's eight make one integer, which is 0 if none matched.
    as_bytes = builder.sext(truths, ir.VectorType(ir.IntType(8), GROUP * WIDTH))
    by_row = builder.bitcast(as_bytes, ir.VectorType(INT64, GROUP))
    return as_mask(builder, builder.icmp_unsigned("!=", by_row, by_row.type(None)))


@compiled_as(_emit_matching_rows, int64, Array, Array, Array, Integer)
def matching_rows(
    table: NDArray[Any], neighbours: Indices, wanted: NDArray[Any], entry: int
) -> int:
    """Test a group of arcs, and return one bit for each of them.

    ``entry`` packs a row number of ``wanted`` with the group's first arc. An arc's bit is set if
    its neighbour's row of ``table`` equals that row of ``wanted`` in at least one lane.
    """
    visit, arc = divmod(int(entry), 1 << 32)
    return sum(
        1 << bit for bit in range(GROUP) if any(table[neighbours[arc + bit]] == wanted[visit])
    )


def _emit_run(builder: Any, into: Memory, index: Any, first: Any) -> None:
    offsets = ir.VectorType(INT64, RUN)([*range(0, RUN * GROUP, GROUP)])
    into.store_vector(index, builder.add(broadcast(builder, first, RUN), offsets))


@compiled_as(_emit_run, void, Array, Integer, Integer)
def write_run(into: Ints, index: int, first: int) -> None:
    """Write ``RUN`` numbers from ``index`` on. They start at ``first`` and rise by ``GROUP``."""
    into[index : index + RUN] = range(first, first + RUN * GROUP, GROUP)


def _emit_lookups(builder: Any, values: Memory, neighbours: Memory, arc: Any, wanted: Any) -> Any:
    found = ir.VectorType(values.cell_type, GROUP)(None)
    for offset in map(INT64, range(GROUP)):
        node = builder.zext(neighbours.load(builder.add(arc, offset)), INT64)
        found = builder.insert_element(found, values.load(node), offset)
    repeated = broadcast(builder, builder.trunc(wanted, values.cell_type), GROUP)
    return as_mask(builder, builder.icmp_unsigned("==", found, repeated))


@compiled_as(_emit_lookups, int64, Array, Array, Integer, Integer)
def matching_lookups(values: NDArray[Any], neighbours: Indices, arc: int, wanted: int) -> int:
    """Test the group of arcs that starts at ``arc``, and return one bit for each of them.

    An arc's bit is set if its neighbour's entry in ``values`` is ``wanted``.
    """
    return sum(1 << bit for bit in range(GROUP) if values[neighbours[arc + bit]] == wanted)


def _set_bits_first(bits: int) -> list[int]:
    """Return the positions from 0 to ``GROUP - 1``, beginning with those whose bit is set."""
    return sorted(range(GROUP), key=lambda bit: not bits >> bit & 1)


def _emit_append(builder: Any, into: Memory, count: Any, first: Any, bits: Any) -> Any:
    rows = [ir.VectorType(INT64, GROUP)(_set_bits_first(each)) for each in range(1 << GROUP)]
    table = cgutils.global_constant(builder, "set_bits_first", ir.Constant.literal_array(rows))
    offsets = builder.load(builder.gep(table, [INT64(0), bits]))
    into.store_vector(count, builder.add(broadcast(builder, first, GROUP), offsets))
    return builder.add(count, builder.ctpop(bits))


@compiled_as(_emit_append, int64, Array, Integer, Integer, Integer)
def append_set_bits(into: Ints, count: int, first: int, bits: int) -> int:
    """Append ``first + bit`` for each bit that is set, and return the list's new length.

    It always writes ``GROUP`` cells. Those past the new length mean nothing.
    """
    into[count : count + GROUP] = [first + bit for bit in _set_bits_first(bits)]
    return count + int(bits).bit_count()


def _emit_order(builder: Any, keys: Memory, low: Any, high: Any) -> None:
    starts = [builder.mul(row, INT64(SORT_WIDTH)) for row in (low, high)]
    first, second = (keys.load_vector(start, SORT_WIDTH) for start in starts)
    in_order = builder.icmp_signed("<", first, second)
    keys.store_vector(starts[0], builder.select(in_order, first, second))
    keys.store_vector(starts[1], builder.select(in_order, second, first))


@compiled_as(_emit_order, void, Array, Integer, Integer)
def order_rows(keys: Ints, low: int, high: int) -> None:
    """Compare two rows column by column. Row ``low`` gets the smaller key, ``high`` the larger."""
    keys[low], keys[high] = np.minimum(keys[low], keys[high]), np.maximum(keys[low], keys[high])
