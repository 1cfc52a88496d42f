"""docker-compose.yml without Docker: its schema, and its commands on real servers."""

import json
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from tests.cli.processes import PATIENCE, finished, path_with_scripts, read_until, started
from tests.servers.process import free_port
from tests.servers.sql import PASSWORD, run_sql
from tests.support import ROOT

FILE = ROOT / "docker-compose.yml"
SERVICES = YAML(typ="safe").load(FILE)["services"]


def command_of(service):
    words = [*SERVICES[service].get("entrypoint", ["gn-graphdb"]), *SERVICES[service]["command"]]
    return [word.replace("$$", "$") for word in words]


def test_the_file_meets_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = finished([*check, FILE])
    assert done.returncode == 0, done.stdout


def test_ports_are_on_loopback_and_passwords_come_from_the_environment():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not re.search("PASSWORD|AUTH", name) or "_PASSWORD:?" in value


@pytest.fixture
def container(monkeypatch, neo4j, postgres_url):
    """Set up what the example and the refresher see, with the test servers' addresses."""
    environment = {
        **neo4j.environment,
        "NEO4J_URI": neo4j.url,
        "GN_STORE": postgres_url.replace(f":{PASSWORD}@", "@"),
        "PGPASSWORD": PASSWORD,
        "GN_SCHEDULER": "",
    }
    assert environment.keys() == SERVICES["refresher"]["environment"].keys()
    for name, value in {**environment, "PATH": path_with_scripts()}.items():
        monkeypatch.setenv(name, value)
    shutil.copytree(ROOT / "examples", Path("examples"))


def bring_up():
    """Load the example, let the refresher do one round, and stop it as Docker does."""
    loaded = finished(command_of("example"))
    assert loaded.returncode == 0, loaded.stderr
    with started(command_of("refresher")) as refresher:
        log = read_until(refresher.stderr, "The next refresh starts")
        refresher.send_signal(signal.SIGTERM)
        assert refresher.wait(PATIENCE) == 0
    assert [line for line in map(json.loads, log) if line["level"] == "error"] == []


def assert_labelled(neo4j, postgres_url):
    sizes = [12, 10, 6, 5, 1]
    for job in ("karate-postgres", "karate-neo4j"):
        query = f"SELECT size FROM gn_communities WHERE job = '{job}' ORDER BY community"
        assert [size for (size,) in run_sql(postgres_url, query)] == sizes
    rows = neo4j.query("MATCH (m:Member) RETURN m.gn_community AS id, count(*) AS size ORDER BY id")
    assert [row["size"] for row in rows] == sizes


def test_the_example_is_labelled_at_the_first_start_and_the_next(container, neo4j, postgres_url):
    for _ in range(2):
        bring_up()
        assert_labelled(neo4j, postgres_url)


def test_the_dask_profile(container, cli, monkeypatch, neo4j, postgres_url):
    address = f"tcp://127.0.0.1:{free_port()}"

    def on_loopback(words):
        return [word.replace("tcp://scheduler:8786", address) for word in words]

    monkeypatch.setenv("GN_SCHEDULER", address)
    assert finished(command_of("example")).returncode == 0
    with started(on_loopback(command_of("scheduler"))) as scheduler:
        read_until(scheduler.stderr, "Scheduler at")
        health = on_loopback(SERVICES["scheduler"]["healthcheck"]["test"][1:])
        assert finished(health).returncode == 0
        with started(on_loopback(command_of("worker"))) as worker:
            read_until(worker.stderr, "Registered to")
            outcome = cli("refresh", "--config", "examples/compose.toml")
    assert outcome.code == 0, outcome.err
    assert_labelled(neo4j, postgres_url)
