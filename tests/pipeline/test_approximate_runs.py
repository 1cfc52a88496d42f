"""``--approximate`` from the command line: refreshes, Ctrl-C, and what is said before a wait."""

import random
from pathlib import Path

import networkx as nx
import pytest

from gn_graphdb.config.settings import Method
from gn_graphdb.engine.rounds import splitting
from gn_graphdb.pipeline import announcement, removal_order

ROWS = list(nx.planted_partition_graph(15, 40, 0.2, 0.003, seed=1).edges)


def write(rows):
    Path("edges.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in rows))
    return "edges.csv"


def run(cli, rows, *flags):
    return cli("run", write(rows), "--approximate", "--format", "json", *flags).json


def removals(cli, *flags):
    return cli("query", "removals", "--format", "json", "--limit", 10_000, *flags).json


def from_scratch(cli, rows):
    run(cli, rows, "--store", "fresh.db")
    return removals(cli, "--store", "fresh.db")


def test_the_keys_of_earlier_methods_stay_as_stores_hold_them():
    assert removal_order.method_key(Method(seed=3)) == (
        '{"measure": "shortest-path", "no_recalculate": false, "sample": null, "seed": null}'
    )
    methods = [Method(sample=s, seed=n, approximate=True) for s in (None, 9) for n in (0, 1)]
    assert len(set(map(removal_order.method_key, [*methods, Method(), Method(sample=9)]))) == 6


def test_a_refresh_reuses_what_did_not_change(cli):
    assert run(cli, ROWS)["approximate"] is True
    shuffled = [row[::-1] for row in random.Random(1).sample(ROWS, len(ROWS))]
    assert run(cli, shuffled)["status"] == "unchanged"
    grown = [*ROWS, *((node, node + 1) for node in range(1000, 1300))]
    assert run(cli, grown)["reused_removals"] == len(ROWS)
    assert removals(cli) == from_scratch(cli, grown)
    assert run(cli, grown, "--seed", 1)["reused_removals"] == 0


def test_a_job_that_stopped_early_can_go_to_the_end(cli, monkeypatch):
    monkeypatch.setattr(removal_order, "CHECKPOINT_SECONDS", 0)
    assert run(cli, ROWS, "--stop-after", 4)["communities"] == 4
    run(cli, ROWS)
    assert removals(cli) == from_scratch(cli, ROWS)


def test_an_interrupted_run_goes_on_from_its_last_round(cli, monkeypatch):
    play = splitting.Splitter.play_round

    def interrupt_the_third(splitter, flow_from):
        if len(splitter.rounds) == 2:
            raise KeyboardInterrupt
        play(splitter, flow_from)

    with monkeypatch.context() as patch:
        patch.setattr(splitting.Splitter, "play_round", interrupt_the_third)
        assert cli("run", write(ROWS), "--approximate").code == 130
    assert run(cli, ROWS)["resumed_removals"] > 0
    assert removals(cli) == from_scratch(cli, ROWS)


@pytest.mark.parametrize(
    ("seconds", "flags", "is_told"),
    [
        (600, [], False),
        (0, [], True),
        (600, ["--max-memory", "2MB"], True),
        (0, ["--measure", "current-flow"], False),
    ],
)
def test_a_slow_exact_run_says_what_rounds_would_take(cli, monkeypatch, seconds, flags, is_told):
    monkeypatch.setattr(announcement, "SECONDS_TO_SUGGEST_APPROXIMATE", seconds)
    rows = list(nx.cycle_graph(520).edges)
    done = cli("run", write(rows), "--dry-run", "--stop-after", 1, "--format", "json", *flags)
    assert ("With --approximate, dividing would take" in done.err) == is_told
    assert done.json["approximate"] is False
