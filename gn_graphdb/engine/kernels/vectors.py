"""Short SIMD vectors, which hold one number for each of several sources that are handled together.

Each number of a vector is in a *lane*. A *table* is an array with one vector for each node. A
*mask* is an integer with one bit for each lane. Vectors also support ``+``, ``-``, ``*`` and ``/``.

Numba would turn a short loop over lanes into scalar instructions. So each operation is an intrinsic
(see ``intrinsics``), whose body in plain NumPy says what it means.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.intrinsics import (
    INT32,
    INT64,
    Memory,
    as_mask,
    broadcast,
    compiled_as,
    shuffled,
)

# The number of lanes, by the type of a vector's numbers. A vector of floats fills one cache line.
WIDTHS = {"float32": 16, "float64": 8, "uint16": 8}

Vector = NDArray[Any]
Table = NDArray[Any]


class _VectorType(types.Type):  # type: ignore[misc]
    """The type that Numba gives to a vector."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


def _model(manager: Any, kind: _VectorType) -> Any:
    number = manager.lookup(kind.dtype).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(number, WIDTHS[str(kind.dtype)]))


register_model(_VectorType)(_model)


def _like_last(*given: Any) -> Any:
    return given[-1]


def _has_floats(vector: Any) -> bool:
    return not isinstance(vector.type.element, ir.IntType)


def _truths(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    compare = builder.fcmp_ordered if _has_floats(first) else builder.icmp_unsigned
    return compare(comparison, first, second)


def _emit_load(builder: Any, table: Memory, node: Any) -> Any:
    width = WIDTHS[table.dtype]
    return table.load_vector(builder.mul(node, INT64(width)), width)


def _emit_store(builder: Any, table: Memory, node: Any, values: Any) -> None:
    table.store_vector(builder.mul(node, INT64(WIDTHS[table.dtype])), values)


def _emit_repeat(builder: Any, value: Any) -> Any:
    width = WIDTHS["float32" if value.type == ir.FloatType() else "float64"]
    return broadcast(builder, value, width)


def _emit_where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    width = chosen.type.count
    bits = builder.trunc(mask, ir.IntType(width))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), width)), chosen, other)


def _emit_mask(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    return as_mask(builder, _truths(comparison, builder, first, second))


def _emit_extreme(comparison: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(_truths(comparison, builder, first, second), first, second)


def _emit_arithmetic(name: str, builder: Any, first: Any, second: Any) -> Any:
    return getattr(builder, f"f{name}" if _has_floats(first) else name)(first, second)


def _emit_fold(combine: Callable[..., Any], builder: Any, values: Any) -> Any:
    """Reduce a vector to one number by combining its halves again and again.

    That fixes the order of additions, so every processor gets the same sum.
    """
    while (half := values.type.count // 2) > 0:
        halves = (shuffled(builder, values, values, range(at, at + half)) for at in (0, half))
        values = combine(builder, *halves)
    return builder.extract_element(values, INT32(0))


_TWO_VECTORS = _VectorType, _VectorType


@compiled_as(_emit_load, lambda table, _: _VectorType(table.dtype), types.Array, types.Integer)
def load(table: Table, node: Any) -> Vector:
    """Return a node's vector."""
    return np.array(table[node])


@compiled_as(_emit_store, types.void, types.Array, types.Integer, _VectorType)
def store(table: Table, node: Any, values: Vector) -> None:
    """Set a node's vector."""
    table[node] = values


@compiled_as(_emit_repeat, _VectorType, types.Number)
def repeat(value: Any) -> Vector:
    """Return a vector with the same value in every lane."""
    return np.full(WIDTHS[np.asarray(value).dtype.name], value)


@compiled_as(_emit_where, _like_last, types.Integer, *_TWO_VECTORS)
def where(mask: Any, chosen: Vector, other: Vector) -> Vector:
    """Return ``chosen`` in the lanes whose bit is set, and ``other`` in the rest."""
    return np.where(int(mask) >> np.arange(len(chosen)) & 1, chosen, other)


@compiled_as(partial(_emit_mask, "=="), types.int64, *_TWO_VECTORS)
def equal(first: Vector, second: Vector) -> int:
    """Return the mask of the lanes in which two vectors are equal."""
    return sum(1 << lane for lane in np.flatnonzero(first == second).tolist())


@compiled_as(partial(_emit_mask, ">="), types.int64, *_TWO_VECTORS)
def at_least(first: Vector, second: Vector) -> int:
    """Return the mask of the lanes in which the first vector is no less than the second."""
    return sum(1 << lane for lane in np.flatnonzero(first >= second).tolist())


@compiled_as(partial(_emit_extreme, "<"), _like_last, *_TWO_VECTORS)
def lesser(first: Vector, second: Vector) -> Vector:
    """Return the smaller value in each lane."""
    return np.asarray(np.minimum(first, second))


@compiled_as(partial(_emit_extreme, ">"), _like_last, *_TWO_VECTORS)
def greater(first: Vector, second: Vector) -> Vector:
    """Return the larger value in each lane."""
    return np.asarray(np.maximum(first, second))


@compiled_as(partial(_emit_fold, ir.IRBuilder.fadd), lambda each: each.dtype, _VectorType)
def total(values: Vector) -> Any:
    """Return the sum of all lanes."""
    while len(values) > 1:
        values = values[: len(values) // 2] + values[len(values) // 2 :]
    return values[0]


@compiled_as(partial(_emit_fold, partial(_emit_extreme, ">")), lambda v: v.dtype, _VectorType)
def highest(values: Vector) -> Any:
    """Return the largest value of any lane."""
    return values.max()


for _name in ("add", "sub", "mul", "truediv"):
    _emit = partial(_emit_arithmetic, _name.removeprefix("true"))
    compiled_as(_emit, _like_last, *_TWO_VECTORS)(getattr(operator, _name))
