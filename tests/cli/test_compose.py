"""docker-compose.yml without Docker: its schema, and its commands on real servers.

The commands and their variables are read from the file. They run with the image's packages only.
"""

import json
import re
import shutil
import signal
import sys
from contextlib import contextmanager

import pytest
from ruamel.yaml import YAML

from tests.cli.image import ENTRYPOINT, build_image
from tests.cli.processes import PATIENCE, finished, read_until, started
from tests.servers.process import free_port
from tests.servers.sql import run_sql
from tests.support import ROOT

FILE = ROOT / "docker-compose.yml"
SERVICES = YAML(typ="safe").load(FILE)["services"]
VARIABLE = re.compile(r"\$\$|\$\{(\w+):([-?])([^}]*)\}")
SIZES = [12, 10, 6, 5, 1]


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


class Stack:
    """Starts the file's services as processes, with loopback addresses for the services' names."""

    def __init__(self, image, folder, addresses, variables):
        self._image, self._folder, self._addresses = image, folder, addresses
        self.variables = variables  # what the user has set in the shell or in .env

    def resolved(self, text):
        """Return a value of the file with its variables filled in and its addresses replaced."""

        def value(match):
            name, kind, default = match.groups()
            if name is None:
                return "$"
            return self.variables[name] if kind == "?" else self.variables.get(name, default)

        text = VARIABLE.sub(value, text)
        for address, on_loopback in self._addresses.items():
            text = text.replace(address, on_loopback)
        return text

    def environment(self, service):
        own = SERVICES[service].get("environment", {})
        return self._image | {name: self.resolved(value) for name, value in own.items()}

    @contextmanager
    def started(self, service, command=None):
        """Start a service, or another command in its container."""
        definition, data = SERVICES[service], self._folder / service
        data.mkdir(exist_ok=True)
        for volume in definition.get("volumes", []):
            if mount := re.match(r"\./([^:]+):/data/([^:]+)", volume):
                shutil.copytree(ROOT / mount[1], data / mount[2], dirs_exist_ok=True)
        command = command or [*definition.get("entrypoint", [ENTRYPOINT]), *definition["command"]]
        words = [self.resolved(word) for word in command]
        with started(words, cwd=data, env=self.environment(service)) as process:
            yield process

    def run(self, service, command=None):
        """Wait for it to succeed, and return what it printed."""
        with self.started(service, command) as process:
            out, err = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, err
        return out


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    yield build_image(folder)
    shutil.rmtree(folder)  # pytest would keep it, and it is large


@pytest.fixture
def stack(image, tmp_path, neo4j, own_postgres):
    addresses = {
        "postgres:5432": re.search(r"@([^/]+)", own_postgres.url)[1],
        "bolt://neo4j:7687": neo4j.url,
        "scheduler:8786": f"127.0.0.1:{free_port()}",
    }
    passwords = {"POSTGRES_PASSWORD": "compose-secret", "NEO4J_PASSWORD": neo4j.password}
    stack = Stack(image, tmp_path, addresses, passwords)
    # This is what the postgres image does with its variables.
    given = stack.environment("postgres")
    own_postgres.administer(
        "CREATE ROLE {POSTGRES_USER} LOGIN SUPERUSER PASSWORD '{POSTGRES_PASSWORD}'".format(
            **given
        ),
        "CREATE DATABASE {POSTGRES_DB} OWNER {POSTGRES_USER}".format(**given),
    )
    return stack


def bring_up(stack):
    """Load the example, let the refresher do one round, and stop it as Docker does."""
    stack.run("example")
    with stack.started("refresher") as refresher:
        log = read_until(refresher.stderr, "The next refresh starts")
        refresher.send_signal(signal.SIGTERM)
        assert refresher.wait(PATIENCE) == 0
    assert [line for line in map(json.loads, log) if line["level"] == "error"] == []


def assert_labelled(stack, neo4j):
    client = stack.environment("refresher")
    store = client["GN_STORE"].replace("@", f":{client['PGPASSWORD']}@")
    for job in ("karate-postgres", "karate-neo4j"):
        query = f"SELECT size FROM gn_communities WHERE job = '{job}' ORDER BY community"
        assert [size for (size,) in run_sql(store, query)] == SIZES
    rows = neo4j.query("MATCH (m:Member) RETURN m.gn_community AS id, count(*) AS size ORDER BY id")
    assert [row["size"] for row in rows] == SIZES


def test_the_example_is_labelled_at_the_first_start_and_the_next(stack, neo4j):
    for _ in range(2):
        bring_up(stack)
        assert_labelled(stack, neo4j)
    query = [ENTRYPOINT, "query", "communities", "--job", "karate-neo4j", "--format", "json"]
    assert [row["size"] for row in json.loads(stack.run("refresher", query))] == SIZES


def test_the_dask_profile(stack, neo4j):
    stack.variables["GN_SCHEDULER"] = "tcp://scheduler:8786"
    count_tasks = (
        "import distributed\n"
        "with distributed.Client('tcp://scheduler:8786') as client:\n"
        "    print(*client.run(lambda dask_worker: dask_worker.state.executed_count).values())"
    )
    with stack.started("scheduler") as scheduler:
        read_until(scheduler.stderr, "Scheduler at")
        stack.run("scheduler", SERVICES["scheduler"]["healthcheck"]["test"][1:])
        with stack.started("worker") as worker:
            read_until(worker.stderr, "Registered to")
            bring_up(stack)
            assert int(stack.run("scheduler", ["python", "-c", count_tasks])) > 0
    assert_labelled(stack, neo4j)


def test_the_image_has_none_of_the_development_packages(stack):
    program = (
        "from importlib.util import find_spec; print(find_spec('pytest'), find_spec('pandas'))"
    )
    assert stack.run("example", ["python", "-c", program]) == "None None\n"
