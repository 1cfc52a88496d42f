"""``python -m gn_graphdb.engine.warmup [PART...]`` compiles kernels ahead of their first use."""

import sys
from typing import cast

from gn_graphdb.engine.preparing import VARIANTS, compile_variant
from gn_graphdb.engine.refining import search
from gn_graphdb.engine.rounds import warmup as rounds
from gn_graphdb.engine.variants import Variant

PARTS = (*VARIANTS, "approximate", "refine")


def compile_part(part: str) -> None:
    if part == "approximate":
        rounds.warm_up()
    elif part == "refine":
        search.warm_up()
    else:
        compile_variant(cast(Variant, part))


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"Name nothing, to compile everything, or some of: {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        compile_part(name)
