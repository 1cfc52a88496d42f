"""Clusters that grow for work and shrink, or close, without it."""

import time

import pytest
from distributed import Client

from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide
from gn_graphdb.engine.cluster import sharding
from gn_graphdb.engine.rounds import tuning
from tests.engine.reference import assert_same, clustered, order_of
from tests.servers.dask import loopback_cluster
from tests.servers.process import wait_until

EAGER = {"interval": "50ms", "wait_count": 2}


@pytest.mark.parametrize("approximate", [False, True])
def test_the_work_makes_an_empty_cluster_grow(approximate, monkeypatch):
    monkeypatch.setattr(tuning, "EDGES_FOR_WORKERS", 1)
    graph = clustered()
    with loopback_cluster(0, processes=False) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", wait_count=10)
        found = divide(graph, Method(approximate=approximate), Resources(scheduler=client))
    assert_same(found, order_of(graph, approximate=approximate))


def test_workers_that_hold_shards_count_as_busy(monkeypatch):
    graph, remove, kept = clustered(), sharding.Aggregator.remove, []

    def look_at_the_first(*arguments):
        if not kept:
            wait_until(lambda: all(client.processing().values()), "a task on each worker")
            adaptive = cluster.adapt(minimum=0, maximum=2, **EAGER)
            time.sleep(1)  # as if the removal were slow
            adaptive.stop()
            kept.extend([len(client.nthreads()), cluster.scheduler.check_idle()])
        return remove(*arguments)

    monkeypatch.setattr(sharding.Aggregator, "remove", look_at_the_first)
    with loopback_cluster(2, processes=False) as cluster, Client(cluster) as client:
        found = divide(graph, Method(stop_after=2), Resources(None, 400_000, client))
    assert kept == [2, None]
    assert_same(found, order_of(graph, stop_after=2))
