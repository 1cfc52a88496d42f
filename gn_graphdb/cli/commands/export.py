"""``export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gn_graphdb.cli.options import (
    CommunitiesOption,
    JobOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
)
from gn_graphdb.cli.output import say

EXAMPLES = """Examples:
  gn-graphdb export -o network.gexf
  gn-graphdb export -o coarse.graphml --communities 2
  gn-graphdb export -o hierarchy.nwk"""


def export(
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="FILE", help="A .graphml, .gexf or .nwk file to write."),
    ],
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    job: JobOption = None,
    run: RunOption = None,
    communities: CommunitiesOption = None,
) -> None:
    """Write a run as GraphML or GEXF for Gephi, or its hierarchy as a Newick tree."""
    from gn_graphdb.api.results import open_results

    with open_results(store, job=job, run=run, store_schema=store_schema) as results:
        results.export(output, communities=communities)
    say(f"Wrote {output} from run {results.run} of {results.job}.")
