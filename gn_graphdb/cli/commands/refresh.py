"""``refresh``: the jobs of a job file, once or again and again."""

import logging
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from gn_graphdb.cli import wording
from gn_graphdb.cli.failures import report_failure
from gn_graphdb.cli.interrupts import Terminated, raise_if_interrupted
from gn_graphdb.cli.logs import LogFormat, about_job, hide_passwords_of
from gn_graphdb.cli.options import FormatOption, LogFormatOption
from gn_graphdb.cli.output import OutputFormat, json_text, print_rows
from gn_graphdb.cli.progress import showing_progress
from gn_graphdb.common.phrases import duration
from gn_graphdb.config.job_file import DEFAULT_PATH, JobFile
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.summary import RunSummary

logger = logging.getLogger(__name__)

_UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_INTERVAL_PART = r"([0-9]{1,6}(?:\.[0-9]+)?)([smhd])"
_COLUMNS = ("job", "status", "run", "nodes", "edges", "communities", "modularity")


@dataclass(frozen=True)
class FailedJob:
    """Stands for a job without a summary. The log has the reason."""

    job: str
    status: Literal["failed"]
    exit_code: int


Outcome = RunSummary | FailedJob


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
    format: FormatOption = OutputFormat.TABLE,
    log_format: LogFormatOption = LogFormat.TEXT,
) -> None:
    """Run the jobs of a TOML file, whose keys are the flags of run.

    A job that fails does not stop the others, and sets the exit code.
    """
    interval = None if every is None else parse_interval(every)
    job_file = JobFile.read(config)
    names = job_file.select(jobs or [])
    switches = {name: True for name, on in (("dry_run", dry_run), ("force", force)) if on}

    def one_round() -> int:
        outcomes = [_attempt(job_file, name, switches, log_format) for name in names]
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


def _attempt(
    job_file: JobFile, name: str, switches: dict[str, bool], log_format: LogFormat
) -> Outcome:
    with about_job(name):
        try:
            job = job_file.job(name, **switches)
            hide_passwords_of([job.source, job.store])
            with showing_progress(log_format) as on_progress:
                from gn_graphdb.pipeline.run import run_job

                summary = run_job(job, on_progress)
        except Exception as error:
            raise_if_interrupted()
            return FailedJob(name, "failed", report_failure(error))
        logger.info("%s", wording.headline(summary))
        return summary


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


def _print_outcomes(outcomes: Sequence[Outcome], format: OutputFormat) -> None:
    if format is OutputFormat.JSON:
        print(json_text(outcomes), flush=True)
    else:
        rows = ([getattr(outcome, name, None) for name in _COLUMNS] for outcome in outcomes)
        print_rows(_COLUMNS, rows, format)
