"""``warmup``: compiling the engine ahead of its first use."""

from typing import Annotated

from typer import Argument

from gn_graphdb.cli.logs import LogFormat
from gn_graphdb.cli.options import LogFormatOption

EXAMPLES = """Variants, and the runs that use them:
  hops         undirected graphs, also with weights as strengths
  lengths      undirected graphs with --weight-as length
  hop-rows     --directed, --sample, --no-recalculate, or too little memory
  length-rows  the same, with --weight-as length
  current      --measure current-flow
  approximate  --approximate, together with one of the first four
  refine       --refine
  subdivide    --subdivide, --tiers, and --refine with --tenant
  incremental  --incremental, together with refine

Examples:
  gn-graphdb warmup
  gn-graphdb warmup hops refine"""


def warmup(
    variants: Annotated[
        list[str] | None,
        Argument(metavar="VARIANT", help="What to compile. Default: everything."),
    ] = None,
    log_format: LogFormatOption = LogFormat.TEXT,
) -> None:
    """Compile the engine for this machine now, so that no later run has to wait for that."""
    from gn_graphdb.api.warmup import warm_up

    warm_up(variants or ())
