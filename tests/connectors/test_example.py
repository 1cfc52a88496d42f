"""The example connector, installed as another package would be."""

import ast
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import pytest

from gn_graphdb import connectors
from tests.cli.processes import COMMAND, PATIENCE, finished
from tests.support import ROOT, unavailable

EXAMPLE = ROOT / "examples" / "jsongraph"
MODULE = "gn_graphdb_jsongraph.py"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Return a folder into which pip has installed the example, without any network."""
    if not (find_spec("pip") and find_spec("hatchling")):
        unavailable("building the example needs pip and hatchling")
    folder = tmp_path_factory.mktemp("site")
    flags = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    command = [sys.executable, "-m", "pip", "install", *flags, "--target", folder, EXAMPLE]
    subprocess.run(command, check=True, timeout=PATIENCE)
    return folder


def run_with(site, command):
    paths = filter(None, [str(site), os.environ.get("PYTHONPATH")])
    done = finished(command, PYTHONPATH=os.pathsep.join(paths))
    return done.returncode, (done.stdout + done.stderr).decode()


def run_suite(site, *arguments):
    tests = shutil.copytree(EXAMPLE / "tests", "tests")  # away from this project's configuration
    return run_with(site, [sys.executable, "-m", "pytest", "-q", tests, *arguments])


def test_it_imports_only_public_names():
    imports = [
        (getattr(node, "module", None), alias.name)
        for node in ast.walk(ast.parse((EXAMPLE / MODULE).read_text("utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    ours = {(module, name) for module, name in imports if "gn_graphdb" in (module or name)}
    assert ours
    assert ours <= {("gn_graphdb.connectors", name) for name in connectors.__all__}


def test_it_passes_the_contract_suite(site):
    code, printed = run_suite(site)
    assert code == 0, printed
    assert int(re.search(r"(\d+) passed in", printed)[1]) >= 16


@pytest.mark.parametrize(
    ("right", "wrong", "test"),
    [
        ("properties FROM edges", "properties FROM edges LIMIT 10000", "read_whole"),
        (
            "self.value_in(properties)) != old",
            "self.value_in(properties)) == 'x'",
            "compare_and_set",
        ),
    ],
    ids=["cuts its result", "sets without comparing"],
)
def test_the_suite_fails_a_faulty_connector(site, right, wrong, test):
    faulty = Path(shutil.copytree(site, "faulty")).resolve()
    code = (faulty / MODULE).read_text("utf-8")
    assert right in code
    (faulty / MODULE).write_text(code.replace(right, wrong), "utf-8")
    _, printed = run_suite(faulty, "-k", test)
    assert "AssertionError" in printed
    assert "1 failed" in printed


def test_the_command_runs_a_job_on_it_and_restores_the_users_values(site):
    def nodes():
        with closing(sqlite3.connect("friends.graph")) as database:
            rows = database.execute("SELECT key, properties FROM nodes")
            return {key: json.loads(properties) for key, properties in rows}

    before = {"a": {"circle": ["chess", 1.0], "age": 7}, "b": {"circle": None}, "c": {}, "d": {}}
    with closing(sqlite3.connect("friends.graph")) as database, database:
        database.execute("CREATE TABLE nodes (key TEXT PRIMARY KEY, properties TEXT)")
        database.execute("CREATE TABLE edges (source TEXT, target TEXT, properties TEXT)")
        rows = [(key, json.dumps(properties)) for key, properties in before.items()]
        database.executemany("INSERT INTO nodes VALUES (?, ?)", rows)
        database.execute("INSERT INTO edges VALUES ('a', 'b', '{}'), ('c', 'd', '{}')")
    url = Path("friends.graph").resolve().as_uri().replace("file:", "jsongraph:", 1)

    code, printed = run_with(site, [*COMMAND, "run", url, "--option", "property=circle"])
    assert code == 0, printed
    assert "the property 'circle': 4 nodes changed, 2 values of yours saved" in printed
    assert [each["circle"] for each in nodes().values()] == [0, 0, 1, 1]
    assert nodes()["a"]["age"] == 7

    # The store knows the location and the option.
    code, printed = run_with(site, [*COMMAND, "runs", "restore"])
    assert (code, nodes()) == (0, before), printed
