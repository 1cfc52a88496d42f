"""``export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gn_graphdb.cli.options import (
    AsOfOption,
    CommunitiesOption,
    JobOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
    TenantOption,
    TierOption,
)
from gn_graphdb.cli.output import say

EXAMPLES = """Examples:
  gn-graphdb export -o network.gexf
  gn-graphdb export -o coarse.graphml --communities 2
  gn-graphdb export -o hierarchy.nwk
  gn-graphdb export -o communities.parquet"""


def export(
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .graphml, .gexf, .nwk or .parquet file to write.",
        ),
    ],
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    job: JobOption = None,
    run: RunOption = None,
    as_of: AsOfOption = None,
    communities: CommunitiesOption = None,
    tier: TierOption = None,
    tenant: TenantOption = None,
) -> None:
    """Write a run as GraphML or GEXF for Gephi, as a Newick tree, or as Parquet for GraphRAG."""
    from gn_graphdb.api.results import open_results

    with open_results(
        store, job=job, run=run, store_schema=store_schema, as_of=as_of, tenant=tenant, tier=tier
    ) as results:
        results.export(output, communities=communities)
    say(f"Wrote {output} from run {results.run} of {results.job}.")
