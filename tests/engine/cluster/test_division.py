"""A real scheduler with two worker processes gives the local removal order."""

import logging
import time

import networkx as nx
import psutil
import pytest
from distributed import Client

from gn_graphdb import DatabaseError, InputError, girvan_newman
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide
from gn_graphdb.engine.cluster import rounds
from gn_graphdb.engine.rounds import tuning
from tests.engine.reference import assert_same, clustered, from_networkx, order_of
from tests.servers.dask import loopback_cluster
from tests.servers.process import wait_until

# Between the 576 kB that one worker needs for ``clustered()`` and the 346 kB of half its rows.
SHARDED = 400_000


@pytest.fixture(scope="module")
def running_cluster():
    with loopback_cluster(workers=2, threads=2) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def client(running_cluster):
    running_cluster.wait_for_workers(2)
    yield running_cluster
    wait_until(lambda: is_idle(running_cluster), "the cluster to be left idle", seconds=30)


def is_idle(client):
    def held(dask_worker):
        from gn_graphdb.engine.cluster.sharding import shard_states

        return len(shard_states) + len(dask_worker.state.tasks)

    return not any(client.run(held).values())


def on_cluster(client, graph, max_memory=None, on_progress=None, **method):
    resources = Resources(max_memory=max_memory, scheduler=client)
    return divide(graph, Method(**method), resources, on_progress=on_progress)


def many_components(count=12, nodes=60):
    parts = (nx.connected_watts_strogatz_graph(nodes, 6, 0.3, seed=s) for s in range(count))
    return from_networkx(nx.disjoint_union_all(parts))


def kill_a_worker(client):
    def own_id():
        import os

        return os.getpid()

    psutil.Process(min(client.run(own_id).values())).kill()


@pytest.mark.parametrize(
    "method",
    [{}, {"measure": "current-flow"}, {"sample": 9}, {"no_recalculate": True}, {"stop_after": 30}],
    ids=str,
)
def test_components_as_tasks(client, method):
    graph = many_components()
    assert_same(on_cluster(client, graph, **method), order_of(graph, **method))


@pytest.mark.parametrize(
    ("rules", "method", "budget"),
    [
        ({}, {}, SHARDED),
        ({}, {"stop_after": 2}, SHARDED),
        ({"directed": True}, {}, SHARDED),
        ({"weights": [0.1, 0.2, 0.3]}, {}, SHARDED),
        ({"weights": [0.1, 0.2, 0.3], "weight_as": "length"}, {}, 500_000),
    ],
    ids=str,
)
def test_a_piece_sharded_by_source(client, rules, method, budget, caplog):
    graph = clustered(**rules)
    with caplog.at_level(logging.INFO, "gn_graphdb"):
        assert_same(on_cluster(client, graph, budget, **method), order_of(graph, **method))
    assert "A piece of 240 nodes is shared by 2 workers" in caplog.text


def test_a_piece_too_large_even_when_sharded(client, caplog):
    graph = clustered(groups=2)
    assert_same(on_cluster(client, graph, max_memory=30_000), order_of(graph))
    assert "too large for 2 workers" in caplog.text


@pytest.mark.parametrize("path", ["tasks", "shards"])
def test_a_worker_killed_part_way(client, path, monkeypatch):
    monkeypatch.setattr("gn_graphdb.engine.cluster.coordinator._SECONDS_BETWEEN_REPORTS", 0.01)
    graph, budget = (many_components(40, 400), None) if path == "tasks" else (clustered(), SHARDED)
    killed_at = []

    def kill_once(progress):
        if progress.removed and not killed_at:
            killed_at.append(progress.removed)
            kill_a_worker(client)

    assert_same(on_cluster(client, graph, budget, kill_once), order_of(graph))
    assert killed_at[0] < graph.edge_count


@pytest.mark.parametrize("budget", [None, 100_000_000], ids=["tasks", "shards"])
def test_an_interrupt_leaves_nothing_running(client, budget):
    graph, start = from_networkx(nx.gnm_random_graph(4000, 40_000, seed=1)), time.monotonic()

    def interrupt(progress):
        if time.monotonic() > start + 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        on_cluster(client, graph, budget, interrupt)  # the fixture checks what is left


def test_workers_never_see_a_key(client, monkeypatch):
    from distributed.comm.tcp import TCP
    from distributed.protocol import dumps

    sent, write = [], TCP.write

    async def recording(self, message, *arguments, **options):
        sent.extend(map(bytes, dumps(message)))
        return await write(self, message, *arguments, **options)

    monkeypatch.setattr(TCP, "write", recording)
    edges = [(f"secret{a}", f"secret{b}") for a, b in nx.karate_club_graph().edges]
    for budget in (None, 8000):
        result = girvan_newman(edges, scheduler=client, max_memory=budget)
        assert result.best().modularity == pytest.approx(0.4013, abs=5e-5)
    assert b"Network" in b"".join(sent)
    assert b"secret" not in b"".join(sent)


def test_a_refusal_on_a_worker_reaches_the_user(client):
    rows = [(1, 2, 1e-9), (2, 3, 1e9), (1, 3, 1e9), (3, 4, 1e9), (1, 4, 1e9)]
    with pytest.raises(InputError, match="Rescale the lengths"):
        girvan_newman(rows, weight=True, weight_as="length", scheduler=client)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        ("package.__version__ = '0.0.1'", "has gn-graphdb 0.0.1"),
        ("sys.modules['gn_graphdb'] = None", "does not have gn-graphdb"),
    ],
)
def test_a_worker_with_another_install_is_named(client, spoil, message):
    def run_there(code):
        client.run(exec, f"import sys\n{code}", {}, workers=[address])

    address = min(client.nthreads())
    run_there(f"import gn_graphdb as package; sys.kept = package, package.__version__; {spoil}")
    try:
        with pytest.raises(DatabaseError, match=f"The worker {address} {message}"):
            on_cluster(client, clustered())
    finally:
        run_there("sys.modules['gn_graphdb'], sys.kept[0].__version__ = sys.kept")


@pytest.fixture(scope="module")
def giant_and_others():
    parts = [nx.connected_watts_strogatz_graph(n, 6, 0.1, seed=n) for n in (1200, 300, 250, 40)]
    graph = from_networkx(nx.disjoint_union_all(parts))
    return graph, order_of(graph, approximate=True)


@pytest.fixture
def searches(monkeypatch):
    """Has pieces of a few thousand edges count as giants, and lists their rounds' shares."""
    dealt, deal = [], rounds.deal
    monkeypatch.setattr(tuning, "EDGES_FOR_WORKERS", 3000)
    monkeypatch.setattr(rounds, "deal", lambda *given: dealt.append(deal(*given)) or dealt[-1])
    return dealt


def test_rounds_spread_a_giants_sources_and_send_other_pieces_whole(
    client, giant_and_others, searches
):
    graph, expected = giant_and_others
    assert_same(on_cluster(client, graph, approximate=True), expected)
    assert {len(shares) for shares in searches} == {4}


def test_a_worker_killed_during_rounds(client, giant_and_others, searches, monkeypatch):
    graph, expected = giant_and_others
    add, killed = rounds.added, []

    def kill_in_the_second_round(tallies):  # its tasks have just gone out
        if len(searches) == 2:
            killed.append(kill_a_worker(client))
        return add(tallies)

    monkeypatch.setattr(rounds, "added", kill_in_the_second_round)
    assert_same(on_cluster(client, graph, approximate=True), expected)
    assert killed
