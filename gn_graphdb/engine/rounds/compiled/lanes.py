"""A vector of 32-bit floats, one for each of the sources that are searched together.

Numba unrolls short loops to scalars, so the vector is written in LLVM's portable form. LLVM maps it
to whatever registers the processor has. Each operation stands beside its meaning in plain NumPy.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.compiler import Function

LANES = 16  # one line of the cache

Lanes = NDArray[np.floating[Any]]
Table = NDArray[np.float32]
"""A row of ``LANES`` for each node."""

_INT32 = ir.IntType(32)
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(_INT32, LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _compiled_as(
    emit: Callable[..., Any], result: Any, *kinds: Any
) -> Callable[[Function], Function]:
    """Compile calls as the code that ``emit`` writes. A kind of None stands for a table."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            context.cast(builder, value, given, kind)
            if kind
            else context.make_array(given)(context, builder, value).data
            for value, given, kind in zip(values, signature.args, kinds, strict=True)
        ]
        return emit(builder, *arguments) or context.get_dummy_value()

    def typer(first: Any = None, second: Any = None, third: Any = None) -> Any:
        given = (first, second, third)
        fits = all((kind is _LANES) == (each == _LANES) for kind, each in zip(kinds, given))  # noqa: B905
        return result if fits else None

    def register(plain: Function) -> Function:
        type_callable(plain)(lambda _: typer)
        lower_builtin(plain, *[_LanesType if k is _LANES else types.Any for k in kinds])(lower)
        return plain

    return register


def _row(builder: Any, table: Any, node: Any) -> Any:
    return builder.gep(builder.bitcast(table, _FLOATS.as_pointer()), [node])


def _emit_load(builder: Any, table: Any, node: Any) -> Any:
    return builder.load(_row(builder, table, node), align=4)


def _emit_store(builder: Any, table: Any, node: Any, values: Any) -> None:
    builder.store(values, _row(builder, table, node), align=4)


def _emit_repeat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INT32(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _emit_where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    bits = _INTEGERS([1 << lane for lane in range(LANES)])
    is_set = builder.icmp_unsigned("==", builder.and_(_emit_repeat(builder, mask), bits), bits)
    return builder.select(is_set, chosen, other)


def _emit_extreme(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, first, second), first, second)


def _emit_fold(combine: Callable[..., Any], builder: Any, values: Any) -> Any:
    """Combine halves, so that the order of additions is ours and not the processor's."""
    while (half := values.type.count // 2) > 0:
        places = ir.VectorType(_INT32, half)
        low, high = (
            builder.shuffle_vector(values, values, places(list(range(start, start + half))))
            for start in (0, half)
        )
        values = combine(builder, low, high)
    return builder.extract_element(values, _INT32(0))


@_compiled_as(_emit_load, _LANES, None, types.uint64)
def load(table: Table, node: Any) -> Lanes:
    return np.array(table[node])


@_compiled_as(_emit_store, types.void, None, types.uint64, _LANES)
def store(table: Table, node: Any, values: Lanes) -> None:
    table[node] = values


@_compiled_as(_emit_repeat, _LANES, types.float32)
def repeat(value: float) -> Lanes:
    return np.full(LANES, value, np.float32)


@_compiled_as(_emit_where, _LANES, types.uint32, _LANES, _LANES)
def where(mask: Any, chosen: Lanes, other: Lanes) -> Lanes:
    """Return ``chosen`` in the lanes whose bit is set, and ``other`` in the rest."""
    return np.where(int(mask) >> np.arange(LANES) & 1, chosen, other)


@_compiled_as(functools.partial(_emit_extreme, "<"), _LANES, _LANES, _LANES)
def lesser(first: Lanes, second: Lanes) -> Lanes:
    return np.minimum(first, second)


@_compiled_as(functools.partial(_emit_fold, ir.IRBuilder.fadd), types.float32, _LANES)
def total(values: Lanes) -> np.float32:
    while len(values) > 1:
        values = values[: len(values) // 2] + values[len(values) // 2 :]
    return np.float32(values[0])


@_compiled_as(
    functools.partial(_emit_fold, functools.partial(_emit_extreme, ">")), types.float32, _LANES
)
def highest(values: Lanes) -> np.float32:
    return np.float32(values.max())


_compiled_as(ir.IRBuilder.fadd, _LANES, _LANES, _LANES)(operator.add)
_compiled_as(ir.IRBuilder.fmul, _LANES, _LANES, _LANES)(operator.mul)
_compiled_as(ir.IRBuilder.fdiv, _LANES, _LANES, _LANES)(operator.truediv)
