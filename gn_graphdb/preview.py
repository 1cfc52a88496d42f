"""What a job would cost, found by reading its graph and nothing more."""

import logging

from gn_graphdb.adapters import open_source
from gn_graphdb.estimation import Estimate, estimate_division
from gn_graphdb.job import Job

logger = logging.getLogger(__name__)


def estimate_job(job: Job) -> Estimate:
    """Return the size of the job's graph and the cost of a first run. The store is not opened."""
    with open_source(job) as source:
        selection = source.read(memo={})
    for note in selection.notes:
        logger.info("%s", note)
    return estimate_division(selection.graph, job.method, job.resources)
