"""The paper's planted benchmark, as ``make paper`` runs it."""

import statistics

import pytest

from benchmarks.paper import share_placed_right


@pytest.mark.parametrize(("z_out", "expected", "margin"), [(5, 0.99, 0.02), (6, 0.89, 0.05)])
def test_shortest_paths_find_planted_groups(z_out, expected, margin):
    shares = [share_placed_right(z_out, seed, "shortest-path") for seed in range(40)]
    assert statistics.mean(shares) == pytest.approx(expected, abs=margin)
