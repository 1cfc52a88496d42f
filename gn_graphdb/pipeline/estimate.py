"""Forecasting the time, memory and storage that a job needs, without running it."""

import logging
from dataclasses import replace

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.registry import open_source
from gn_graphdb.division.estimation import Estimate, estimate_division
from gn_graphdb.pipeline.storage import first_run_bytes

logger = logging.getLogger(__name__)


def estimate_job(job: Job) -> Estimate:
    """Return the size of the job's graph and the cost of a first run. The store is not opened."""
    with open_source(job) as source:
        selection = source.read({})
    for note in selection.notes:
        logger.info("%s", note)
    cost = estimate_division(selection.graph, job.method, job.resources)
    return replace(cost, store_bytes=first_run_bytes(job, selection.graph))
