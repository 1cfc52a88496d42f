"""Numba's options, in one place.

``kernel`` is called from Python. ``setup``, ``step`` and ``inline`` are called from kernels; only
``setup`` may allocate. The other two run without reference counts, which would cost an atomic
operation for every array of every call. So they must never return an array to the first two, which
would release a reference that they were not given.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from gn_graphdb.engine.kernels.cache import cache_folder
from gn_graphdb.engine.kernels.linking import INNER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_COMMON, "pipeline_class": INNER_COMPILER}
SETUP = {**_INNER, "_nrt": True, "forceinline": False}
STEP = {**_INNER, "_nrt": False, "forceinline": False}
INLINE = {**_INNER, "_nrt": False, "forceinline": True}

_BODIES: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow. Loading from the cache is no such event."""

    has_spoken = False

    def on_start(self, compiling: Any) -> None:
        if not self.has_spoken and compiling.data["dispatcher"].__module__.startswith(__package__):
            self.has_spoken = True
            logging.getLogger(__name__).info(
                "Compiling the engine for this machine. It takes about 20 seconds, %s.",
                "once" if cache_folder() else "on every run, since no folder can be written",
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running."""
    folder = cache_folder()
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
