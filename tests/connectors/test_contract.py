"""What every connector promises, checked on each real database and on CSV."""

import random
from itertools import pairwise

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.run import run_job
from tests.connectors.places import CsvPlace, Neo4jPlace, SqlPlace
from tests.connectors.sql.helpers import edges_of
from tests.support import graph_of, shared_rows

# Two triangles and the bridge between them.
BARBELL = [(1, 2, 1), (1, 3, 1), (2, 3, 1), (3, 4, 1), (4, 5, 1), (4, 6, 1), (5, 6, 1)]
HALVES = {"1": 0, "2": 0, "3": 0, "4": 1, "5": 1, "6": 1}


def read(settings, **more):
    with open_source(Job.from_settings(settings | more)) as source:
        return source.read({}).graph


def run(settings, on_progress=None, **more):
    return run_job(Job.from_settings(settings | more), on_progress)


class Reads:
    def test_reference_networks_are_the_same_graph_in_any_row_order(self, place):
        shuffler = random.Random(7)
        networks = [row for row in shared_rows("expected/summary.csv") if row[1] == "shortest-path"]
        assert len(networks) >= 10
        for name, _, nodes, edges, *_ in networks:
            pairs = [row[:2] for row in shared_rows(f"data/{name}.csv")]
            if all(key.isdecimal() for pair in pairs for key in pair):
                pairs = [tuple(map(int, pair)) for pair in pairs]
            rows = [(*shuffler.sample(pair, 2), 1) for pair in shuffler.sample(pairs, len(pairs))]
            graph = read(place.put(rows))
            place.clear()
            removed = {row[1:3] for row in shared_rows(f"expected/{name}.shortest-path.csv")}
            assert (graph.node_count, graph.edge_count) == (int(nodes), int(edges)), name
            assert set(edges_of(graph)) == removed, name
            assert graph.fingerprint == graph_of(pairs).fingerprint, name

    def test_keys_are_exact(self, place):
        keys = ["007", "1e5", "7", "A", "NA", "a", "a ", 'it\'s, "50%"', "null", "á", "図😀"]
        graph = read(place.put([(a, b, 1) for a, b in pairwise(keys)][::-1]))
        assert (graph.keys, edges_of(graph)) == (keys, list(pairwise(keys)))

    def test_rows_merge_by_the_rules(self, place):
        settings = place.put([(10, 2, 1.5), (2, 10, 4.0), (10, 2, 2.0), (2, 3, 8.0), (9, 9, 1.0)])
        graph = read(settings)
        assert (graph.keys, edges_of(graph)) == (["2", "3", "9", "10"], [("2", "3"), ("2", "10")])
        assert (graph.merged_rows, graph.self_loops, graph.weights) == (2, 1, None)
        assert read(settings, weight="w").weights.tolist() == [8, 7.5]
        assert read(settings, weight="w", weight_as="length").weights.tolist() == [8, 1.5]
        assert read(settings, count_parallel=True).weights.tolist() == [1, 3]
        assert edges_of(read(settings, directed=True)) == [("2", "3"), ("2", "10"), ("10", "2")]

    def test_bad_selections_are_refused(self, place):
        settings = place.put([(1, 2, 1.0), (2, 3, None), (3, 4, 1.0)], nodes=[5])
        with pytest.raises(InputError, match=r"\('2', '3'\).*--default-weight"):
            read(settings, weight="w")
        graph = read(settings, weight="w", default_weight=6)
        assert (graph.node_count, graph.weights.tolist()) == (5, [1, 6, 1])
        with pytest.raises(InputError, match="--max-edges"):
            read(settings, max_edges=2)
        with pytest.raises(InputError, match=r"\('1', '2'\).*above zero"):
            read(place.put([(1, 2, 0.0)]), weight="w")
        with pytest.raises(InputError, match="empty"):
            read(place.put([], nodes=[1]))

    def test_identity_names_the_source_but_not_its_settings(self, place):
        def identity(settings):
            with open_source(Job.from_settings(settings)) as source:
                return source.identity()

        settings = place.put(BARBELL)
        assert identity(settings) == identity(settings | {"weight": "w", "directed": True})
        assert "secret" not in identity(settings)


class ReadsAndWrites(Reads):
    def test_labels_follow_the_runs(self, place):
        settings = place.put(BARBELL, nodes=[7])
        run(settings, dry_run=True)
        assert set(place.labels().values()) == {None}

        assert run(settings).write_back.nodes == 7
        assert place.labels() == HALVES | {"7": 2}

        again = run(settings)
        assert again.status == "unchanged"
        assert again.write_back is None or again.write_back.nodes == 0

        run(settings, min_size=2)
        assert place.labels() == HALVES | {"7": None}

        run(place.put([*BARBELL, (7, 5, 1), (7, 6, 1)]))
        assert place.labels() == HALVES | {"7": 1}

        with pytest.raises(InputError, match="empty"):
            run(place.put([], nodes=[1]))
        assert place.labels() == HALVES | {"7": 1}

    @pytest.mark.usefixtures("kernels")
    def test_a_node_deleted_meanwhile_is_counted_and_not_recreated(self, place):
        settings = place.put(BARBELL)
        summary = run(settings, on_progress=lambda _: place.delete_node(6))
        assert summary.write_back.missing == 1
        assert place.labels() == {key: HALVES[key] for key in "12345"}

    def test_similar_keys_get_their_own_labels(self, place):
        run(place.put([("a", "b", 1), ("A", "B", 1), ("a ", "á", 1)]))
        assert place.labels() == {"A": 0, "B": 0, "a": 1, "b": 1, "a ": 2, "á": 2}


class TestCsv(Reads):
    @pytest.fixture
    def place(self):
        return CsvPlace()


class TestSql(ReadsAndWrites):
    @pytest.fixture
    def place(self, sql_url):
        return SqlPlace(sql_url)


class TestNeo4j(ReadsAndWrites):
    @pytest.fixture
    def place(self, any_neo4j):
        return Neo4jPlace(any_neo4j)
