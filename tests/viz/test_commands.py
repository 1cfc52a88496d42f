import errno
import subprocess
import sys
from pathlib import Path

import pytest

import gn_graphdb
from gn_graphdb.common.output_file import write_whole
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore
from tests.viz.runs import KARATE, store_run

COMMANDS = [(["plot", "network"], ".png"), (["report"], ".html")]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_format_and_files_are_repeatable(cli, stored, name, start):
    contents = []
    for _ in range(2):
        outcome = cli("plot", "communities", "-o", name, "--store", stored("plain"))
        assert (outcome.code, outcome.out, outcome.err) == (0, "", f"Wrote {name}.\n")
        contents.append(Path(name).read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]
    assert [path.name for path in Path().iterdir()] == [name]


def test_job_run_and_level_choose_what_is_drawn(cli, tmp_path):
    store_run(tmp_path, KARATE, "--job", "club")
    store_run(tmp_path, KARATE[:40], "--job", "club")
    store = store_run(tmp_path, KARATE[:9], "--job", "other")
    choice = ["--store", store, "--job", "club", "--run", 1, "--communities", 2]
    assert cli("plot", "modularity", "-o", "q.svg", *choice).code == 0
    assert "club: 2 communities, Q = 0.360" in Path("q.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("command", "suffix"), COMMANDS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "picture.jpg"], "ends in {}"),
        (["-o", "picture"], "ends in {}"),
        (["-o", "nowhere/picture{}"], "There is no folder 'nowhere'"),
        (["-o", "folder{}"], "is a folder"),
        (["-o", "n" * 300 + "{}"], "Cannot write"),
        (["-o", "picture{}", "--communities", "35"], "from 1 to 34"),
        (["-o", "picture{}", "--job", "edgs"], "Did you mean 'edges'"),
    ],
)
def test_bad_requests_are_refused(cli, stored, command, suffix, arguments, message):
    Path(f"folder{suffix}").mkdir()
    outcome = cli(
        *command, *(each.format(suffix) for each in arguments), "--store", stored("plain")
    )
    assert outcome.code == 2
    assert message.format(suffix) in outcome.err
    assert [path.name for path in Path().iterdir()] == [f"folder{suffix}"]


@pytest.mark.parametrize(("command", "suffix"), COMMANDS)
def test_a_full_disk_leaves_the_earlier_file(cli, stored, monkeypatch, command, suffix):
    store, path = stored("plain"), Path(f"picture{suffix}")
    path.write_text("earlier")

    def fill_the_disk(content):
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(
        "gn_graphdb.viz.pictures.write_whole",
        lambda path, content: write_whole(path, fill_the_disk(content)),
    )
    outcome = cli(*command, "-o", path, "--store", store)
    assert (outcome.code, path.read_text()) == (2, "earlier")
    assert "No space left" in outcome.err
    assert list(Path().iterdir()) == [path]


def test_the_report_needs_no_extra_and_nothing_loads_numba_or_pyplot(stored):
    script = """
import sys
from gn_graphdb.cli import main
store = ["--store", sys.argv[1]]
sys.modules.update({"matplotlib": None, "numba": None, "matplotlib.pyplot": None})
print(main(["report", "-o", "r.html", *store]), main(["plot", "network", "-o", "n.png", *store]))
del sys.modules["matplotlib"]
print(main(["plot", "network", "-o", "n.png", *store]))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, stored("plain")], capture_output=True, text=True
    )
    assert done.stdout.split() == ["0", "2", "0"], done.stderr
    assert 'pip install "gn-graphdb[plot]"' in done.stderr


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_store_of_an_earlier_release_is_drawn_and_left_as_it_is(release):
    restore(release, "sqlite", "shop.db")
    before = Path("results.db").read_bytes()
    ((job,),) = run_sql("results.db", "SELECT job FROM gn_jobs")
    with gn_graphdb.open_results("results.db", job=job) as results:
        largest = results.communities()[0]
        results.report("report.html")
        results.plot("network", "one.svg", community=largest.community)
    assert f"{largest.size} nodes" in Path("one.svg").read_text(encoding="utf-8")
    assert "the nodes' keys and edges" in Path("report.html").read_text(encoding="utf-8")
    assert Path("results.db").read_bytes() == before
