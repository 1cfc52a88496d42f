"""``run`` and ``estimate``."""

import logging
from typing import Any

from gn_graphdb.api import jobs
from gn_graphdb.cli import wording
from gn_graphdb.cli.job_flags import with_job_flags
from gn_graphdb.cli.logs import LogFormat
from gn_graphdb.cli.options import FormatOption, LogFormatOption, YesOption
from gn_graphdb.cli.output import OutputFormat, print_lines, print_record
from gn_graphdb.cli.progress import showing_progress
from gn_graphdb.cli.questions import asking_first
from gn_graphdb.config.job import Job

logger = logging.getLogger(__name__)


@with_job_flags
def run(
    *,
    yes: YesOption = False,
    format: FormatOption = OutputFormat.TABLE,
    log_format: LogFormatOption = LogFormat.TEXT,
    **settings: Any,
) -> None:
    """Find a graph's communities, store them and write them back.

    Running it again is a refresh: only what changed is computed and written.
    Neo4j's login comes from NEO4J_USERNAME and NEO4J_PASSWORD.
    """
    with showing_progress(log_format), asking_first(unless=yes):
        summary = jobs.run(**settings)
    if format is not OutputFormat.TABLE:
        print_record(summary, format)
        return
    job = Job.from_settings(settings)
    print_lines(wording.describe_run(summary, job))
    if not summary.dry_run and log_format is LogFormat.TEXT:
        logger.info("\n%s", wording.next_steps(summary, job))


@with_job_flags
def estimate(*, format: FormatOption = OutputFormat.TABLE, **settings: Any) -> None:
    """Say how large a graph is and what run would cost. Writes nothing.

    It takes the flags of run, so one word turns either command into the other.
    """
    cost = jobs.estimate(**settings)
    if format is OutputFormat.TABLE:
        print_lines(wording.describe_estimate(cost))
    else:
        print_record(cost, format)
