"""Shortens compiling, by not making machine code for functions that only kernels call.

Numba optimises every function, with all that it calls, and turns it into machine code. It then does
so again inside each caller. Only the outermost copy ever runs, so most of that work is wasted.

Skipping it relies on private parts of Numba. So it is done only on releases that we have checked,
and any other release compiles in its own, slower way.
"""

from types import SimpleNamespace
from typing import Any

import numba

_CHECKED_RELEASES = {(0, 68)}


def inner_options() -> dict[str, Any]:
    """Return Numba's options for a function that only kernels call. They may be empty."""
    if numba.version_info.short not in _CHECKED_RELEASES:
        return {}
    try:
        return {"pipeline_class": _inner_compiler()}
    except (ImportError, AttributeError):
        return {}


def _inner_compiler() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    finalize_globals = JITCodeLibrary._finalize_dynamic_globals
    ensure_finalized = JITCodeLibrary._ensure_finalized

    class Unfinished(JITCodeLibrary):  # type: ignore[misc]
        """LLVM code that can be linked into a kernel, and cannot run by itself."""

        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            finalize_globals(self)
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            ensure_finalized(self)
            return 0

    class InnerCompiler(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            state = self.state
            state.library = Unfinished(state.targetctx.codegen(), state.func_id.func_qualname)
            return super().define_pipelines()

    return InnerCompiler
