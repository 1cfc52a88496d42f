"""Random edits, settings, interruptions and rollbacks, against a run from scratch each time."""

import random
from contextlib import suppress

import pytest

from gn_graphdb.api.runs import rollback
from tests.servers.sql import run_sql
from tests.store.support import (
    LABELLED,
    barbell,
    create_tables,
    from_scratch,
    interrupt,
    labels,
    memberships,
    results_without_ids,
    run,
    set_edges,
)

NODES = range(28)
STEPS = {"sqlite": 25, "duckdb": 4}  # a DuckDB transaction opens the file anew, which is slow
CHOICES = {
    "measure": ["shortest-path", "shortest-path", "current-flow"],
    "stop_after": [None, None, 9, 14],
    "resolution": [1, 0.5, 2],
    "min_size": [1, 3],
    "count_parallel": [False, True],
}


def edit(rng, edges):
    match rng.choice(["add", "add near", "remove", "isolate", "nothing"]):
        case "add":
            edges.append(tuple(rng.sample(NODES, 2)))
        case "add near":
            first = rng.choice([0, 8, 16])
            edges.append(tuple(rng.sample(range(first, first + 8), 2)))
        case "remove":
            edges.pop(rng.randrange(len(edges)))
        case "isolate":
            node = rng.choice(NODES)
            edges[:] = [edge for edge in edges if node not in edge]
    rng.shuffle(edges)


@pytest.mark.usefixtures("kernels")
def test_every_refresh_equals_a_run_from_scratch(sql_url):
    rng = random.Random(sql_url.partition(":")[0])
    edges, settings = [*barbell(0), *barbell(8), *barbell(16)], {}
    create_tables(sql_url, edges, people=NODES)
    used, summaries = set(), []
    for _ in range(STEPS.get(sql_url.partition(":")[0], 8)):
        edit(rng, edges)
        set_edges(sql_url, edges)
        if rng.random() < 0.3:
            name = rng.choice(list(CHOICES))
            settings[name] = rng.choice(CHOICES[name])
        live = set(memberships(sql_url).values()) if summaries else set()
        if rng.random() < 0.2:
            with suppress(KeyboardInterrupt):
                run(sql_url, interrupt, keep=3, **LABELLED, **settings)
        summaries.append(run(sql_url, keep=3, **LABELLED, **settings))

        isolated = [(node, node) for node in NODES]
        assert results_without_ids(sql_url) == from_scratch(edges + isolated, **settings)
        assert labels(sql_url) == memberships(sql_url)
        ids = set(memberships(sql_url).values()) - {None}
        assert not (ids - live) & used
        used |= ids

        kept = run_sql(sql_url, "SELECT run FROM gn_runs WHERE status = 'computed' ORDER BY run")
        if rng.random() < 0.15:
            rollback(sql_url, run=rng.choice(kept)[0])
            assert labels(sql_url) == memberships(sql_url)
    assert any(0 < each.reused_removals < each.edges for each in summaries)
