"""What a connector that writes back promises."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pytest

import gn_graphdb
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Source
from gn_graphdb.connectors.registry import connector_for, open_source
from gn_graphdb.connectors.selection import Choices, Selection
from gn_graphdb.connectors.testing.harness import Keywords, WritingHarness
from gn_graphdb.connectors.testing.reading import BARBELL, ReadingContract
from gn_graphdb.connectors.values import Value, Values
from gn_graphdb.connectors.writing import COMMUNITY, Changes, Rows, Scan, ScanRequest, Target
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

HALVES: dict[str, Value] = {"1": 0, "2": 0, "3": 0, "4": 1, "5": 1, "6": 1}
"""The communities of the barbell."""
EMPTY: dict[str, Value] = dict.fromkeys(HALVES)
JOB = "contract"


def _run(settings: Keywords, **more: Any) -> "gn_graphdb.RunSummary":
    return gn_graphdb.run(**{**settings, "job": JOB, **more})


def _changed_nodes(summary: "gn_graphdb.RunSummary") -> int:
    return summary.write_back.nodes if summary.write_back else 0


@contextmanager
def _opened(settings: Keywords) -> Iterator[tuple[Target, Graph]]:
    """Yield the job's target in a new session, with the graph that the job selects."""
    with open_source(Job.from_settings({**settings, "job": JOB})) as source:
        selection = source.read({})
        target = source.target(selection.choices, JOB)
        assert target is not None, "the harness's settings must make the job write back"
        yield target, selection.graph


def _node_rows(scan: Scan) -> list[Rows]:
    return [rows for rows in scan.selected() if rows.kind == "nodes"]


def _scanned(settings: Keywords) -> dict[str, tuple[object, Value]]:
    """Return the row key and the community that a scan finds for each node of the graph."""
    with (
        _opened(settings) as (target, graph),
        closing(target.scan(ScanRequest([COMMUNITY], graph))) as scan,
    ):
        return {
            graph.keys[node]: (key, value)
            for rows in _node_rows(scan)
            for key, node, value in zip(rows.keys, rows.items, _communities(rows), strict=True)
            if node >= 0
        }


def _communities(rows: Rows) -> list[Value]:
    return Values.of(rows.values[COMMUNITY.name]).tolist()


def _change(groups: Sequence[Rows], row_key: object, new: Value) -> Changes:
    """Return the change of one row's community, from what was scanned to a new value."""
    (rows,) = (rows for rows in groups if row_key in list(rows.keys))
    position = list(rows.keys).index(row_key)
    old = _communities(rows)[position]
    return Changes(rows, COMMUNITY, np.array([position]), Values.of([old]), Values.of([new]))


class WritingContract(ReadingContract):
    """The tests for a connector that writes back. They include those of reading."""

    def test_a_scan_shows_each_cell_under_a_lasting_key(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL)
        harness.set_community(2, 70)
        first = _scanned(settings)
        assert {node: value for node, (_, value) in first.items()} == EMPTY | {"2": 70}
        assert len({key for key, _ in first.values()}) == 6

        harness.delete_node(1)
        later = _scanned(harness.put([edge for edge in BARBELL if 1 not in edge[:2]], nodes=[0]))
        assert {node: later[node] for node in "23456"} == {node: first[node] for node in "23456"}

    def test_compare_and_set_leaves_what_changed_meanwhile(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL)
        _run(settings)
        harness.set_community(3, None)
        harness.set_community(4, None)
        row_keys = {node: key for node, (key, _) in _scanned(settings).items()}
        wanted: dict[str, Value] = {"1": 11, "2": 12, "3": 13, "4": 14, "5": None, "6": 16}
        with (
            _opened(settings) as (target, _),
            closing(target.scan(ScanRequest([COMMUNITY]))) as scan,
        ):
            groups = _node_rows(scan)
            changes = [_change(groups, row_keys[node], new) for node, new in wanted.items()]
            harness.set_community(2, 70)
            harness.set_community(4, 80)
            harness.delete_node(6)
            failed = scan.compare_and_set(changes)
        assert harness.communities() == {"1": 11, "2": 70, "3": 13, "4": 80, "5": None}
        assert [list(positions) for positions in failed] == [
            list(change.positions) if node in "246" else []
            for node, change in zip(wanted, changes, strict=True)
        ]

    def test_communities_follow_the_runs(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL, nodes=[7])
        _run(settings, dry_run=True)
        _run(settings, no_write_back=True)
        assert harness.communities() == EMPTY | {"7": None}

        assert _changed_nodes(_run(settings)) == 7
        assert harness.communities() == HALVES | {"7": 2}

        again = _run(settings)
        assert (again.status, _changed_nodes(again)) == ("unchanged", 0)

        _run(settings, min_size=2)
        assert harness.communities() == HALVES | {"7": None}

        _run(harness.put([*BARBELL, (7, 5, 1.0), (7, 6, 1.0)]))
        assert harness.communities() == HALVES | {"7": 1}

        with pytest.raises(InputError, match="empty"):
            _run(harness.put([], nodes=[1]))
        assert harness.communities() == HALVES | {"7": 1}

    def test_similar_keys_get_their_own_communities(self, harness: WritingHarness) -> None:
        _run(harness.put([("a", "b", 1.0), ("A", "B", 1.0), ("a ", "á", 1.0)]))
        assert harness.communities() == {"A": 0, "B": 0, "a": 1, "b": 1, "a ": 2, "á": 2}

    def test_a_node_deleted_meanwhile_is_counted_and_not_recreated(
        self, harness: WritingHarness, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        settings = harness.put(BARBELL)
        connector = connector_for(str(settings["source"]))
        read = connector.read

        def read_and_delete(source: Source, choices: Choices) -> Selection:
            selection = read(source, choices)
            harness.delete_node(6)
            return selection

        monkeypatch.setattr(connector, "read", read_and_delete)
        written = _run(settings).write_back
        assert written is not None
        assert written.missing == 1
        assert harness.communities() == {node: HALVES[node] for node in "12345"}

    def test_restore_puts_the_users_latest_values_back(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL)
        harness.set_community(1, 0)  # just what the job will write there, and yet the user's
        harness.set_community(4, 70)
        first = _run(settings)
        assert harness.communities() == HALVES
        harness.set_community(4, 80)
        harness.set_community(5, 0)
        _run(settings, force=True)
        assert harness.communities() == HALVES

        gn_graphdb.restore(_store_of(settings), source=settings["source"])
        assert harness.communities() == EMPTY | {"1": 0, "4": 80, "5": 0}
        gn_graphdb.restore(_store_of(settings), source=settings["source"], run=first.run)
        assert harness.communities() == EMPTY | {"1": 0, "4": 70}

    def test_rollback_shows_the_earlier_run(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL)
        _run(settings)
        _run(settings, communities=1)
        assert len(set(harness.communities().values())) == 1
        gn_graphdb.rollback(_store_of(settings), source=settings["source"])
        assert harness.communities() == HALVES

    def test_remove_leaves_only_the_users_values(self, harness: WritingHarness) -> None:
        settings = harness.put(BARBELL)
        harness.set_community(2, 70)
        _run(settings)
        harness.set_community(6, 80)
        gn_graphdb.remove(_store_of(settings), source=settings["source"])
        assert harness.communities() == EMPTY | {"2": 70, "6": 80}


def _store_of(settings: Keywords) -> str | None:
    """Return the store that a run with these settings uses. None is the default file."""
    source = str(settings["source"])
    own = source if connector_for(source).capabilities.can_hold_store else None
    return settings.get("store") or own
