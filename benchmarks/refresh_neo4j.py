"""A refresh with ``--incremental`` on Neo4j, after 0.1% of the relationships have been replaced.

The target is a whole refresh in at most 1.5 times the time of reading the graph. To keep the first
run short it writes nothing on relationships, unless told to. The refresh never does.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import heading, row
from benchmarks.transfer_neo4j import EDGES_A_NODE, import_files, time_run, warm_up
from tests.servers.neo4j import DEFAULT_RELEASE, start

CHANGED_SHARE = 0.001
NIGHTS = 2


def change_relationships(server, nodes, night):
    """Delete one relationship from each of some nodes, and add as many between random nodes."""
    count = max(1, int(nodes * EDGES_A_NODE * CHANGED_SHARE / 2))
    losing, tails, heads = np.random.default_rng(night).integers(nodes, size=(3, count)).tolist()
    rows = server.query(
        "MATCH (n:N) WHERE n.id IN $keys RETURN n.id AS key, elementId(n) AS id",
        keys=losing + tails + heads,
    )
    ids = {each["key"]: each["id"] for each in rows}
    server.query(
        "UNWIND $ids AS id MATCH (n)-[r:T]->() WHERE elementId(n) = id "
        "WITH n, head(collect(r)) AS first DELETE first",
        ids=[ids[key] for key in losing],
    )
    server.query(
        "UNWIND $pairs AS pair MATCH (a) WHERE elementId(a) = pair[0] "
        "MATCH (b) WHERE elementId(b) = pair[1] CREATE (a)-[:T]->(b)",
        pairs=[[ids[tail], ids[head]] for tail, head in zip(tails, heads, strict=True)],
    )


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument("--nodes", type=int, default=50_000, help="each has four relationships")
    for name, nodes in (("--full", 1_000_000), ("--smoke", 300)):
        sizes.add_argument(name, dest="nodes", action="store_const", const=nodes, help=f"{nodes:,}")
    parser.add_argument("--edge-values", action="store_true", help="write them in the first run")
    return parser.parse_args()


def main():
    options = parse_options()
    with (
        tempfile.TemporaryDirectory() as folder,
        start(
            DEFAULT_RELEASE,
            settings={"server.memory.pagecache.size": "1g"},
            heap=None,
            quick_start=options.nodes < 1000,
            imported=import_files(Path(folder), options.nodes),
        ) as server,
    ):
        os.environ.update(server.environment)
        job = {"source": server.url, "label": "N", "type": "T", "node_key": "id"}
        job |= {"approximate": True, "incremental": True, "store": f"{folder}/store.db"}
        job |= {"no_edge_values": not options.edge_values}
        warm_up(server, job)
        time_run("First run", job)
        nights = []
        for night in range(1, NIGHTS + 1):
            change_relationships(server, options.nodes, night)
            nights.append(time_run(f"Night {night}", job))
    heading("night", "whole refresh s", "reading s", "ratio")
    for night, seconds in enumerate(nights, start=1):
        row(night, seconds["whole run"], seconds["read"], seconds["whole run"] / seconds["read"])


if __name__ == "__main__":
    main()
