"""Compiles a variant of the exact engine before its first use, on two cores if there are two.

Numba can use only one core in each process. So a second process compiles the removal loop, which is
more than half of the work. This process compiles the rest, and then loads the loop from the cache.
"""

import atexit
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.kernels.cache import cache_folder
from gn_graphdb.engine.limits import usable_cpus
from gn_graphdb.engine.network import Network, pieces_after
from gn_graphdb.engine.variants import Variant, is_compiled, note_compiled

# For each variant, a method that uses it and whether edges have lengths. A sample selects the row
# scorer. Directed graphs, shards and pieces that do not fit in memory use that same compiled code.
VARIANTS: dict[Variant, tuple[Method, bool]] = {
    "hops": (Method(), False),
    "hop-rows": (Method(sample=2), False),
    "lengths": (Method(), True),
    "length-rows": (Method(sample=2), True),
    "current": (Method("current-flow"), False),
}
_SECONDS_UNTIL_READ_IS_LONG = 1.5

_loop_compilers: dict[Variant, subprocess.Popen[bytes]] = {}
_starting = threading.Lock()


def prepare_kernels(variant: Variant, threads: int) -> None:
    """Compile the variant unless that has been done, and show how far it has come."""
    if is_compiled(variant):
        return
    if threads > 1:
        start_loop_compiler(variant)
    from gn_graphdb.engine.compiling import show_until

    done = in_background(lambda: compile_variant(variant))
    show_until(done, alone=variant not in _loop_compilers)


def in_background(compile_kernels: Callable[[], None]) -> Future[None]:
    """Start compiling on a daemon thread, and return a future for the outcome.

    Numba cannot be interrupted, so on the main thread it would hold up Ctrl-C.
    """
    done: Future[None] = Future()

    def work() -> None:
        try:
            compile_kernels()
        except BaseException as failure:
            done.set_exception(failure)
        else:
            done.set_result(None)

    threading.Thread(target=work, daemon=True).start()
    return done


@contextmanager
def compiling_during_a_long_read(variant: Variant, threads: int | None) -> Iterator[None]:
    """Start compiling in a second process if the block, which reads a graph, takes a while.

    A source that is slow to read is probably too large for the plain engine.
    """
    timer = threading.Timer(_SECONDS_UNTIL_READ_IS_LONG, start_loop_compiler, [variant])
    timer.daemon = True
    if threads != 1:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def compile_variant(variant: Variant) -> None:
    """Compile or load all of a variant's kernels, by dividing a ring.

    The ring is just too large to count as small. So it uses the kernels for a large piece first,
    and those for a batch of small pieces once it has split.
    """
    from gn_graphdb.engine.kernels import loop
    from gn_graphdb.engine.local import SMALL_EDGES, LocalDivision
    from gn_graphdb.engine.ordering import merge

    ring, none = _ring(variant, SMALL_EDGES + 1), Removals.none()
    with _without_collecting_garbage():
        merge(ring, Removals(np.arange(ring.edges), np.ones(ring.edges)))
        _open_scorer(variant, loop.inspect_piece, loop.prepare)
        if (compiler := _loop_compilers.get(variant)) is not None:
            compiler.wait()  # if it has failed, the loop is compiled here
        division = LocalDivision(ring, VARIANTS[variant][0], threads=1, budget=2**27)
        division.run(pieces_after(ring, none.edges), none, None)
    note_compiled(variant)


def compile_loop(variant: Variant) -> None:
    """Compile only the removal loop. This is what the second process runs.

    The loop's arguments are built by the uncompiled originals of the other kernels.
    """
    from gn_graphdb.engine.kernels import loop
    from gn_graphdb.engine.removal_log import open_log

    plain = (getattr(each, "py_func", each) for each in (loop.inspect_piece, loop.prepare))
    with _without_collecting_garbage():
        scorer, piece = _open_scorer(variant, next(plain), next(plain))
        loop.advance(scorer, piece, open_log(len(piece.edge_ids)), 0, 1)


def _open_scorer(variant: Variant, inspect_piece: Any, prepare: Any) -> tuple[Any, Any]:
    from gn_graphdb.engine.kernels.scorer import form_team
    from gn_graphdb.engine.recipes import fastest_plan

    ring = _ring(variant, 4)
    piece, first_slots = inspect_piece(ring, np.arange(ring.edges), np.full(ring.nodes, -1))
    plan = fastest_plan(ring, VARIANTS[variant][0], ring.nodes, np.diff(first_slots))
    recipe = plan.recipe(np.empty(plan.buffer_bytes, np.uint8))
    return prepare(recipe, ring, piece, form_team(np.zeros(1, np.int64), 1, False)), piece


def _ring(variant: Variant, size: int) -> Network:
    nodes, ones = np.arange(size), np.ones(size)
    return Network(nodes, np.roll(nodes, -1), ones, ones, nodes, False, VARIANTS[variant][1])


def start_loop_compiler(variant: Variant) -> None:
    """Start a second process that compiles the variant's removal loop, if that would help."""
    # Where Python is embedded in a server, sys.executable names that server.
    is_python = Path(sys.executable).name.startswith("python")
    if is_compiled(variant) or cache_folder() is None or usable_cpus() < 2 or not is_python:
        return
    program = f"import {__name__} as preparing; preparing.compile_loop({variant!r})"
    with _starting, suppress(OSError):
        if variant not in _loop_compilers:
            _loop_compilers[variant] = subprocess.Popen(
                [sys.executable, "-P", "-c", program],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_stop, _loop_compilers[variant])


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Pause the garbage collector, which would waste time on the compiler's millions of objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
