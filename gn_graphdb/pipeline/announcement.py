"""Says before a long division how long it will take, and what would shorten it."""

import logging
from dataclasses import replace

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.common.phrases import duration
from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import format_size
from gn_graphdb.division.estimation import Estimate, approximate_cost, estimate_division
from gn_graphdb.engine.rounds.tuning import EXACT_NODES
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)

LONG_DIVISION_SECONDS = 15.0
SECONDS_TO_SUGGEST_APPROXIMATE = 600.0


def announce(job: Job, graph: Graph, known: Removals) -> None:
    """Forecast the time for the edges that are not among the ``known`` removals, and warn of it.

    This only advises. A run never switches to another method by itself.
    """
    left = np.ones(graph.edge_count, np.bool_)
    left[known.edges] = False
    if not left.any():
        return
    weights = None if graph.weights is None else graph.weights[left]
    rest = replace(graph, sources=graph.sources[left], targets=graph.targets[left], weights=weights)
    if not job.approximate:
        estimate = estimate_division(rest, job.method, job.resources)
        _warn_of_wait(job, estimate)
        _suggest_approximate(estimate)
        return
    cost = approximate_cost(rest, job.method, job.resources)
    if cost is not None and cost.seconds > LONG_DIVISION_SECONDS:
        logger.info(
            "Dividing %s edges in rounds will take roughly %s and %s.",
            f"{rest.edge_count:,}",
            duration(cost.seconds),
            format_size(cost.memory_bytes),
        )


def _warn_of_wait(job: Job, estimate: Estimate) -> None:
    if estimate.seconds <= LONG_DIVISION_SECONDS:
        return
    remedies = {
        "--approximate": _rounds_would_help(estimate),
        "--stop-after K (only the top of the hierarchy)": job.stop_after is None,
        "--sample N (approximate)": job.sample is None and not job.method.by_current,
        "more --threads": True,
        "more --max-memory": not estimate.fits_memory,
    }
    logger.warning(
        "Dividing %s edges (largest component: %s nodes) will take roughly %s and %s. "
        "To shorten it: %s, or a narrower selection.",
        f"{estimate.edges:,}",
        f"{estimate.largest_component:,}",
        duration(estimate.seconds),
        format_size(estimate.memory_bytes),
        ", ".join(remedy for remedy, helps in remedies.items() if helps),
    )


def _suggest_approximate(estimate: Estimate) -> None:
    is_too_much = estimate.seconds > SECONDS_TO_SUGGEST_APPROXIMATE or not estimate.fits_memory
    if is_too_much and _rounds_would_help(estimate):
        seconds = estimate.approximate_seconds or 0.0
        logger.warning(
            "With --approximate, dividing would take %s and %s. It gives the whole hierarchy, "
            "from estimated scores. This run goes on as asked.",
            "under a second" if seconds < 1 else f"roughly {duration(seconds)}",
            format_size(estimate.approximate_memory_bytes or 0),
        )


def _rounds_would_help(estimate: Estimate) -> bool:
    return estimate.approximate_seconds is not None and estimate.largest_component > EXACT_NODES
