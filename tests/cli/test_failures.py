import errno
import json

import pytest

from gn_graphdb import __version__
from gn_graphdb.cli.app import build_command, walk
from gn_graphdb.errors import DatabaseError, InputError, JobRunningError

URL = "postgresql://ann:hunter2 @/x@localhost/shop"


@pytest.fixture
def failing(monkeypatch):
    def fail_with(error):
        def run_job(job, on_progress):
            raise error

        monkeypatch.setattr("gn_graphdb.pipeline.run.run_job", run_job)

    return fail_with


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (InputError("[red]Wrong.\x1b[2J"), 2),
        (DatabaseError("Away."), 3),
        (JobRunningError("Busy."), 75),
        (KeyboardInterrupt(), 130),
        (MemoryError(), 2),
        (OSError(errno.ENOSPC, "No space left on device"), 2),
    ],
)
def test_expected_failures_give_one_line_and_their_exit_code(cli, failing, error, code):
    failing(error)
    outcome = cli("run", "e.csv")
    assert (outcome.code, outcome.out) == (code, "")
    assert outcome.err.removesuffix("\n").isprintable()


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_bug_shows_a_traceback_without_passwords(cli, failing, monkeypatch, log_format):
    monkeypatch.setenv("NEO4J_PASSWORD", "open-sesame")
    failing(RuntimeError(f"{URL} {('ann', 'hunter2 @/x')} open-sesame"))
    outcome = cli("run", URL, "--log-format", log_format)
    trace = json.loads(outcome.err)["traceback"] if log_format == "json" else outcome.err
    assert (outcome.code, trace.startswith("Traceback")) == (1, True)
    assert "hunter2" not in outcome.err
    assert "sesame" not in outcome.err


@pytest.mark.parametrize(
    "arguments",
    [
        [URL],
        ["query", URL],
        ["run", "e.csv", URL],
        ["run", "e.csv", "--measure", URL],
        ["run", "e.csv", f"--format={URL}"],
        ["run", "e.csv", "--max-memory", URL],
        ["run", "e.csv", "--password=hunter2"],
        ["run", "host=localhost password=hunter2"],
        ["run", "ann:hunter2@localhost/shop"],
        ["run", "e.csv", "postgresql://localhost/shop?password=hunter2"],
        ["run", "e.csv", "--measure", "postgresql://ann:a\\b' hunter2@localhost/shop"],
        ["refresh", "--config", URL],
    ],
)
def test_usage_errors_do_not_echo_a_password(cli, arguments):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ")
    assert "hunter2" not in outcome.err


def test_a_mistyped_flag_points_to_the_right_one_and_to_help(cli):
    outcome = cli("run", "e.csv", "--comunities", "2")
    assert "--communities" in outcome.err
    assert "gn-graphdb run --help" in outcome.err


def test_version(cli):
    outcome = cli("--version")
    assert (outcome.code, outcome.out) == (0, f"gn-graphdb {__version__}\n")


def test_no_arguments_give_the_help(cli):
    outcome = cli()
    assert (outcome.code, "refresh" in outcome.out, outcome.err) == (2, True, "")


def test_every_command_and_flag_has_help():
    for path, command in walk(build_command()):
        assert command.help, path
        assert [each.name for each in command.params if not each.help] == [], path
