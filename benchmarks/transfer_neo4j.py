"""Reading a graph from Neo4j and writing its results back, against the bare driver.

The driver reads one record a relationship. It writes the same four properties by element ids that
it is handed for free, in batches. The division is not timed. The target is a ratio of 2 or less.
"""

import argparse
import os

import numpy as np

from benchmarks.harness import heading, row, timed
from gn_graphdb.adapters.neo4j import Neo4jSource, load_graph
from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import Partition, Publication, Stamp
from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.graph.builder import GraphBuilder
from tests.servers.neo4j import DEFAULT_RELEASE, RELEASES, start

NODES, EDGES = 40, 125  # of one component
BATCH_ROWS = 10_000


def many_components(count):
    """Return components that are each a path with random chords."""
    random = np.random.default_rng(0)
    path = np.column_stack((np.arange(NODES - 1), np.arange(1, NODES)))
    chords = np.column_stack(np.triu_indices(NODES, 2))
    builder = GraphBuilder(GraphRules())
    for component in range(count):
        pairs = np.vstack((path, random.choice(chords, EDGES - len(path), replace=False)))
        builder.add_edges(*(pairs + component * NODES).T.tolist())
    return builder.build()


def made_up_run(graph):
    """Return a run with values of the usual types, in a random removal order."""
    random = np.random.default_rng(0)
    removals = Removals(random.permutation(graph.edge_count), random.random(graph.edge_count))
    dendrogram = Dendrogram(graph, removals)
    level = dendrogram.first_level
    labels = dendrogram.labels(level)
    partition = Partition(dendrogram, dendrogram.levels(), 1.0, labels, np.arange(level), level)
    return Publication(Stamp("bench", 1, "token"), partition, "shortest-path", False)


def time_ours(server):
    job = Job.from_settings({"source": server.url, "label": "N", "type": "T", "node_key": "id"})
    with Neo4jSource(job) as source:
        read, selection = timed(source.read, {})
        target, publication = source.target(selection.choices), made_up_run(selection.graph)
        write = timed(target.check, "bench")[0] + timed(target.write, publication)[0]
        assert target.shows(publication)
        target.erase("bench")
    return read, write


def time_bare_driver(server):
    with server.driver.session(database="neo4j") as session:

        def send(statement, rows):
            for first in range(0, len(rows), BATCH_ROWS):
                batch = rows[first : first + BATCH_ROWS]
                session.run(f"UNWIND $rows AS row {statement}", rows=batch).consume()

        read, _ = timed(lambda: session.run("MATCH (a:N)-[:T]->(b:N) RETURN a.id, b.id").values())
        write = 0
        for pattern in ("(x:N)", "()-[x:T]->()"):
            ids = session.run(f"MATCH {pattern} RETURN elementId(x)").value()
            rows = [(element, number, number / 7) for number, element in enumerate(ids)]
            match = f"MATCH {pattern} WHERE elementId(x) = row[0]"
            write += timed(send, f"{match} SET x.whole = row[1], x.real = row[2]", rows)[0]
            send(f"{match} REMOVE x.whole, x.real", rows)
    return read, write


def measure(server, components):
    graph = many_components(components)
    load_graph(graph, server.url, label="N", type="T", database=None, replace=True)
    return time_ours(server), time_bare_driver(server)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="500,000 edges in 4,000 components")
    parser.add_argument("--smoke", action="store_true", help="only check that it runs")
    parser.add_argument("--release", choices=RELEASES, default=DEFAULT_RELEASE)
    parser.add_argument("--heap", default="2g", help="the server's; 512m forces batches at --full")
    options = parser.parse_args()
    components = 4000 if options.full else 4 if options.smoke else 400
    with start(options.release, heap=options.heap, quick_start=options.smoke) as server:
        os.environ.update(server.environment)
        measure(server, min(components, 200))  # lets the server plan and compile
        ours, bare = measure(server, components)
    print(f"Neo4j {options.release}, {components * EDGES:,} edges in {components:,} components")
    heading("work", "gn-graphdb s", "bare driver s", "ratio")
    rows = zip(("read", "write", "both"), (*ours, sum(ours)), (*bare, sum(bare)), strict=True)
    for work, our_seconds, bare_seconds in rows:
        row(work, our_seconds, bare_seconds, our_seconds / bare_seconds)


if __name__ == "__main__":
    main()
