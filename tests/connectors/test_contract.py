"""The published contract suite, run on each real database and on CSV."""

import random

import pytest

from gn_graphdb.connectors.testing import ReadingContract, WritingContract
from gn_graphdb.connectors.testing.reading import edges_of, read
from tests.connectors.harnesses import CsvHarness, Neo4jHarness, SqlHarness
from tests.support import graph_of, shared_rows


class ReferenceNetworks:
    """This is no part of the published suite, because the networks are not ours to ship."""

    def test_reference_networks_are_the_same_graph_in_any_row_order(self, harness):
        shuffler = random.Random(7)
        networks = [row for row in shared_rows("expected/summary.csv") if row[1] == "shortest-path"]
        assert len(networks) >= 10
        for name, _, nodes, edges, *_ in networks:
            pairs = [row[:2] for row in shared_rows(f"data/{name}.csv")]
            if all(key.isdecimal() for pair in pairs for key in pair):
                pairs = [tuple(map(int, pair)) for pair in pairs]
            rows = [(*shuffler.sample(pair, 2), 1) for pair in shuffler.sample(pairs, len(pairs))]
            graph = read(harness.put(rows))
            harness.clear()
            removed = {row[1:3] for row in shared_rows(f"expected/{name}.shortest-path.csv")}
            assert (graph.node_count, graph.edge_count) == (int(nodes), int(edges)), name
            assert set(edges_of(graph)) == removed, name
            assert graph.fingerprint == graph_of(pairs).fingerprint, name


class TestCsv(ReadingContract, ReferenceNetworks):
    @pytest.fixture
    def harness(self):
        return CsvHarness()


class TestSql(WritingContract, ReferenceNetworks):
    @pytest.fixture
    def harness(self, sql_url):
        return SqlHarness(sql_url)


class TestNeo4j(WritingContract, ReferenceNetworks):
    @pytest.fixture
    def harness(self, any_neo4j):
        return Neo4jHarness(any_neo4j)
