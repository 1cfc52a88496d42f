"""A throwaway ArcadeDB, which speaks Bolt. Its makers' wheel holds the server and a Java for it."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from neo4j import GraphDatabase

from tests.servers.process import ServerProcess, free_port
from tests.support import unavailable

VERSION = "26.10.2.post1"
LOGIN = ("root", "test-password")


def installed():
    """Return the package's folder, fetching it the first time."""
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    home = caches / "gn-graphdb-tests" / f"arcadedb-{VERSION}"
    if not (home / "arcadedb_embedded").is_dir():
        install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", home]
        done = subprocess.run([*install, f"arcadedb-embedded=={VERSION}"], capture_output=True)
        if done.returncode:
            unavailable(f"pip could not fetch ArcadeDB:\n{done.stderr.decode()[-2000:]}")
    return home / "arcadedb_embedded"


@pytest.fixture
def arcadedb(tmp_path, monkeypatch):
    package, port = installed(), free_port()
    java = next(package.glob("**/bin/java"))
    java.chmod(0o755)
    settings = {
        "server.rootPath": tmp_path / "arcadedb",
        "server.rootPassword": LOGIN[1],
        "server.defaultDatabases": "neo4j[root]",
        "server.plugins": "Bolt:com.arcadedb.bolt.BoltProtocolPlugin",
        "server.httpIncomingHost": "127.0.0.1",
        "server.httpIncomingPort": free_port(),
        "bolt.host": "127.0.0.1",
        "bolt.port": port,
        "ha.enabled": "false",
    }
    (tmp_path / "arcadedb" / "config").mkdir(parents=True)
    command = [java, "-Xmx400m", "-XX:TieredStopAtLevel=1", "-cp", package / "jars" / "*"]
    command += [f"-Darcadedb.{name}={value}" for name, value in settings.items()]
    log, url = tmp_path / "arcadedb.log", f"bolt://127.0.0.1:{port}"

    def is_ready():
        with socket.socket() as probe:
            is_listening = probe.connect_ex(("127.0.0.1", port)) == 0
        return is_listening and "Server started" in log.read_text(errors="replace")

    monkeypatch.setenv("NEO4J_USERNAME", LOGIN[0])
    monkeypatch.setenv("NEO4J_PASSWORD", LOGIN[1])
    with (
        ServerProcess([*command, "com.arcadedb.server.ArcadeDBServer"], log, is_ready),
        GraphDatabase.driver(url, auth=LOGIN) as driver,
    ):

        def query(statement, **parameters):
            records = driver.execute_query(statement, parameters, database_="neo4j").records
            return [record.data() for record in records]

        yield SimpleNamespace(url=url, query=query)
