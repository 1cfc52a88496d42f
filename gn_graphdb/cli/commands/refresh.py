"""``refresh``: the jobs of a job file, once or again and again."""

import logging
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gn_graphdb.api.refresh import FailedJob, RefreshWatcher, prepare_refresh
from gn_graphdb.cli import wording
from gn_graphdb.cli.failures import report_failure
from gn_graphdb.cli.interrupts import Terminated, raise_if_interrupted
from gn_graphdb.cli.logs import LogFormat, about_job, hide_passwords_of
from gn_graphdb.cli.options import FormatOption, LogFormatOption, YesOption
from gn_graphdb.cli.output import OutputFormat, json_text, print_rows
from gn_graphdb.cli.progress import showing_progress
from gn_graphdb.cli.questions import asking_first
from gn_graphdb.common.phrases import duration
from gn_graphdb.config.job import Job
from gn_graphdb.config.job_file import DEFAULT_PATH
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.summary import RunSummary

logger = logging.getLogger(__name__)

_UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_INTERVAL_PART = r"([0-9]{1,6}(?:\.[0-9]+)?)([smhd])"
_COLUMNS = ("job", "status", "run", "nodes", "edges", "communities", "modularity")


class _Terminal(RefreshWatcher):
    """Marks each job's log lines, shows its progress, and survives even a bug in one."""

    def __init__(self, log_format: LogFormat, yes: bool) -> None:
        self._log_format, self._yes = log_format, yes

    def starting(self, name: str) -> AbstractContextManager[object]:
        return about_job(name)

    @contextmanager
    def running(self, job: Job) -> Iterator[None]:
        hide_passwords_of([job.source, job.store, job.write_to])
        with showing_progress(self._log_format), asking_first(unless=self._yes):
            yield

    def succeeded(self, summary: RunSummary) -> None:
        logger.info("%s", wording.headline(summary))

    def failed(self, name: str, error: Exception) -> int:
        raise_if_interrupted()
        return report_failure(error)


def refresh(
    jobs: Annotated[
        list[str] | None, Argument(metavar="JOB", help="Which jobs. Default: all.")
    ] = None,
    config: Annotated[Path, Option(metavar="FILE", help="The job file.")] = DEFAULT_PATH,
    every: Annotated[
        str | None,
        Option(metavar="TIME", help="Refresh this often (90s, 15m, 6h, 1d) until SIGTERM."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Compute, but write nothing.")] = False,
    force: Annotated[bool, Option("--force", help="Recompute although nothing changed.")] = False,
    max_change: Annotated[
        str | None, Option(metavar="SHARE", help="This limit for once, in place of each job's own.")
    ] = None,
    yes: YesOption = False,
    format: FormatOption = OutputFormat.TABLE,
    log_format: LogFormatOption = LogFormat.TEXT,
) -> None:
    """Run the jobs of a TOML file, whose keys are the flags of run.

    A job that fails does not stop the others, and sets the exit code.
    """
    interval = None if every is None else parse_interval(every)
    terminal = _Terminal(log_format, yes)
    run_jobs = prepare_refresh(
        jobs or [], config, terminal, dry_run=dry_run, force=force, max_change=max_change
    )

    def one_round() -> int:
        outcomes = run_jobs()
        with suppress(BrokenPipeError):  # a reader that left must not hide a failure
            _print_outcomes(outcomes, format)
        # The lowest code needs a person most: a bug, bad input, a database, a job still running.
        return min((each.exit_code for each in outcomes if isinstance(each, FailedJob)), default=0)

    if interval is None:
        raise Exit(one_round())
    _repeat(one_round, interval)


def parse_interval(text: str) -> float:
    """Return seconds.

    >>> parse_interval("1h30m")
    5400.0
    """
    parts = re.findall(_INTERVAL_PART, text) if re.fullmatch(f"({_INTERVAL_PART})+", text) else []
    seconds = sum(float(number) * _UNIT_SECONDS[unit] for number, unit in parts)
    if not 0 < seconds <= 366 * _UNIT_SECONDS["d"]:
        raise InputError(
            f"--every {text!r} is not a time above zero and up to a year. "
            "Write it like 90s, 15m, 6h or 1d."
        )
    return seconds


def _repeat(one_round: Callable[[], object], interval: float) -> None:
    try:
        while True:
            due = time.monotonic() + interval
            one_round()
            pause = max(0, due - time.monotonic())
            logger.info("The next refresh starts in %s.", duration(pause))
            time.sleep(pause)
    except Terminated:
        logger.info("Stopped by SIGTERM.")


def _print_outcomes(outcomes: Sequence[RunSummary | FailedJob], format: OutputFormat) -> None:
    if format is OutputFormat.JSON:
        print(json_text(outcomes), flush=True)
    else:
        rows = ([getattr(outcome, name, None) for name in _COLUMNS] for outcome in outcomes)
        print_rows(_COLUMNS, rows, format)
