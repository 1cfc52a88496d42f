"""Runs the commands of README.md and docs/*.md.

A page's ``sh`` fences that call gn-graphdb run in order, in one folder, and must succeed. What
cannot run as typed goes in a ``text`` fence. The folder starts with examples/, karate.csv and
karate.db. A fence after the line ``<!-- file: NAME -->`` is written to that file.

These places are replaced by real ones that hold the graphs of ``tests.manual_data``:
postgresql://localhost/shop, mysql://localhost/shop, neo4j://localhost, shop.db, shop.duckdb,
and the Dask scheduler tcp://localhost:8786. A page may name no other server.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from examples.karate import write_karate
from tests import manual_data
from tests.cli.processes import finished, path_with_scripts
from tests.servers.dask import loopback_cluster
from tests.support import ROOT

FENCE = re.compile(r"(?:<!-- file: (\S+) -->\s*)?^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
CALL = re.compile(r"(?:^|[|&;(]) *(?:\w+=\S+ +)*gn-graphdb ", re.M)
SERVER = re.compile(r"\b(?!sqlite|duckdb)([a-z][\w+]*)://(?:[^\s\"']*@)?([\w.-]*)[^\s\"']*")
NEEDS_A_SHELL = re.compile(r"[|&;<>$`*~]")
SERVER_FIXTURES = {
    "postgresql": "postgres_url",
    "postgres": "postgres_url",
    "mysql": "mariadb_url",
    "mariadb": "mariadb_url",
    "neo4j": "neo4j",
    "bolt": "neo4j",
    "tcp": "scheduler_address",
}


def steps(page):
    """Return (file name or None, text) for each fence to write or to run."""
    fences = FENCE.findall(page.read_text(encoding="utf-8"))
    return [
        (name or None, text)
        for name, language, text in fences
        if name or (language == "sh" and CALL.search(text))
    ]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if steps(page)]


@pytest.fixture
def scheduler_address():
    with loopback_cluster(workers=1, processes=False) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def made_real(request):
    """Return a function that swaps the manual's servers for test servers, filled at first use."""
    urls = {}

    def real_url(match):
        assert match[2] in ("localhost", "127.0.0.1"), f"{match[0]} is not a test server"
        fixture = SERVER_FIXTURES[match[1]]
        if fixture not in urls:
            server = request.getfixturevalue(fixture)
            if fixture == "neo4j":
                manual_data.fill_neo4j(server)
            elif fixture.endswith("_url"):
                manual_data.fill_shop(server)
            urls[fixture] = getattr(server, "url", server)
        return urls[fixture]

    def swap(text):
        for name in re.findall(r"\bshop\.(?:db|duckdb)\b", text):
            if not Path(name).exists():
                manual_data.fill_shop(name)
        # The real login is in the environment, and must stay there.
        text = re.sub(r"\b(NEO4J_USERNAME|NEO4J_PASSWORD)=", r"UNUSED_\1=", text)
        return SERVER.sub(real_url, text)

    return swap


def run_fence(script, cli, monkeypatch):
    """Run plain gn-graphdb lines in this process, which saves a second each; else use bash."""
    if not NEEDS_A_SHELL.search(re.sub(r"'[^'\n]*'|\"[^\"$`\n]*\"", "", script)):
        lines = script.replace("\\\n", " ").splitlines()
        commands = split_or_none(lines)
        if commands and all(words[0] == "gn-graphdb" for words in commands):
            for words in commands:
                outcome = cli(*words[1:])
                assert outcome.code == 0, f"{shlex.join(words)}\n{outcome.err}"
            return
    done = finished(["bash", "-eo", "pipefail", "-c", f"{script}\nenv -0 > .exported"])
    assert done.returncode == 0, f"{script}\n{done.stderr.decode()}"
    exported = dict(each.split("=", 1) for each in Path(".exported").read_text().split("\0")[:-1])
    for name in os.environ.keys() - exported.keys():
        monkeypatch.delenv(name)
    for name, value in exported.items():
        monkeypatch.setenv(name, value)


def split_or_none(lines):
    try:
        return [words for line in lines if (words := shlex.split(line, comments=True))]
    except ValueError:  # a quotation that spans lines
        return None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_work_as_typed(page, cli, made_real, monkeypatch):
    monkeypatch.setenv("PATH", path_with_scripts())
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("karate.db*"))
    write_karate(Path())
    for name, text in steps(page):
        if name:
            Path(name).write_text(made_real(text), encoding="utf-8")
        else:
            run_fence(made_real(text), cli, monkeypatch)


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
