"""The reference orders, edge for edge, through the public function."""

import pytest

from gn_graphdb import girvan_newman
from tests.support import shared_rows

VARIANTS = {
    "shortest-path": {},
    "current-flow": {"measure": "current-flow"},
    "strength": {"weight": True},
    "current-flow-strength": {"measure": "random-walk", "weight": True},
    "length": {"weight": True, "weight_as": "length"},
    "directed": {"directed": True},
    "no-recalculation": {"no_recalculate": True},
}
CASES = [
    *(f"{name}.shortest-path" for name in ("karate", "dolphins", "lesmis", "football", "polbooks")),
    *(f"{name}.shortest-path" for name in ("got", "jazz", "celegans", "netscience", "euroroad")),
    *(f"{name}.current-flow" for name in ("karate", "dolphins", "lesmis", "football")),
    *(f"lesmis.{variant}" for variant in ("strength", "current-flow-strength", "length")),
    *("got.strength", "celegans.directed", "karate.no-recalculation"),
]


def test_no_reference_order_is_left_out():
    assert {".".join(row[:2]) for row in shared_rows("expected/summary.csv")} == set(CASES)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_order_and_best_cut(case, threads):
    name, variant = case.split(".")
    result = girvan_newman(shared_rows(f"data/{name}.csv"), threads=threads, **VARIANTS[variant])

    expected = shared_rows(f"expected/{case}.csv")
    assert [removal[:2] for removal in result.removals] == [row[1:3] for row in expected]
    scores = [removal.betweenness for removal in result.removals]
    assert scores == pytest.approx([float(row[3]) for row in expected], rel=1e-8)

    (summary,) = (row for row in shared_rows("expected/summary.csv") if row[:2] == (name, variant))
    *_, communities, modularity, error = summary
    best = result.best()
    assert len(best.communities) == int(communities)
    assert best.modularity == pytest.approx(float(modularity), abs=5.1e-7)
    if error:
        assert best.modularity_error == pytest.approx(float(error), abs=5.1e-5)
