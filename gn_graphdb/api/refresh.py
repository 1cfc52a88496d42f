"""``refresh``: the jobs of a job file."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from gn_graphdb.api.keywords import public
from gn_graphdb.common.progress import progress_listener
from gn_graphdb.config.job import Job
from gn_graphdb.config.job_file import DEFAULT_PATH, JobFile
from gn_graphdb.errors import GnError, failure_reason
from gn_graphdb.pipeline.summary import RunSummary

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class FailedJob:
    """Stands for a job without a summary, because it failed or ``max_change`` held it back."""

    job: str
    status: Literal["failed"]
    exit_code: int
    reason: str = ""


class RefreshWatcher:
    """Follows the jobs of a refresh. The command line has its own, which shows more."""

    def starting(self, name: str) -> AbstractContextManager[object]:
        """Return the context in which a job is read from the file, and run."""
        return nullcontext()

    def running(self, job: Job) -> AbstractContextManager[object]:
        """Return the context in which a job runs."""
        return nullcontext()

    def succeeded(self, summary: RunSummary) -> None:
        """Take note of a job that is up to date."""

    def failed(self, name: str, error: Exception) -> int:
        """Report a failure and return its exit code, or raise it to end the refresh."""
        if not isinstance(error, GnError):
            raise error
        logger.error("The job %r failed. %s", name, error)
        return error.exit_code


@public
def refresh(
    *jobs: str | Sequence[str],
    config: str | os.PathLike[str] = DEFAULT_PATH,
    dry_run: bool = False,
    force: bool = False,
    max_change: float | str | None = None,
) -> list[RunSummary | FailedJob]:
    """Run the jobs of a TOML file, whose keys are the keywords of ``run``.

    A job that fails does not stop the others. Its reason is logged as an error, and its entry in
    the result has the ``status`` "failed" and that ``reason``.

    Args:
        jobs: The names of the jobs to run. Default: all.
        config: The job file.
        dry_run: Compute, but write nothing.
        force: Recompute although nothing changed.
        max_change: This limit for once, in place of each job's own.

    >>> _ = Path("friends.txt").write_text("a b\\nb c\\n")
    >>> _ = Path("jobs.toml").write_text('[jobs.friends]\\nsource = "friends.txt"')
    >>> [(each.job, each.status) for each in refresh(config="jobs.toml", dry_run=True)]
    [('friends', 'computed')]
    """
    names = [name for each in jobs for name in ([each] if isinstance(each, str) else each)]
    given = {"dry_run": dry_run, "force": force, "max_change": max_change}
    return prepare_refresh(names, Path(config), RefreshWatcher(), **given)()


def prepare_refresh(
    jobs: Sequence[str], config: Path, watcher: RefreshWatcher, **given: object
) -> Callable[[], list[RunSummary | FailedJob]]:
    """Read the job file, and return a function that runs its jobs once."""
    from gn_graphdb.connectors.registry import check_job
    from gn_graphdb.database import FILE_SCHEMES

    job_file = JobFile.read(config, FILE_SCHEMES)
    names = job_file.select(jobs)
    overrides = {
        name: value for name, value in given.items() if value is not None and value is not False
    }

    def attempt(name: str) -> RunSummary | FailedJob:
        with watcher.starting(name):
            try:
                job = job_file.job(name, check_job, **overrides)
                with watcher.running(job):
                    from gn_graphdb.pipeline.run import run_job

                    summary = run_job(job, progress_listener())
            except Exception as error:
                return FailedJob(name, "failed", watcher.failed(name, error), failure_reason(error))
            watcher.succeeded(summary)
            return summary

    return lambda: [attempt(name) for name in names]
