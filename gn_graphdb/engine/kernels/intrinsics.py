"""Tools for writing functions directly in LLVM's language, for ``machine`` and ``vectors``.

Such an *intrinsic* is written twice. A plain Python function says what it means, and is what runs
under ``NUMBA_DISABLE_JIT=1``. An ``emit`` function writes the instructions that Numba compiles in
its stead. Those use no particular processor's features, so LLVM can compile them for any.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from gn_graphdb.engine.kernels.compiler import Function

INT32, INT64 = ir.IntType(32), ir.IntType(64)


class Memory:
    """A contiguous array that an intrinsic was given, seen as one flat run of cells.

    Numba's bounds checking does not see what an intrinsic reads and writes. So every access goes
    through this class, which adds the checks itself under ``NUMBA_BOUNDSCHECK=1``.
    """

    def __init__(self, context: Any, builder: Any, array_type: Any, value: Any) -> None:
        self._context, self._builder = context, builder
        self._array = context.make_array(array_type)(context, builder, value)
        self._alignment = array_type.dtype.bitwidth // 8
        self.dtype = str(array_type.dtype)
        self.cell_type = context.get_data_type(array_type.dtype)

    def address(self, index: Any, cells: int = 1) -> Any:
        """Return a pointer for accessing so many cells, from ``index`` on."""
        if self._context.enable_boundscheck:
            for end in (index, self._builder.add(index, INT64(cells - 1))):
                cgutils.do_boundscheck(self._context, self._builder, end, self._array.nitems)
        return self._builder.gep(self._array.data, [index])

    def load(self, index: Any) -> Any:
        return self._builder.load(self.address(index))

    def load_vector(self, index: Any, width: int) -> Any:
        return self._builder.load(self._vector_address(index, width), align=self._alignment)

    def store_vector(self, index: Any, vector: Any) -> None:
        self._builder.store(vector, self._vector_address(index, vector.type.count), self._alignment)

    def _vector_address(self, index: Any, width: int) -> Any:
        pointer_type = ir.VectorType(self.cell_type, width).as_pointer()
        return self._builder.bitcast(self.address(index, width), pointer_type)


def compiled_as(
    emit: Callable[..., Any], result: Any, *kinds: Any
) -> Callable[[Function], Function]:
    """Have Numba compile each call of the decorated function as the code that ``emit`` writes.

    ``kinds`` are the classes of the arguments' Numba types. ``emit`` gets LLVM's builder, and then
    the arguments: each array as a ``Memory``, and each integer widened to 64 bits. ``result`` is
    the type of the result, or a function that finds it from the types of the arguments.
    """

    def result_type(
        first: Any = None, second: Any = None, third: Any = None, fourth: Any = None
    ) -> Any:
        given = (first, second, third, fourth)[: len(kinds)]
        if not all(map(isinstance, given, kinds)):
            return None
        return result if isinstance(result, types.Type) else result(*given)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = []
        for value, given, kind in zip(values, signature.args, kinds, strict=True):
            if kind is types.Array:
                value = Memory(context, builder, given, value)
            elif kind is types.Integer:
                value = context.cast(builder, value, given, types.int64)
            arguments.append(value)
        return emit(builder, *arguments) or context.get_dummy_value()

    def register(plain: Function) -> Function:
        type_callable(plain)(lambda _: result_type)
        lower_builtin(plain, *kinds)(lower)
        return plain

    return register


def shuffled(builder: Any, first: Any, second: Any, lanes: Sequence[int]) -> Any:
    """Emit a vector of the given lanes, which are counted through ``first`` and then ``second``."""
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(lanes))(list(lanes)))


def broadcast(builder: Any, value: Any, width: int) -> Any:
    """Emit a vector that has the same value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, INT32(0))
    return shuffled(builder, first, first, [0] * width)


def as_mask(builder: Any, truths: Any) -> Any:
    """Emit an integer that has one bit for each lane of a vector of truth values."""
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), INT64)
