"""The cron and systemd recipes of docs/scheduling.md, with their folders moved here."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.processes import PATIENCE, finished
from tests.servers.sql import run_sql
from tests.support import ROOT

PAGE = (ROOT / "docs" / "scheduling.md").read_text(encoding="utf-8")


@pytest.fixture
def recipes(karate, tmp_path):
    """Return a function from a fence's language to the texts of such fences."""
    Path("secrets").write_text("CLUB='karate.csv'\n")
    Path("gn-graphdb.toml").write_text('[jobs.club]\nsource = "${CLUB}"\nstore = "results.db"\n')
    page = PAGE.replace("/etc/gn-graphdb", str(tmp_path))
    page = page.replace("/opt/gn-graphdb/bin", str(Path(sys.executable).parent))
    return lambda language: re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_cron_line_is_silent_unless_it_fails(recipes, tmp_path):
    [entry] = recipes("crontab")
    line = entry.split(maxsplit=5)[5]
    assert "%" not in line, "cron would read it as a line end"

    def mailed():
        bare = {"HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}
        done = subprocess.run(["sh", "-c", line], env=bare, capture_output=True, timeout=PATIENCE)
        return done.stdout + done.stderr

    assert mailed() == b""
    assert "5 communities" in Path("gn-graphdb.log").read_text()
    Path("secrets").write_text("")
    assert mailed() == b"gn-graphdb refresh: exit 2\n"


def test_the_service_command_refreshes(recipes, cli, monkeypatch):
    monkeypatch.setenv("CLUB", "karate.csv")
    program, *arguments = shlex.split(re.search("ExecStart=(.*)", recipes("ini")[0])[1])
    assert Path(program).is_file()
    assert cli(*arguments, "--format", "json").json[0]["communities"] == 5


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(recipes):
    units = ["./gn-graphdb.service", "./gn-graphdb.timer"]
    for name, text in zip(units, recipes("ini"), strict=True):
        Path(name).write_text(text)
    done = finished(["systemd-analyze", "verify", *units])
    assert (done.returncode, b"gn-graphdb" in done.stderr) == (0, False), done.stderr


def test_the_dbt_sources_name_views_and_columns_that_exist(recipes, cli):
    [sources] = recipes("yaml")
    assert cli("run", "karate.csv", "--job", "follows").code == 0
    for view in re.findall(r"name: (gn_(?!graphdb)\w+)", sources):
        assert run_sql("gn-graphdb.db", f"SELECT * FROM {view}")
    field, condition = (
        re.search(f"{key}: (.*)", sources)[1] for key in ("loaded_at_field", "filter")
    )
    query = f"SELECT count({field}), min(is_ok) FROM gn_job_status WHERE {condition}"
    assert run_sql("gn-graphdb.db", query) == [(1, 1)]
