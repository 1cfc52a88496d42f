import json
import signal
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from gn_graphdb.cli.commands.refresh import parse_interval
from tests.cli.processes import COMMAND, PATIENCE, read_until, started
from tests.servers.process import free_port

GOOD = '[jobs.good]\nsource = "karate.csv"\n'
MISTYPED = '[jobs.mistyped]\nsource = "karate.csv"\ncomunities = 2\n'

pytestmark = pytest.mark.usefixtures("karate")


def write_jobs(*jobs):
    Path("gn-graphdb.toml").write_text("".join(jobs))


def unreachable():
    url = f"postgresql://ann:hunter2@127.0.0.1:{free_port()}/shop"
    return f'[jobs.unreachable]\nsource = "{url}"\ntable = "follows"\n'


def statuses(outcome):
    return [(each["job"], each["status"]) for each in outcome.json]


def test_a_second_refresh_is_unchanged_unless_forced(cli):
    write_jobs(GOOD)
    for flags, status in [([], "computed"), ([], "unchanged"), (["--force"], "computed")]:
        outcome = cli("refresh", "--format", "json", *flags)
        assert (outcome.code, statuses(outcome)) == (0, [("good", status)])


def test_a_dry_run_writes_nothing(cli):
    write_jobs(GOOD)
    assert cli("refresh", "--dry-run", "--format", "json").json[0]["communities"] == 5
    assert not Path("gn-graphdb.db").exists()


def test_a_failing_job_stops_no_other_and_sets_the_exit_code(cli):
    write_jobs(unreachable(), MISTYPED, GOOD)
    outcome = cli("refresh", "--format", "json")
    assert [each.get("exit_code") for each in outcome.json] == [3, 2, None]
    assert statuses(outcome)[2] == ("good", "computed")
    assert outcome.code == 2
    assert "Did you mean 'communities'?" in outcome.err
    assert "hunter2" not in outcome.out + outcome.err


def test_only_the_named_jobs_run(cli):
    write_jobs(MISTYPED, GOOD)
    outcome = cli("refresh", "good", "good", "--format", "csv")
    assert outcome.code == 0
    assert [line[:24] for line in outcome.out.splitlines()[1:]] == ["good,computed,1,34,78,5,"]
    unknown = cli("refresh", "god")
    assert (unknown.code, "Did you mean 'good'?" in unknown.err) == (2, True)


def test_a_missing_job_file_is_explained(cli):
    outcome = cli("refresh")
    assert (outcome.code, "[jobs.friends]" in outcome.err) == (2, True)


def test_every_log_line_is_json(cli):
    write_jobs(MISTYPED, GOOD)
    lines = [json.loads(line) for line in cli("refresh", "--log-format", "json").err.splitlines()]
    assert (lines[0]["level"], lines[0]["job"]) == ("error", "mistyped")
    assert (lines[-1]["level"], lines[-1]["job"]) == ("info", "good")
    assert datetime.fromisoformat(lines[0]["time"]).tzinfo
    assert json.loads(cli("refresh", "--log-format", "json", "--every", "x").err)["job"] is None


def test_intervals():
    assert [*map(parse_interval, ["90s", "15m", "1.5h", "1d2h"])] == [90, 900, 5400, 93600]


@pytest.mark.parametrize("text", ["15", "0s", "-1m", "m", "", "1w", "999999d"])
def test_wrong_intervals(cli, text):
    outcome = cli("refresh", "--every", text)
    assert (outcome.code, "like 90s, 15m" in outcome.err) == (2, True)


def test_every_outlives_failures_sees_changes_and_ends_cleanly_on_sigterm():
    write_jobs(MISTYPED, '[jobs.club]\nsource = "karate.db"\ntable = "edges"\n')
    with started([*COMMAND, "refresh", "--every", "0.2s"]) as process:
        read_until(process.stderr, "unchanged since run 1")
        with closing(sqlite3.connect("karate.db", timeout=PATIENCE)) as database, database:
            database.execute("INSERT INTO edges VALUES (50, 51, 1)")
        read_until(process.stderr, "run 2")
        process.send_signal(signal.SIGTERM)
        _, log = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert log.endswith("Stopped by SIGTERM.\n")
