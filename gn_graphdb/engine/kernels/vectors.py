"""Short vectors, with one number for each of the sources that are handled together.

Numba unrolls short loops to scalars, so vectors are written in LLVM's portable form, which suits
whatever registers the processor has. Each operation stands beside its meaning in plain NumPy.
A *table* has a vector for each node. A *mask* is an integer with a bit for each place of a vector.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.compiler import Function

# The type of its numbers decides a vector's width. Floats fill one line of the cache.
WIDTHS = {"float32": 16, "float64": 8, "uint16": 8}

Vector = NDArray[Any]
Table = NDArray[Any]

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


def _model(manager: Any, kind: _VectorType) -> Any:
    number = manager.lookup(kind.dtype).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(number, WIDTHS[str(kind.dtype)]))


register_model(_VectorType)(_model)


def _compiled_as(
    emit: Callable[..., Any], result: Callable[..., Any], *kinds: Any
) -> Callable[[Function], Function]:
    """Compile calls as the code that ``emit`` writes. ``result`` gives their type from theirs."""

    def convert(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
        if kind is types.Array:
            row = context.get_value_type(_VectorType(given.dtype))
            data = context.make_array(given)(context, builder, value).data
            return builder.bitcast(data, row.as_pointer())
        return context.cast(builder, value, given, types.int64) if kind is types.Integer else value

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = map(partial(convert, context, builder), values, signature.args, kinds)
        return emit(builder, *arguments) or context.get_dummy_value()

    def typer(first: Any = None, second: Any = None, third: Any = None) -> Any:
        given = (first, second, third)[: len(kinds)]
        return result(*given) if all(map(isinstance, given, kinds)) else None

    def register(plain: Function) -> Function:
        type_callable(plain)(lambda _: typer)
        lower_builtin(plain, *kinds)(lower)
        return plain

    return register


def _like_last(*given: Any) -> Any:
    return given[-1]


def _has_floats(vector: Any) -> bool:
    return not isinstance(vector.type.element, ir.IntType)


def shuffled(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT32, len(places))(list(places)))


def _truths(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    compare = builder.fcmp_ordered if _has_floats(first) else builder.icmp_unsigned
    return compare(comparison, first, second)


def _emit_load(builder: Any, table: Any, node: Any) -> Any:
    return builder.load(builder.gep(table, [node]), align=2)


def _emit_store(builder: Any, table: Any, node: Any, values: Any) -> None:
    builder.store(values, builder.gep(table, [node]), align=2)


def _emit_repeat(builder: Any, value: Any) -> Any:
    width = WIDTHS["float32" if value.type == ir.FloatType() else "float64"]
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT32(0))
    return shuffled(builder, first, first, [0] * width)


def _emit_where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    width = chosen.type.count
    bits = builder.trunc(mask, ir.IntType(width))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), width)), chosen, other)


def _emit_mask(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    truths = _truths(comparison, builder, first, second)
    return builder.zext(builder.bitcast(truths, ir.IntType(first.type.count)), _INT64)


def _emit_extreme(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(_truths(comparison, builder, first, second), first, second)


def _emit_arithmetic(name: str, builder: Any, first: Any, second: Any) -> Any:
    return getattr(builder, "f" * _has_floats(first) + name)(first, second)


def _emit_fold(combine: Callable[..., Any], builder: Any, values: Any) -> Any:
    """Combine halves, so that the order of additions is ours and not the processor's."""
    while (half := values.type.count // 2) > 0:
        halves = (shuffled(builder, values, values, range(at, at + half)) for at in (0, half))
        values = combine(builder, *halves)
    return builder.extract_element(values, _INT32(0))


_TWO_VECTORS = _VectorType, _VectorType


@_compiled_as(_emit_load, lambda table, _: _VectorType(table.dtype), types.Array, types.Integer)
def load(table: Table, node: Any) -> Vector:
    return np.array(table[node])


@_compiled_as(_emit_store, lambda *_: types.void, types.Array, types.Integer, _VectorType)
def store(table: Table, node: Any, values: Vector) -> None:
    table[node] = values


@_compiled_as(_emit_repeat, _VectorType, types.Number)
def repeat(value: Any) -> Vector:
    return np.full(WIDTHS[np.asarray(value).dtype.name], value)


@_compiled_as(_emit_where, _like_last, types.Integer, *_TWO_VECTORS)
def where(mask: Any, chosen: Vector, other: Vector) -> Vector:
    """Return ``chosen`` in the places whose bit is set, and ``other`` in the rest."""
    return np.where(int(mask) >> np.arange(len(chosen)) & 1, chosen, other)


@_compiled_as(partial(_emit_mask, "=="), lambda *_: types.int64, *_TWO_VECTORS)
def equal(first: Vector, second: Vector) -> int:
    """Return the mask of the places where they are equal."""
    return sum(1 << place for place in np.flatnonzero(first == second).tolist())


@_compiled_as(partial(_emit_mask, ">="), lambda *_: types.int64, *_TWO_VECTORS)
def at_least(first: Vector, second: Vector) -> int:
    """Return the mask of the places where the first is no less than the second."""
    return sum(1 << place for place in np.flatnonzero(first >= second).tolist())


@_compiled_as(partial(_emit_extreme, "<"), _like_last, *_TWO_VECTORS)
def lesser(first: Vector, second: Vector) -> Vector:
    return np.asarray(np.minimum(first, second))


@_compiled_as(partial(_emit_extreme, ">"), _like_last, *_TWO_VECTORS)
def greater(first: Vector, second: Vector) -> Vector:
    return np.asarray(np.maximum(first, second))


@_compiled_as(partial(_emit_fold, ir.IRBuilder.fadd), lambda each: each.dtype, _VectorType)
def total(values: Vector) -> Any:
    while len(values) > 1:
        values = values[: len(values) // 2] + values[len(values) // 2 :]
    return values[0]


@_compiled_as(partial(_emit_fold, partial(_emit_extreme, ">")), lambda v: v.dtype, _VectorType)
def highest(values: Vector) -> Any:
    return values.max()


for _name in ("add", "sub", "mul", "truediv"):
    _emit = partial(_emit_arithmetic, _name.removeprefix("true"))
    _compiled_as(_emit, _like_last, *_TWO_VECTORS)(getattr(operator, _name))
