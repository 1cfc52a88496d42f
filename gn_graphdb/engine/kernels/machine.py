"""Processor operations that Numba has no words for, each beside its meaning in plain Python.

They are written in LLVM's portable form, so they compile for any processor.
"""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.adjacency import GROUP, Indices
from gn_graphdb.engine.kernels.compiler import Function
from gn_graphdb.engine.kernels.vectors import WIDTHS, shuffled

WIDTH = WIDTHS["float64"]  # of a bundle
RUN = 8
SORT_WIDTH = 8

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_PLAIN_LOCK = threading.Lock()


def _compiled_as(emit: Callable[..., Any], arity: int) -> Callable[[Function], Function]:
    """Compile calls as the code ``emit`` writes from array addresses and 64-bit integers."""

    def register(plain: Function) -> Function:
        def typer(
            first: Any = None, second: Any = None, third: Any = None, fourth: Any = None
        ) -> Any:
            return types.int64

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, types.int64)
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *arguments) or _INT64(0)

        type_callable(plain)(lambda _: typer)
        lower_builtin(plain, *[types.Any] * arity)(lower)
        return plain

    return register


def _vector_at(builder: Any, array: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), vector.as_pointer())


def _repeated(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), builder.trunc(value, vector.element), _INT64(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, vector.count)(None))


def _as_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), _INT64)


def _emit_read(builder: Any, cells: Any, index: Any) -> Any:
    return builder.load_atomic(builder.gep(cells, [index]), "acquire", 8)


def _emit_write(builder: Any, cells: Any, index: Any, value: Any) -> Any:
    return builder.atomic_rmw("xchg", builder.gep(cells, [index]), value, "acq_rel")


def _emit_add(builder: Any, cells: Any, index: Any, value: Any) -> Any:
    return builder.atomic_rmw("add", builder.gep(cells, [index]), value, "acq_rel")


def _emit_yield(builder: Any) -> None:
    if sys.platform != "win32":
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])


def _emit_lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, ir.IntType(1)(1))


def _emit_interleave(builder: Any, into: Any, table: Any, origins: Any, index: Any) -> None:
    """Zipping the first half of the rows with the second, three times over, transposes them."""
    count = WIDTH if isinstance(table.type.pointee, ir.IntType) else 2  # 128 bits
    vector = ir.VectorType(table.type.pointee, count)
    zipped = [place // 2 + place % 2 * count for place in range(2 * count)]
    starts = [builder.load(builder.gep(origins, [_INT64(row)])) for row in range(WIDTH)]
    for offset in range(0, WIDTH, count):
        column = builder.add(index, _INT64(offset))
        places = [_vector_at(builder, table, builder.add(at, column), vector) for at in starts]
        rows = [builder.load(place, align=2) for place in places]
        for _ in range(3):
            rows = [
                shuffled(builder, first, second, half)
                for first, second in zip(rows[: WIDTH // 2], rows[WIDTH // 2 :], strict=True)
                for half in (zipped[:count], zipped[count:])
            ]
        for number, row in enumerate(rows):
            cell = builder.add(builder.mul(column, _INT64(WIDTH)), _INT64(number * count))
            builder.store(row, _vector_at(builder, into, cell, vector), align=2)


def _emit_matching_rows(builder: Any, table: Any, places: Any, wanted: Any, entry: Any) -> Any:
    row, index = builder.lshr(entry, _INT64(32)), builder.and_(entry, _INT64(0xFFFFFFFF))
    wanted, places = (
        builder.gep(wanted, [builder.mul(row, _INT64(WIDTH))]),
        builder.gep(places, [index]),
    )
    vector, row_size = ir.VectorType(table.type.pointee, WIDTH), _INT64(WIDTH)
    rows = []
    for offset in range(GROUP):
        place = builder.zext(builder.load(builder.gep(places, [_INT64(offset)])), _INT64)
        row = _vector_at(builder, table, builder.mul(place, row_size), vector)
        rows.append(builder.load(row, align=2))
    pairs = [shuffled(builder, rows[at], rows[at + 1], range(2 * WIDTH)) for at in (0, 2)]
    found = shuffled(builder, pairs[0], pairs[1], range(GROUP * WIDTH))
    one = builder.load(_vector_at(builder, wanted, _INT64(0), vector), align=2)
    truths = builder.icmp_unsigned(
        "==", found, shuffled(builder, one, one, [*range(WIDTH)] * GROUP)
    )
    as_bytes = builder.sext(truths, ir.VectorType(ir.IntType(8), GROUP * WIDTH))
    by_row = builder.bitcast(as_bytes, ir.VectorType(_INT64, GROUP))
    return _as_bits(builder, builder.icmp_unsigned("!=", by_row, by_row.type(None)))


def _emit_run(builder: Any, into: Any, index: Any, first: Any) -> None:
    vector = ir.VectorType(_INT64, RUN)
    numbers = builder.add(
        _repeated(builder, first, vector), vector([*range(0, RUN * GROUP, GROUP)])
    )
    builder.store(numbers, _vector_at(builder, into, index, vector), align=8)


def _emit_lookups(builder: Any, values: Any, places: Any, index: Any, wanted: Any) -> Any:
    vector = ir.VectorType(values.type.pointee, GROUP)
    found = vector(None)
    for offset in map(_INT64, range(GROUP)):
        place = builder.load(builder.gep(places, [builder.add(index, offset)]))
        value = builder.load(builder.gep(values, [builder.zext(place, _INT64)]))
        found = builder.insert_element(found, value, offset)
    return _as_bits(builder, builder.icmp_unsigned("==", found, _repeated(builder, wanted, vector)))


def _emit_append(builder: Any, into: Any, count: Any, first: Any, bits: Any) -> Any:
    vector = ir.VectorType(_INT64, GROUP)
    rows = [vector(_set_bits_first(each)) for each in range(1 << GROUP)]
    table = cgutils.global_constant(builder, "set_bits_first", ir.Constant.literal_array(rows))
    offsets = builder.load(builder.gep(table, [_INT64(0), bits]))
    numbers = builder.add(_repeated(builder, first, vector), offsets)
    builder.store(numbers, _vector_at(builder, into, count, vector), align=8)
    return builder.add(count, builder.ctpop(bits))


def _set_bits_first(bits: int) -> list[int]:
    return sorted(range(GROUP), key=lambda bit: not bits >> bit & 1)


def _emit_order(builder: Any, keys: Any, low: Any, high: Any) -> None:
    vector = ir.VectorType(_INT64, SORT_WIDTH)
    places = [
        _vector_at(builder, keys, builder.mul(row, _INT64(SORT_WIDTH)), vector)
        for row in (low, high)
    ]
    first, second = (builder.load(place, align=8) for place in places)
    in_order = builder.icmp_signed("<", first, second)
    builder.store(builder.select(in_order, first, second), places[0], align=8)
    builder.store(builder.select(in_order, second, first), places[1], align=8)


@_compiled_as(_emit_read, 2)
def atomic_read(cells: Ints, index: int) -> int:
    """Return a cell, and see all that its writer wrote before it."""
    return int(cells[index])


@_compiled_as(_emit_write, 3)
def atomic_write(cells: Ints, index: int, value: int) -> None:
    """Set a cell, after all earlier writes."""
    with _PLAIN_LOCK:
        cells[index] = value


@_compiled_as(_emit_add, 3)
def atomic_add(cells: Ints, index: int, value: int) -> int:
    """Add to a cell and return what it held before."""
    with _PLAIN_LOCK:
        cells[index] += value
        return int(cells[index]) - value


@_compiled_as(_emit_yield, 0)
def give_way() -> None:
    """Let another thread have this core, if one is waiting."""
    time.sleep(0)


@_compiled_as(_emit_lowest_bit, 1)
def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return int(bits & -bits).bit_length() - 1


@_compiled_as(_emit_interleave, 4)
def interleave(into: NDArray[Any], table: NDArray[Any], origins: Ints, index: int) -> None:
    """Copy ``WIDTH`` cells from ``index`` on, of the rows at ``WIDTH`` origins, as columns."""
    for row, origin in enumerate(origins[:WIDTH]):
        into[index : index + WIDTH, row] = table[origin + index : origin + index + WIDTH]


@_compiled_as(_emit_matching_rows, 4)
def matching_rows(table: NDArray[Any], places: Indices, wanted: NDArray[Any], entry: int) -> int:
    """Return a bit for each of ``GROUP`` places whose row has a cell as in a row of ``wanted``.

    The upper half of ``entry`` is the number of that row, and the lower is the first place.
    """
    row, index = divmod(int(entry), 1 << 32)
    return sum(1 << bit for bit in range(GROUP) if any(table[places[index + bit]] == wanted[row]))


@_compiled_as(_emit_run, 3)
def write_run(into: Ints, index: int, first: int) -> None:
    """Write ``RUN`` numbers that rise by ``GROUP``."""
    into[index : index + RUN] = range(first, first + RUN * GROUP, GROUP)


@_compiled_as(_emit_lookups, 4)
def matching_lookups(values: NDArray[Any], places: Indices, index: int, wanted: int) -> int:
    """Return a bit for each of ``GROUP`` places from ``index`` that holds the wanted value."""
    return sum(1 << bit for bit in range(GROUP) if values[places[index + bit]] == wanted)


@_compiled_as(_emit_append, 4)
def append_set_bits(into: Ints, count: int, first: int, bits: int) -> int:
    """Append ``first + bit`` for each bit that is set, and return the new count.

    ``GROUP`` cells are written, whichever bits are set.
    """
    into[count : count + GROUP] = [first + bit for bit in _set_bits_first(bits)]
    return count + int(bits).bit_count()


@_compiled_as(_emit_order, 3)
def order_rows(keys: Ints, low: int, high: int) -> None:
    """In each of the ``SORT_WIDTH`` columns, put the smaller of two rows' keys in row ``low``."""
    keys[low], keys[high] = np.minimum(keys[low], keys[high]), np.maximum(keys[low], keys[high])
