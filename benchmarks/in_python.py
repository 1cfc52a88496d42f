"""``edge_betweenness`` beside igraph's, and a data frame beside the same sparse matrix."""

from functools import partial

import igraph
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from scipy.sparse import csr_array

from benchmarks.harness import available, chosen_size, heading, network, row, seconds, simple_graph
from gn_graphdb import edge_betweenness, girvan_newman

NETWORKS = {
    "smoke": ["planted 500"],
    "quick": ["email-urv", "planted 2000", "power-law 2000"],
    "full": ["email-urv", "power", "ca-grqc", "pgp", "facebook"],
}
NETWORKS["full"] += [
    f"{kind} 5000" for kind in ("planted", "power-law", "geometric", "small-world")
]


def betweenness(names: list[str]) -> None:
    heading("network", "edges", "igraph s", "1 thread s", "2 threads s", "ratio, 2 threads")
    for name in names:
        pairs = list(simple_graph(network(name)).edges)
        theirs = seconds(igraph.Graph(pairs).edge_betweenness, budget=1)
        one, two = (seconds(partial(edge_betweenness, pairs, threads=n), budget=1) for n in (1, 2))
        row(name, len(pairs), theirs, one, two, theirs / two)


def frames(edges: int) -> None:
    """The graph is many triangles, the cheapest to divide, so that reading counts the most."""
    sources = np.arange(edges // 3 * 3)
    columns = {"source": sources, "target": sources // 3 * 3 + (sources + 1) % 3}
    ends = columns["source"], columns["target"]
    matrix = csr_array((np.ones(len(sources)), ends), shape=(len(sources),) * 2)
    forms = {
        "pandas": pd.DataFrame(columns),
        "Polars": pl.DataFrame(columns),
        "Arrow": pa.table(columns),
        "pandas, text keys": "user " + pd.DataFrame(columns).astype(str),
    }
    heading(f"{len(sources):,} edges as", "seconds", "sparse matrix s", "ratio")
    theirs = seconds(partial(girvan_newman, matrix, threads=2))
    for name, frame in forms.items():
        ours = seconds(partial(girvan_newman, frame, threads=2))
        row(name, ours, theirs, ours / theirs)


if __name__ == "__main__":
    size = chosen_size(__doc__)
    for warm_up in (girvan_newman, edge_betweenness):
        warm_up(network("planted 500"))
    betweenness(available(NETWORKS[size]))
    frames({"smoke": 3000, "quick": 100_000, "full": 1_000_000}[size])
