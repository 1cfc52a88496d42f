"""What tests share: the reference data, and the rule for things a machine may lack."""

import csv
import os
from pathlib import Path

import pytest

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.graph.builder import GraphBuilder

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def unavailable(reason):
    """Skip the test, or fail it in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def shared_file(name):
    if not SHARED.is_dir():
        unavailable("the reference data is not in ../shared")
    return SHARED / name


def shared_rows(name):
    """Return a reference CSV file's rows as tuples, without the header."""
    with shared_file(name).open(encoding="utf-8", newline="") as lines:
        return [tuple(row) for row in csv.reader(lines)][1:]


def graph_of(rows, nodes=(), **rules):
    """Build a Graph from pairs or triples."""
    builder = GraphBuilder(GraphRules(**rules))
    builder.add_nodes(list(nodes))
    builder.add_edges(*zip(*rows, strict=True))
    return builder.build()
