"""The sets of kernels that are compiled apart, and which of them are ready on this machine."""

import contextlib
import os
from pathlib import Path
from typing import Literal

from gn_graphdb.config.settings import Method
from gn_graphdb.engine.kernels.cache import cache_folder

Variant = Literal["hops", "hop-rows", "lengths", "length-rows", "current"]

_compiled_here: set[Variant] = set()


def variant_of(method: Method, directed: bool, by_length: bool) -> Variant:
    """Return the kernels that divide a graph, as far as its pieces are exact and fit the memory."""
    if method.by_current:
        return "current"
    by_rows = directed or method.no_recalculate or (method.sample and not method.approximate)
    if by_length:
        return "length-rows" if by_rows else "lengths"
    return "hop-rows" if by_rows else "hops"


def runs_uncompiled() -> bool:
    """Return whether Numba has been told to run the kernels as plain Python."""
    return os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"


def is_compiled(variant: Variant) -> bool:
    """Return whether some process has compiled the variant, without importing Numba to ask."""
    if runs_uncompiled():
        return True
    return variant in _compiled_here or ((mark := _mark(variant)) is not None and mark.exists())


def note_compiled(variant: Variant) -> None:
    if variant not in _compiled_here:
        _compiled_here.add(variant)
        if (mark := _mark(variant)) is not None:
            with contextlib.suppress(OSError):
                mark.parent.mkdir(exist_ok=True)
                mark.touch()


def _mark(variant: Variant) -> Path | None:
    folder = cache_folder()
    return None if folder is None else folder / "compiled" / variant
