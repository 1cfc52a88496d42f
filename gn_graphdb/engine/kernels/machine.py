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

SCAN_WIDTH = 32
SORT_WIDTH = 8

_INT64 = ir.IntType(64)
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
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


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


def _emit_matches(builder: Any, totals: Any, parts: Any, index: Any, base: Any) -> Any:
    vector = ir.VectorType(ir.IntType(16), SCAN_WIDTH)
    total, part = (
        builder.load(_vector_at(builder, array, index, vector), align=2)
        for array in (totals, parts)
    )
    equal = builder.icmp_unsigned("==", total, builder.add(part, _repeated(builder, base, vector)))
    no_wrap = builder.icmp_unsigned("<", part, total)
    return _as_bits(builder, builder.and_(equal, no_wrap))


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
    return (bits & -bits).bit_length() - 1


@_compiled_as(_emit_matches, 4)
def matching_sums(
    totals: NDArray[np.uint16], parts: NDArray[np.uint16], index: int, base: int
) -> int:
    """Return a bit for each of ``SCAN_WIDTH`` places from ``index`` where total = base + part."""
    places = range(index, index + SCAN_WIDTH)
    return sum(
        1 << bit for bit, at in enumerate(places) if int(totals[at]) == base + int(parts[at])
    )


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
    return count + bits.bit_count()


@_compiled_as(_emit_order, 3)
def order_rows(keys: Ints, low: int, high: int) -> None:
    """In each of the ``SORT_WIDTH`` columns, put the smaller of two rows' keys in row ``low``."""
    keys[low], keys[high] = np.minimum(keys[low], keys[high]), np.maximum(keys[low], keys[high])
