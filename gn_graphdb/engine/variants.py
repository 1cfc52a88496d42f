"""The variants of the exact engine, and whether each has been compiled for this machine.

A *variant* is the set of kernels for one scorer and one way of measuring distance. A run compiles
only the variant that it needs. Once it has, it leaves a *mark* in the kernel cache: a file that
lists the cache's files at that moment. The mark lets a later run know that the variant is ready
without importing Numba.
"""

import contextlib
import json
import os
from pathlib import Path
from typing import Literal

from gn_graphdb.config.settings import Method
from gn_graphdb.engine.kernels.cache import MARK_SUFFIX, cache_folder, is_intact

Variant = Literal["hops", "hop-rows", "lengths", "length-rows", "current"]

_known_compiled: set[Variant] = set()


def variant_of(method: Method, directed: bool, by_length: bool) -> Variant:
    """Return the variant that divides a graph's exact pieces, provided that they fit in memory."""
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
    """Return whether the variant can run without waiting for the compiler."""
    if runs_uncompiled():
        return True
    if variant not in _known_compiled and _has_valid_mark(variant):
        _known_compiled.add(variant)
    return variant in _known_compiled


def note_compiled(variant: Variant) -> None:
    """Record that the variant has been compiled, for this process and for later ones."""
    _known_compiled.add(variant)
    if (mark := _mark(variant)) is not None:
        with contextlib.suppress(OSError):
            files = [file.name for file in mark.parent.glob("*.nb[ic]") if is_intact(file)]
            mark.unlink(missing_ok=True)  # it may be another user's, and closed to writing
            mark.write_text(json.dumps(files), encoding="utf-8")


def _has_valid_mark(variant: Variant) -> bool:
    """Return whether the variant has a mark, and all the files that it lists are still intact."""
    if (mark := _mark(variant)) is None:
        return False
    try:
        files = json.loads(mark.read_text(encoding="utf-8"))
        return bool(files) and all(is_intact(mark.parent / name) for name in files)
    except (OSError, ValueError, TypeError):
        return False


def _mark(variant: Variant) -> Path | None:
    folder = cache_folder()
    return None if folder is None else folder / f"{variant}{MARK_SUFFIX}"
