"""The decorators that make a function compiled, with all of Numba's options in one file.

There are four kinds of compiled function:

- ``kernel`` is called from Python, and its machine code is kept on disk.
- ``setup`` is called from compiled code, and may allocate arrays.
- ``step`` is called from compiled code, and allocates nothing.
- ``inline`` is a ``step`` that is copied into each of its callers.

The last two do not count references to arrays, which would cost an atomic operation for every array
of every call. So they must never return an array to a ``kernel`` or ``setup`` function, which would
then release a reference that it was never given.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from gn_graphdb.engine import compiling
from gn_graphdb.engine.kernels.cache import cache_folder
from gn_graphdb.engine.kernels.cache_files import KernelCache
from gn_graphdb.engine.kernels.linking import inner_options

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_COMMON, **inner_options()}
SETUP = {**_INNER, "_nrt": True, "forceinline": False}
STEP = {**_INNER, "_nrt": False, "forceinline": False}
INLINE = {**_INNER, "_nrt": False, "forceinline": True}

compiling.listen(is_kept=lambda: cache_folder() is not None)

_BODIES: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running."""
    compiled = numba.njit(nogil=True, **_COMMON)(function)
    can_keep = cache_folder(Path(function.__code__.co_filename).parent) is not None
    if can_keep and not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def setup(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that may allocate arrays."""
    return cast(Function, register_jitable(**SETUP)(function))


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    return cast(Function, register_jitable(**STEP)(function))


def inline(function: Function) -> Function:
    """Compile a function as ``step`` does, and copy it into each of its callers."""
    return cast(Function, register_jitable(**INLINE)(function))


def chosen_by_class(options: dict[str, Any]) -> Callable[[Function], Function]:
    """Declare a function whose body depends on the class of its first argument, a named tuple.

    This is ``functools.singledispatch`` for compiled code, which has no methods. Bodies are added
    with ``body_of``. The choice between them is made while compiling, so it costs nothing at run
    time.
    """

    def declare(declaration: Function) -> Function:
        bodies: dict[type, Callable[..., Any]] = {}

        @functools.wraps(declaration)
        def run_plain(*arguments: Any) -> Any:
            return bodies[type(arguments[0])](*arguments)

        @functools.wraps(declaration)
        def select(*types: Any) -> Callable[..., Any]:
            return bodies[types[0].instance_class]

        overload(run_plain, jit_options=options, strict=False)(select)
        _BODIES[run_plain] = bodies
        return cast(Function, run_plain)

    return declare


def body_of(declared: Callable[..., Any], kind: type) -> Callable[[Function], Function]:
    """Register the body that ``declared`` has for a first argument of class ``kind``."""

    def register(body: Function) -> Function:
        _BODIES[declared][kind] = body
        return body

    return register
