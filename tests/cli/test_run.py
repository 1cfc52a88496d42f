import csv
import shlex
from pathlib import Path

import networkx as nx
import pytest

from gn_graphdb.cli.app import build_command
from gn_graphdb.cli.logs import LogFormat
from gn_graphdb.cli.progress import ProgressLines, ProgressText, showing_progress
from gn_graphdb.common.progress import Progress
from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.job import Job
from tests.servers.sql import PASSWORD

pytestmark = pytest.mark.usefixtures("karate")


@pytest.mark.parametrize("name", ["run", "estimate"])
def test_every_field_of_a_job_is_a_flag_with_its_default(name):
    command = build_command().commands[name]
    flags = {each.name: each for each in command.params if not each.name.endswith("log_format")}
    del flags["format"]
    flags.pop("yes", None)
    assert flags.keys() == Job.model_fields.keys()
    del flags["source"]
    for field, flag in flags.items():
        assert flag.opts == [flag_name(field)]
        assert flag.help and flag.rich_help_panel
    parsed = command.make_context(name, ["e.csv"]).params
    given = {field: parsed[field] for field in Job.model_fields}
    assert Job.from_settings(given) == Job(source="e.csv")


def test_json_is_one_object_and_nothing_else(cli):
    summary = cli("run", "karate.csv", "--format", "json").json
    club = nx.Graph(nx.karate_club_graph().edges())
    best = max(nx.community.modularity(club, cut) for cut in nx.community.girvan_newman(club))
    assert summary["modularity"] == pytest.approx(best)
    assert (summary["job"], summary["nodes"], summary["edges"]) == ("karate", 34, 78)
    assert summary["seconds"].keys() == {"read", "divide", "write"}


def test_csv_has_the_same_columns_with_and_without_a_write_back(cli):
    plain = cli("run", "karate.csv", "--format", "csv").out.splitlines()
    written = cli(
        "run", "karate.db", "--table", "edges", "--node-table", "members", "--node-key", "id",
        "--write-column", "community", "--format", "csv",
    ).out.splitlines()  # fmt: skip
    assert plain[0] == written[0]
    [row] = csv.DictReader(written)
    assert (row["communities"], row["write_back_nodes"]) == ("5", "34")


def test_the_summary_says_what_was_read_merged_found_and_stored(cli):
    with Path("karate.csv").open("a") as file:
        file.write("1,0,1\n0,1,1\n5,5,1\n")
    text = cli("run", "karate.csv").out
    for expected in (
        "karate, run 1",
        "34 nodes and 78 edges in 1 component",
        "merged 2 repeated or reverse rows, dropped 1 self-loop",
        "5 communities, modularity 0.4013",
        "sizes: 12, 10, 6, 5, 1",
        "gn-graphdb.db",
    ):
        assert expected in text
    assert "unchanged since run 1" in cli("run", "karate.csv").out


def test_a_dry_run_says_so_and_suggests_no_query(cli):
    outcome = cli("run", "karate.csv", "--dry-run")
    assert "nothing was written" in outcome.out
    assert "Next" not in outcome.err
    assert not Path("gn-graphdb.db").exists()


def suggestions(outcome):
    lines = outcome.err.partition("Next")[2].splitlines()[1:]
    words = [shlex.split(line) for line in lines]
    assert len(words) >= 3
    return [each[3:] if each[1] == "-m" else each[1:] for each in words]


@pytest.mark.parametrize(
    ("arguments", "variable"),
    [
        (["karate.csv"], None),
        (["karate.csv", "--store", "my results.db", "--job", "it's $HOME"], None),
        (["karate.db", "--table", "edges"], None),
        (["karate.db", "--table", "edges"], "elsewhere.db"),
        (["karate.csv", "--store", "named.db"], "elsewhere.db"),
    ],
)
def test_suggested_commands_work_when_pasted(cli, monkeypatch, arguments, variable):
    if variable:
        monkeypatch.setenv("GN_STORE", variable)
    cli("run", *arguments, "--job", "another")
    first = suggestions(cli("run", *arguments))[0]
    assert len(cli(*first, "--format", "json").json) == 5


def test_suggestions_never_hold_the_password(cli, monkeypatch, postgres_url):
    outcome = cli("run", "karate.csv", "--store", postgres_url)
    assert PASSWORD not in outcome.out + outcome.err
    assert "set GN_STORE" in outcome.err
    monkeypatch.setenv("GN_STORE", postgres_url)
    assert {cli(*command).code for command in suggestions(outcome)} == {0}


def test_estimate_reads_and_writes_nothing(cli):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    estimate = cli("estimate", "karate.db", "--table", "edges", "--format", "json").json
    assert (estimate["nodes"], estimate["edges"], estimate["largest_component"]) == (34, 78, 34)
    assert "34 nodes and 78 edges" in cli("estimate", "karate.csv").out
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def moment(fraction):
    return Progress(removed=int(fraction * 2000), edges=2000, fraction=fraction, removals=None)


def test_time_left_ignores_what_a_resumed_run_starts_with():
    text = ProgressText(iter([100, 110]).__next__)
    assert text(moment(0.5)) == "1,000 of 2,000 edges"
    assert text(moment(0.6)) == "1,200 of 2,000 edges, about 40 s left"


def test_plain_progress_lines_thin_out(caplog):
    caplog.set_level("INFO", "gn_graphdb")
    now = 0
    on_progress = ProgressLines(lambda: now)
    for now in range(100):
        on_progress(moment(now / 100))
    assert [message.split(",")[0] for message in caplog.messages] == [
        "Dividing: 10%",
        "Dividing: 30%",
        "Dividing: 70%",
    ]


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress(LogFormat.TEXT) as on_progress:
        on_progress(moment(0.25))
    out, err = capsys.readouterr()
    assert (out, "25%" in err, "500 of 2,000 edges" in err) == ("", True, True)
