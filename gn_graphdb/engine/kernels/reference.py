"""Passes a named tuple between compiled functions by its address.

Numba normally passes each field of each array in a tuple as a separate argument. For a scorer, that
means hundreds of arguments in every call, which would take a sixth of the time spent compiling.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Fields = TypeVar("Fields")


def by_reference(fields: Fields) -> Fields:
    """Return a pointer to the tuple, which has the same attributes as the tuple itself.

    The pointer does not keep the tuple's arrays alive. So use it only on an argument of the current
    function, which the caller keeps alive.
    """
    return fields


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, fields: Any) -> None:
        self.fields, self.instance_class = fields, fields.instance_class
        super().__init__(f"Reference({fields})")


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.fields.fields, kind.fields.types, strict=True)).get(name)


def _lower_reference(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)


def _lower_attribute(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    index = kind.fields.fields.index(name)
    whole = builder.bitcast(address, context.get_value_type(kind.fields).as_pointer())
    value = builder.load(cgutils.gep_inbounds(builder, whole, 0, index))
    return impl_ret_borrowed(context, builder, kind.fields.types[index], value)


register_model(_Reference)(models.OpaqueModel)
infer_getattr(_Attributes)
type_callable(by_reference)(lambda _: lambda fields: _Reference(fields))
lower_builtin(by_reference, types.BaseNamedTuple)(_lower_reference)
lower_getattr_generic(_Reference)(_lower_attribute)
