"""Compiling the engine ahead of its first use."""

from collections.abc import Sequence

from gn_graphdb.engine import warmup


def warm_up(variants: Sequence[str] = ()) -> None:
    """Compile the named variants of the engine, or all of them, for later runs on this machine."""
    warmup.warm_up(variants)
