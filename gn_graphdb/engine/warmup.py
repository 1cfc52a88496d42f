"""Compiles kernels ahead of their first use, for the command ``gn-graphdb warmup``."""

import logging
from collections.abc import Sequence
from concurrent.futures import wait
from functools import partial
from typing import cast

from gn_graphdb.engine.kernels.cache import cache_folder
from gn_graphdb.engine.preparing import VARIANTS, compile_variant, in_background
from gn_graphdb.engine.variants import Variant, runs_uncompiled
from gn_graphdb.errors import InputError, suggest

logger = logging.getLogger(__name__)

NAMES = (*VARIANTS, "approximate", "refine", "subdivide", "incremental")


def warm_up(names: Sequence[str] = ()) -> None:
    """Compile the named variants, or all of them, and keep them in the kernel cache.

    Each variant is really run on a small graph. That loads the kernels which the cache has, and
    compiles those that are missing or damaged.
    """
    for name in names:
        if name not in NAMES:
            raise InputError(f"There is no variant {name!r}. {suggest(name, NAMES, 'variants')}")
    if runs_uncompiled():
        logger.warning("Nothing was compiled, because NUMBA_DISABLE_JIT is set.")
        return
    if cache_folder() is None:
        raise InputError(
            "Compiled kernels cannot be kept, because no cache folder can be written. Set "
            "NUMBA_CACHE_DIR to a folder that can."
        )
    wanted = list(dict.fromkeys(names or NAMES))
    for number, name in enumerate(wanted, 1):
        done = in_background(partial(_compile, name))
        while not wait([done], timeout=0.2).done:  # an endless wait would miss Ctrl-C on Windows
            pass
        done.result()
        logger.info("Ready: %s (%d of %d).", name, number, len(wanted))


def _compile(name: str) -> None:
    if name == "approximate":
        from gn_graphdb.engine.rounds import warmup as rounds

        rounds.warm_up()
    elif name == "refine":
        from gn_graphdb.engine.refining import search

        search.warm_up()
    elif name == "subdivide":
        from gn_graphdb.engine.subdividing import batch

        batch.warm_up()
    elif name == "incremental":
        from gn_graphdb.engine.updating import update

        update.warm_up()
    else:
        compile_variant(cast(Variant, name))
