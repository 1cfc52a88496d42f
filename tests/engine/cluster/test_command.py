"""``--scheduler`` from the command line: a lost scheduler, a wrong address, TLS."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path

import dask
import networkx as nx
import pytest
from distributed import Security
from distributed.versions import get_versions

from gn_graphdb.engine.cluster import connection, sharding
from gn_graphdb.pipeline import removal_order
from tests.servers.dask import loopback_cluster
from tests.servers.process import free_port
from tests.support import unavailable


@pytest.fixture(autouse=True)
def no_loop_is_left_running():
    """``refresh --every`` may meet a dead scheduler for days on end."""
    before = set(threading.enumerate())
    yield
    assert "IO loop" not in [thread.name for thread in set(threading.enumerate()) - before]


@pytest.fixture
def edges():
    graph = nx.connected_watts_strogatz_graph(240, 6, 0.15, seed=1)
    nx.write_edgelist(graph, "edges.txt", data=False)
    return "edges.txt"


@pytest.fixture
def scheduler_process():
    """A scheduler and two workers in a process of their own, which a test may kill."""
    code = (
        "from tests.servers.dask import loopback_cluster\n"
        "cluster = loopback_cluster(workers=2, processes=False)\n"
        "print(cluster.scheduler_address, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", code], cwd=root, text=True, **pipes) as process:
        yield process, process.stdout.readline().strip()
        process.kill()


def test_a_lost_scheduler_gives_exit_3_and_a_checkpoint(cli, edges, scheduler_process, monkeypatch):
    process, address = scheduler_process
    monkeypatch.setattr("gn_graphdb.engine.cluster.coordinator._SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 1)
    monkeypatch.setattr(removal_order, "CHECKPOINT_SECONDS", 1000)
    remove, removed = sharding.Aggregator.remove, []

    def kill_at_the_fifth(*arguments):
        removed.append(remove(*arguments))
        if len(removed) == 5:
            process.kill()
        return removed[-1]

    monkeypatch.setattr(sharding.Aggregator, "remove", kill_at_the_fifth)
    lost = cli("run", edges, "--scheduler", address, "--max-memory", "400kB")
    assert lost.code == 3
    assert "connection to the Dask scheduler was lost" in lost.err

    resumed = cli("run", edges, "--format", "json").json
    fresh = cli("run", edges, "--format", "json", "--dry-run", "--store", "other.db").json
    assert resumed["resumed_removals"] >= 5
    assert resumed["modularity"] == fresh["modularity"]


def test_a_scheduler_lost_while_tasks_run(cli, scheduler_process, monkeypatch):
    process, address = scheduler_process
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 1)
    nx.write_edgelist(nx.gnm_random_graph(3000, 30_000, seed=1), "long.txt", data=False)
    threading.Timer(2, process.kill).start()
    lost = cli("run", "long.txt", "--scheduler", address)
    assert lost.code == 3
    assert "Traceback" not in lost.err, lost.err


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_another_python_is_named_before_any_function_is_sent(cli, edges, role):
    def as_python_3_7(packages=None):
        versions = get_versions()
        return versions | {"host": versions["host"] | {"python": "3.7.17.final.0"}}

    functions_received = []
    with loopback_cluster(workers=1, processes=False) as cluster:
        server = cluster.scheduler if role == "scheduler" else cluster.workers[0]
        server.handlers["versions"] = as_python_3_7
        for operation in ("run", "run_function"):
            server.handlers[operation] = lambda **message: functions_received.append(message)
        refused = cli("run", edges, "--scheduler", cluster.scheduler_address)
    ours = "{}.{}".format(*sys.version_info)
    assert refused.code == 3
    assert f"The {role}" in refused.err
    assert f"runs Python 3.7, but this is Python {ours}." in refused.err
    assert not functions_received


def test_a_wrong_address(cli, edges, monkeypatch):
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 0.2)
    silent = cli("run", edges, "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (silent.code, "No Dask scheduler answers" in silent.err) == (3, True)
    assert cli("run", edges, "--scheduler", "pigeon://127.0.0.1:1").code == 2


def test_tls_settings_are_honoured(cli, edges):
    if not shutil.which("openssl"):
        unavailable("openssl is not installed")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key -out cert"
    subprocess.run(request.split(), check=True, capture_output=True)
    own = {"cert": str(Path("cert").resolve()), "key": str(Path("key").resolve())}
    tls = {"ca-file": own["cert"], "client": own, "scheduler": own, "worker": own}
    tls = {"distributed.comm.tls": dask.config.get("distributed.comm.tls") | tls}
    with dask.config.set(tls):
        security = Security(require_encryption=True)
    with loopback_cluster(1, protocol="tls", security=security, processes=False) as cluster:
        command = ("run", edges, "--scheduler", cluster.scheduler_address)
        assert "TLS settings" in cli(*command).err
        with dask.config.set(tls):
            assert cli(*command).code == 0
