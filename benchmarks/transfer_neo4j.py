"""A whole ``run --approximate`` on Neo4j: each phase's time and memory, against the bare driver.

The driver reads one record a relationship. It writes the same four properties by element ids that
it is handed for free, in batches, on a server that our run has warmed. The target is a ratio of 2
or less. Memory is that of the run's own process.
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import wraps
from pathlib import Path

import numpy as np
import psutil

import gn_graphdb
from benchmarks.harness import heading, row, timed
from tests.servers.neo4j import DEFAULT_RELEASE, RELEASES, start

EDGES_A_NODE = 4
COMMUNITY_SIZE = 100
MIXING = 0.2
BATCH_ROWS = 10_000
CHECKS = ("check", "inherited_ids", "shows")


def import_files(folder, nodes):
    """Write a planted partition as CSV, and return the options that make neo4j-admin load it."""
    random = np.random.default_rng(0)
    tails = np.repeat(np.arange(nodes), EDGES_A_NODE)
    near = tails - tails % COMMUNITY_SIZE + random.integers(COMMUNITY_SIZE, size=len(tails))
    far = random.integers(nodes, size=len(tails))
    heads = np.where(random.random(len(tails)) < MIXING, far, near % nodes)
    pairs = random.permutation(nodes)[np.column_stack((tails, heads))]
    for name, header, rows in (
        ("nodes", "id:ID", np.arange(nodes)),
        ("edges", ":START_ID,:END_ID", pairs),
    ):
        np.savetxt(folder / f"{name}.csv", rows, "%d", ",", header=header, comments="")
    files = f"--nodes=N={folder}/nodes.csv", f"--relationships=T={folder}/edges.csv"
    return [*files, "--id-type=integer"]


def run_with_spans(settings):
    """Run the job, and return its summary and when each phase ran."""
    from gn_graphdb.connectors.neo4j import Neo4jSource
    from gn_graphdb.connectors.neo4j.writing.target import Neo4jTarget
    from gn_graphdb.pipeline import computing
    from gn_graphdb.pipeline.write_back import Publisher

    spans = defaultdict(list)

    def watch(owner, name, phase):
        work = getattr(owner, name)

        @wraps(work)
        def watched(*arguments, **keywords):
            begun = time.time()
            result = work(*arguments, **keywords)
            spans[phase].append((begun, time.time()))
            return result

        setattr(owner, name, watched)

    watch(Neo4jSource, "read", "read")
    for name in CHECKS:
        watch(Neo4jTarget, name, "checks in Neo4j")
    watch(computing, "find_order", "divide")
    for name in ("prepare", "finish"):
        watch(Publisher, name, "write-back")
    begun = time.time()
    summary = gn_graphdb.run(**settings)
    spans["whole run"] = [(begun, time.time())]
    return summary, dict(spans)


def time_run(title, settings):
    """Print the phases of a run in a fresh process, and return their seconds."""
    samples = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        running = pool.submit(run_with_spans, settings)
        while not running.done():
            samples.append((time.time(), process.memory_info().rss))
            time.sleep(0.02)
        summary, spans = running.result()
    print(f"\n{title}: {summary.nodes:,} nodes, {summary.edges:,} edges, {summary.status}")
    heading("phase", "seconds", "peak MB")
    seconds = defaultdict(float)
    for phase, parts in spans.items():
        seconds[phase] = sum(end - begun for begun, end in parts)
        during = [rss for at, rss in samples if any(begun <= at <= end for begun, end in parts)]
        row(phase, seconds[phase], max(during) // 10**6 if during else None)
    rest = 2 * seconds["whole run"] - sum(seconds.values())
    row("of that, the levels and the store", rest, None)
    return seconds


def warm_up(server, job):
    """Run a small job first: a server that has just started is slow to plan any statement."""
    server.query("UNWIND range(1, 500) AS i CREATE (:Warm {id: i})-[:T]->(:Warm {id: -i})")
    gn_graphdb.run(**job | {"label": "Warm", "prefix": "warm", "store": job["store"] + ".warm"})


def time_bare_driver(server):
    with server.driver.session(database="neo4j") as session:

        def send(statement, rows):
            for first in range(0, len(rows), BATCH_ROWS):
                batch = rows[first : first + BATCH_ROWS]
                session.run(f"UNWIND $rows AS row {statement}", rows=batch).consume()

        read, _ = timed(lambda: session.run("MATCH (a:N)-[:T]->(b:N) RETURN a.id, b.id").values())
        found = session.run("MATCH (n:N) RETURN elementId(n), [(n)-[r:T]->() | elementId(r)]")
        nodes, lists = zip(*found, strict=True)
        relationships = [each for outgoing in lists for each in outgoing]
        write = 0
        for pattern, ids in (("(x:N)", nodes), ("()-[x:T]->()", relationships)):
            rows = [(element, number, number / 7) for number, element in enumerate(ids)]
            match = f"MATCH {pattern} WHERE elementId(x) = row[0]"
            write += timed(send, f"{match} SET x.whole = row[1], x.real = row[2]", rows)[0]
    return read, write


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument("--nodes", type=int, default=50_000, help="each has four relationships")
    for name, nodes in (("--full", 1_000_000), ("--smoke", 300)):
        sizes.add_argument(name, dest="nodes", action="store_const", const=nodes, help=f"{nodes:,}")
    parser.add_argument("--release", choices=RELEASES, default=DEFAULT_RELEASE)
    parser.add_argument("--heap", help="the server's, such as 512m. Default: Java's own")
    parser.add_argument("--page-cache", default="1g", help="the server's")
    return parser.parse_args()


def main():
    options = parse_options()
    with (
        tempfile.TemporaryDirectory() as folder,
        start(
            options.release,
            settings={"server.memory.pagecache.size": options.page_cache},
            heap=options.heap,
            quick_start=options.nodes < 1000,
            imported=import_files(Path(folder), options.nodes),
        ) as server,
    ):
        os.environ.update(server.environment)
        print(f"Neo4j {options.release}, heap {options.heap or 'of the default size'}")
        job = {"source": server.url, "label": "N", "type": "T", "node_key": "id"}
        job |= {"approximate": True, "store": f"{folder}/store.db"}
        warm_up(server, job)
        first = time_run("First run", job)
        time_run("Refresh", job)
        bare = time_bare_driver(server)
    ours = first["read"], first["checks in Neo4j"] + first["write-back"]
    heading("work", "gn-graphdb s", "bare driver s", "ratio")
    works = ("read", "checks and write-back", "both")
    for work, our, bare_driver in zip(works, (*ours, sum(ours)), (*bare, sum(bare)), strict=True):
        row(work, our, bare_driver, our / bare_driver)


if __name__ == "__main__":
    main()
