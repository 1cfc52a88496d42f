"""Release 0.1.0 as a peer, taken from git and run in a process of its own."""

import json
import os
import subprocess
import sys
import tarfile
from functools import cache
from io import BytesIO
from pathlib import Path

import networkx as nx

from benchmarks.harness import OUTPUT, ROOT

COMMIT = "7875c39"

_TIMING = """
import json, sys, time
from gn_graphdb import girvan_newman

rows = json.load(sys.stdin)
girvan_newman([(node, (node + 1) % 600) for node in range(600)])
start = time.perf_counter()
girvan_newman(rows, threads=2)
print(time.perf_counter() - start)
"""


@cache
def release_folder() -> Path:
    folder = OUTPUT / f"release-{COMMIT}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def release_seconds(graph: nx.Graph) -> float:
    """Return the time of its warm ``girvan_newman`` on two threads."""
    folder = release_folder()
    printed = subprocess.check_output(
        [sys.executable, "-c", _TIMING],
        input=json.dumps(list(graph.edges)).encode(),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
    )
    return float(printed)
