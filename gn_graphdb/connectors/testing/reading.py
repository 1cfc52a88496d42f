"""What every connector promises about reading."""

import json
import random
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import pytest

import gn_graphdb
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import passwords_in, redact
from gn_graphdb.connectors.registry import open_source
from gn_graphdb.connectors.testing.harness import Edge, Keywords, ReadingHarness
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

BARBELL: list[Edge] = [
    (source, target, 1.0)
    for source, target in [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (4, 6), (5, 6)]
]
"""Two triangles and the bridge between them."""


def read(settings: Keywords, **more: Any) -> Graph:
    with open_source(Job.from_settings({**settings, **more})) as source:
        return source.read({}).graph


def edges_of(graph: Graph) -> list[tuple[str, str]]:
    pairs = zip(graph.sources, graph.targets, strict=True)
    return [(graph.keys[source], graph.keys[target]) for source, target in pairs]


class ReadingContract:
    """The tests for any connector. Each runs in a temporary folder, with a store of its own."""

    @pytest.fixture(autouse=True)
    def _in_temporary_folder(self, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
        monkeypatch.chdir(tmp_path)
        monkeypatch.delenv("GN_STORE", raising=False)

    def test_the_result_is_that_of_the_same_graph_in_memory(self, harness: ReadingHarness) -> None:
        draw = random.Random(7)
        pairs = draw.sample(list(combinations(range(40), 2)), 90)
        edges = [(source, target, draw.randint(1, 8) / 2) for source, target in pairs]
        expected = gn_graphdb.girvan_newman(edges, weight=True)
        # Neither the order of the rows nor that of an edge's ends may matter.
        turned = [
            (b, a, weight) if draw.random() < 0.5 else (a, b, weight) for a, b, weight in edges
        ]
        settings = {**harness.put(turned[::-1]), "store": "results.db", "no_write_back": True}
        gn_graphdb.run(**settings, weight="weight")
        with gn_graphdb.open_results("results.db") as results:
            removed = [(int(each.source), int(each.target)) for each in results.removals()]
            communities = {int(each.node): each.community for each in results.memberships()}
        assert removed == [(each.source, each.target) for each in expected.removals]
        assert communities == expected.best().membership

    def test_a_large_graph_is_read_whole(self, harness: ReadingHarness) -> None:
        """Some servers cut a result at 10,000 rows, and say nothing."""
        pairs = list(combinations(range(150), 2))
        graph = read(harness.put([(source, target, 1.0) for source, target in pairs]))
        assert graph.edge_count == len(pairs)
        assert edges_of(graph) == [(str(source), str(target)) for source, target in pairs]

    def test_keys_are_exact(self, harness: ReadingHarness) -> None:
        keys = ["007", "1e5", "7", "A", "NA", "a", "a ", 'it\'s, "50%"', "null", "á", "図😀"]
        graph = read(harness.put([(a, b, 1.0) for a, b in pairwise(keys)][::-1]))
        assert (list(graph.keys), edges_of(graph)) == (keys, list(pairwise(keys)))

    def test_rows_merge_by_the_rules(self, harness: ReadingHarness) -> None:
        settings = harness.put([(10, 2, 1.5), (2, 10, 4.0), (10, 2, 2.0), (2, 3, 8.0), (9, 9, 1.0)])
        graph = read(settings)
        assert list(graph.keys) == ["2", "3", "9", "10"]
        assert edges_of(graph) == [("2", "3"), ("2", "10")]
        assert (graph.merged_rows, graph.self_loops, _weights(graph)) == (2, 1, None)
        assert _weights(read(settings, weight="weight")) == [8, 7.5]
        assert _weights(read(settings, weight="weight", weight_as="length")) == [8, 1.5]
        assert _weights(read(settings, count_parallel=True)) == [1, 3]
        assert edges_of(read(settings, directed=True)) == [("2", "3"), ("2", "10"), ("10", "2")]

    def test_a_node_without_edges_is_read(self, harness: ReadingHarness) -> None:
        assert list(read(harness.put([(1, 2, 1.0)], nodes=[5])).keys) == ["1", "2", "5"]

    def test_bad_selections_are_refused(self, harness: ReadingHarness) -> None:
        settings = harness.put([(1, 2, 1.0), (2, 3, None), (3, 4, 1.0)])
        with pytest.raises(InputError, match=r"\('2', '3'\).*--default-weight"):
            read(settings, weight="weight")
        assert _weights(read(settings, weight="weight", default_weight=6)) == [1, 6, 1]
        with pytest.raises(InputError, match="--max-edges"):
            read(settings, max_edges=2)
        with pytest.raises(InputError, match=r"\('1', '2'\).*above zero"):
            read(harness.put([(1, 2, 0.0)]), weight="weight")
        with pytest.raises(InputError, match="empty"):
            read(harness.put([], nodes=[1]))

    def test_what_the_store_keeps_is_stable_and_has_no_password(
        self, harness: ReadingHarness
    ) -> None:
        def names(**more: Any) -> list[str]:
            with open_source(Job.from_settings({**settings, **more})) as source:
                assert source.database_identity() in source.identity()
                return [source.default_job_name(), source.identity(), source.stored_location()]

        settings = harness.put(BARBELL)
        assert all(names())
        assert names() == names(weight="weight", directed=True)
        for name in names():
            assert redact(name) == name
        assert not passwords_in(names()[-1])

    def test_a_second_read_keeps_to_the_choices_of_the_first(self, harness: ReadingHarness) -> None:
        job = Job.from_settings(harness.put(BARBELL))
        with open_source(job) as source:
            first = source.read({})
        with open_source(job) as source:
            second = source.read(json.loads(json.dumps(dict(first.choices))))
        assert second.graph.fingerprint == first.graph.fingerprint


def _weights(graph: Graph) -> list[float] | None:
    return None if graph.weights is None else list(graph.weights)
