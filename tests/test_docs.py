"""Runs the commands of README.md and docs/*.md.

A page's ``sh`` fences that call gn-graphdb run in order, in one folder, and must succeed. What
cannot run as typed goes in a ``text`` fence. The folder starts with examples/, karate.csv and
karate.db. A fence after the line ``<!-- file: NAME -->`` is written to that file.
One after ``<!-- output -->`` shows what the fence before it prints: its lines must appear in that
order, whatever the spacing, and ``...`` stands for anything. ``python`` fences run too, unless
they follow ``<!-- not run -->``.

These places are replaced by real ones that hold the graphs of ``tests.manual_data``:
postgresql://localhost/shop, mysql://localhost/shop, neo4j://localhost, shop.db, shop.duckdb,
and the Dask scheduler tcp://localhost:8786. A page may name no other server.
"""

import os
import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from examples.karate import write_karate
from tests import manual_data
from tests.cli.processes import finished, path_with_scripts
from tests.servers.dask import loopback_cluster
from tests.support import ROOT

FENCE = re.compile(
    r"(?:<!-- (?:file: (\S+)|(output|not run)) -->\s*)?^ *```(\w*)\n(.*?)^ *```$", re.M | re.S
)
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
    """Return (kind, file name, text) for each fence to write, to run or to compare."""
    found = []
    for name, output, language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if output == "not run":
            continue
        if name or output:
            found.append((output or "file", name, textwrap.dedent(text)))
        elif language == "python" or (language == "sh" and CALL.search(text)):
            found.append((language, None, textwrap.dedent(text)))
    return found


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
    """Run plain gn-graphdb lines in this process, which saves a second each; else use bash.

    Return what was printed.
    """
    if not NEEDS_A_SHELL.search(re.sub(r"'[^'\n]*'|\"[^\"$`\n]*\"", "", script)):
        lines = script.replace("\\\n", " ").splitlines()
        commands = split_or_none(lines)
        if commands and all(words[0] == "gn-graphdb" for words in commands):
            printed = ""
            for words in commands:
                outcome = cli(*words[1:])
                assert outcome.code == 0, f"{shlex.join(words)}\n{outcome.err}"
                printed += outcome.err + outcome.out + outcome.err
            return printed
    done = finished(["bash", "-eo", "pipefail", "-c", f"{script}\nenv -0 > .exported"])
    assert done.returncode == 0, f"{script}\n{done.stderr.decode()}"
    exported = dict(each.split("=", 1) for each in Path(".exported").read_text().split("\0")[:-1])
    for name in os.environ.keys() - exported.keys():
        monkeypatch.delenv(name)
    for name, value in exported.items():
        monkeypatch.setenv(name, value)
    return (done.stderr + done.stdout + done.stderr).decode()


def missing_line(shown, printed):
    """Return the first line of ``shown`` that is not printed in its turn, if there is one."""
    remaining = (" ".join(line.split()) for line in printed.splitlines())
    for line in (" ".join(line.split()) for line in shown.splitlines()):
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
        if line.strip(".") and not any(re.fullmatch(pattern, each) for each in remaining):
            return line
    return None


def test_output_that_differs_is_noticed():
    assert missing_line("a  1\n...\nc ... s", "a 1\nb\nc 0.2 s") is None
    assert missing_line("a 2", "a 1") == "a 2"
    assert missing_line("b\na", "a\nb") == "a"


def split_or_none(lines):
    try:
        return [words for line in lines if (words := shlex.split(line, comments=True))]
    except ValueError:  # a quotation that spans lines
        return None


def marked(page):
    """Return the page as a parameter, with the marker ``server`` if its commands name one."""
    names_a_server = any(SERVER.search(text) for kind, _, text in steps(page) if kind != "output")
    return pytest.param(page, id=page.name, marks=[pytest.mark.server] if names_a_server else [])


@pytest.mark.parametrize("page", [marked(page) for page in PAGES])
def test_the_commands_work_as_typed(page, cli, made_real, monkeypatch, capsys):
    monkeypatch.setenv("PATH", path_with_scripts())
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("karate.db*"))
    write_karate(Path())
    printed, names = "", {}
    for kind, name, text in steps(page):
        if kind == "file":
            Path(name).write_text(made_real(text), encoding="utf-8")
        elif kind == "output":
            assert missing_line(SERVER.sub("...", text), printed) is None, printed
        elif kind == "python":
            exec(made_real(text), names)
            printed = capsys.readouterr().out
        else:
            printed = run_fence(made_real(text), cli, monkeypatch)


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_output_that_follows_a_command_is_marked_to_be_checked(page):
    unchecked = re.findall(
        r"^```sh\n(?:(?!```).*\n)*```\s*```text\n(.*)", page.read_text("utf-8"), re.M
    )
    assert unchecked == []
