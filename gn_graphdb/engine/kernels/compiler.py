"""Numba's options, in one place.

``kernel`` is called from Python. ``setup``, ``step`` and ``inline`` are called from kernels; only
``setup`` may allocate. The other two run without reference counts, which would cost an atomic
operation for every array of every call. So they must never return an array to the first two, which
would release a reference that they were not given.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from gn_graphdb.engine import compiling
from gn_graphdb.engine.kernels.cache import cache_folder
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
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    # Numba reads this setting when it decorates, so other users of Numba never see our value.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(nogil=True, cache=bool(folder), **_COMMON)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def setup(function: Function) -> Function:
    return cast(Function, register_jitable(**SETUP)(function))


def step(function: Function) -> Function:
    return cast(Function, register_jitable(**STEP)(function))


def inline(function: Function) -> Function:
    return cast(Function, register_jitable(**INLINE)(function))


def chosen_by_class(options: dict[str, Any]) -> Callable[[Function], Function]:
    """Declare a function whose body depends on the class of its first argument, a named tuple.

    Bodies are added with ``body_of``. The choice is made when compiling, so it costs nothing.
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
