"""Holding back a run that differs too much from the current one, for ``--max-change``."""

import logging
import math

from gn_graphdb.config.job import Job
from gn_graphdb.config.settings import format_share
from gn_graphdb.errors import ChangeTooLargeError
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store import RunRecord

logger = logging.getLogger(__name__)


def check_edges(job: Job, current: RunRecord, change: GraphChange) -> None:
    """Refuse too many changed edges. Without a limit, warn if over a third of them have gone."""
    removed, added = len(change.removed_edges), int((change.earlier_edges < 0).sum())
    if job.max_change is None and 3 * removed > current.edges:
        logger.warning(
            "%s of the %s edges of run %d have gone (%s). If the source was incomplete, "
            "`gn-graphdb runs rollback` goes back, and --max-change 20%% holds such runs back.",
            *(
                f"{removed:,}",
                f"{current.edges:,}",
                current.run,
                format_share(removed / current.edges),
            ),
        )
    changed = change.changed_edges
    parts = f"{added:,} added, {removed:,} removed, {changed - added - removed:,} reweighted"
    _check(job, current, changed, current.edges, f"edges changed ({parts})")


def check_nodes(job: Job, current: RunRecord, moved_nodes: int) -> None:
    """Refuse a run that would give too many nodes another id."""
    _check(job, current, moved_nodes, current.nodes, "nodes would change their id")


def _check(job: Job, current: RunRecord, count: int, total: int, what: str) -> None:
    if job.max_change is None or count / max(total, 1) <= job.max_change + 1e-12:
        return
    share = count / max(total, 1)
    raise ChangeTooLargeError(
        f"This run is held back, and run {current.run} stays current: {count:,} {what}. That is "
        f"{format_share(share)} of its {total:,}, and --max-change is "
        f"{format_share(job.max_change)}. If the change is right, let it through by running once "
        f"without that limit, or with --max-change {math.ceil(100 * max(share, 1))}%."
    )
