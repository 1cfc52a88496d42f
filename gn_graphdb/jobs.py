"""``run`` and ``estimate`` for Python: the commands of the same names, with keywords for flags."""

import os
from typing import Any

from gn_graphdb.estimation import Estimate
from gn_graphdb.job import Job
from gn_graphdb.pipeline import run_job
from gn_graphdb.preview import estimate_job
from gn_graphdb.summary import RunSummary


def run(source: str | os.PathLike[str] | None = None, **settings: Any) -> RunSummary:
    """Read a graph, divide it, store the result and write it back. Running again refreshes.

    ``source`` is a graph file, a SQLite file, or a SQL or Neo4j URL. Each keyword is a flag of
    ``gn-graphdb run``, with underscores for dashes::

        run("postgresql://localhost/shop", table="follows", min_size=3)

    Raises ``InputError``, ``DatabaseError`` or ``JobRunningError``.
    """
    return run_job(Job.from_settings({"source": source, **settings}))


def estimate(source: str | os.PathLike[str] | None = None, **settings: Any) -> Estimate:
    """Return the size of what ``run`` would read, and its memory and rough time. Writes nothing."""
    return estimate_job(Job.from_settings({"source": source, **settings}))
