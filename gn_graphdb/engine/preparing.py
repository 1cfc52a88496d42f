"""Compiling a variant of the exact engine before its first use, on two cores where there are two.

Numba compiles on one core a process. So a second process compiles the removal loop, which is more
than half of the work, and this one loads it from the cache after compiling all the rest.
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

# A sample takes the row scorer, which also serves direction, shards, and too little memory.
VARIANTS: dict[Variant, tuple[Method, bool]] = {
    "hops": (Method(), False),
    "hop-rows": (Method(sample=2), False),
    "lengths": (Method(), True),
    "length-rows": (Method(sample=2), True),
    "current": (Method("current-flow"), False),
}
_SECONDS_OF_A_LONG_READ = 1.5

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
    """A source that is slow to read is likely to be large, so start on its kernels meanwhile."""
    timer = threading.Timer(_SECONDS_OF_A_LONG_READ, start_loop_compiler, [variant])
    timer.daemon = True
    if threads != 1:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def compile_variant(variant: Variant) -> None:
    """Divide a ring that is large enough to take every way into the kernels."""
    from gn_graphdb.engine.kernels import loop
    from gn_graphdb.engine.local import SMALL_EDGES, LocalDivision
    from gn_graphdb.engine.ordering import merge

    ring, none = _ring(variant, SMALL_EDGES + 1), Removals.none()
    with _without_collecting_garbage():
        merge(ring, Removals(np.arange(ring.edges), np.ones(ring.edges)))
        _open_scorer(variant, loop.survey, loop.prepare)
        if (compiler := _loop_compilers.get(variant)) is not None:
            compiler.wait()  # if it has failed, the loop is compiled here
        division = LocalDivision(ring, VARIANTS[variant][0], threads=1, budget=2**27)
        division.run(pieces_after(ring, none.edges), none, None)
    note_compiled(variant)


def compile_loop(variant: Variant) -> None:
    """Compile the removal loop and nothing else: its arguments are made in plain Python."""
    from gn_graphdb.engine.kernels import loop
    from gn_graphdb.engine.removal_log import open_log

    plain = (getattr(each, "py_func", each) for each in (loop.survey, loop.prepare))
    with _without_collecting_garbage():
        scorer, piece = _open_scorer(variant, next(plain), next(plain))
        loop.advance(scorer, piece, open_log(len(piece.edge_ids)), 0, 1)


def _open_scorer(variant: Variant, survey: Any, prepare: Any) -> tuple[Any, Any]:
    from gn_graphdb.engine.kernels.scorer import form_team
    from gn_graphdb.engine.recipes import fastest_plan

    ring = _ring(variant, 4)
    piece, first_slots = survey(ring, np.arange(ring.edges), np.full(ring.nodes, -1))
    plan = fastest_plan(ring, VARIANTS[variant][0], ring.nodes, np.diff(first_slots))
    recipe = plan.recipe(np.empty(plan.room, np.uint8))
    return prepare(recipe, ring, piece, form_team(np.zeros(1, np.int64), 1, False)), piece


def _ring(variant: Variant, size: int) -> Network:
    nodes, ones = np.arange(size), np.ones(size)
    return Network(nodes, np.roll(nodes, -1), ones, ones, nodes, False, VARIANTS[variant][1])


def start_loop_compiler(variant: Variant) -> None:
    """Have a second process start on the variant, if that is needed and can be done."""
    is_python = Path(sys.executable).name.startswith("python")  # not a server that embeds one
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
    """The compiler makes millions of objects that live to its end. Tracing them is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
