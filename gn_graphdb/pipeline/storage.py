"""Which store a job uses, and how much room a run will take there."""

import logging

from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import format_size
from gn_graphdb.connectors.registry import connector_for
from gn_graphdb.database.address import parse_address
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.removal_order import method_key
from gn_graphdb.store import RunRecord, store_location
from gn_graphdb.store.size import forecast_bytes

logger = logging.getLogger(__name__)

BYTES_WORTH_A_WARNING = 10**9


def store_of(job: Job) -> str:
    """Return the location of the job's store.

    Unless the user names one, it is the database that the job writes back to, if that can hold a
    store. Otherwise it is the default file.
    """
    database = job.write_to or job.source
    can_hold_it = connector_for(database).capabilities.can_hold_store
    return store_location(job.store, database if can_hold_it else None)


def first_run_bytes(job: Job, graph: Graph) -> int:
    """Return roughly how many bytes a first run would add to the job's store."""
    dialect = parse_address(store_of(job)).dialect
    return forecast_bytes(graph.node_count, graph.edge_count, dialect)


def warn_of_size(context: JobContext, graph: Graph, current: RunRecord | None) -> None:
    """Warn if the store is in the user's own database, and this run will add much to it."""
    job, database = context.job, context.store.database
    if not context.writes_to_store:
        return
    # A run with the same graph and method as the current one reuses its stored hierarchy.
    hierarchy = graph.fingerprint, method_key(job.method)
    shared = current is not None and (current.fingerprint, current.method) == hierarchy
    size = forecast_bytes(graph.node_count, graph.edge_count, database.dialect, shared)
    if size > BYTES_WORTH_A_WARNING:
        logger.warning(
            "This run will add about %s to %s, which keeps up to %d runs of the job. To spare it, "
            "name another --store, or lower --keep.",
            *(format_size(size), database.shown, job.keep),
        )
