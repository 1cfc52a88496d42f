"""Giving a community that has come back the id that it had in a run that is still kept."""

from collections import defaultdict

import numpy as np
from sqlalchemy import Connection, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.store.arrays import rows_with
from gn_graphdb.store.schema import lasting_nodes, run_communities, runs

Span = tuple[int, int]
"""The ``from_run`` and ``to_run`` of a node's row."""


def returning_ids(
    connection: Connection, job: str, newcomers: dict[str, int], ids_in_use: Ints
) -> dict[int, int]:
    """Return, by label, the earlier ids that new communities get back.

    A community gets an id back if, in some kept run, more than half of its members had that id,
    and they were more than half of all who had it. The largest overlap chooses first.

    Args:
        newcomers: The label of each member of a community that has inherited no id.
        ids_in_use: The ids that other communities have.
    """
    of_job = select(runs.c.run, runs.c.series).where(runs.c.job == job, runs.c.series.is_not(None))
    series_of = {row.run: row.series for row in connection.execute(of_job)}
    sizes, taken = np.bincount(list(newcomers.values())), set(ids_in_use.tolist())

    row = lasting_nodes.c
    query = select(row.node, row.community, row.series, row.from_run, row.to_run)
    query = query.where(row.series.in_(set(series_of.values())), row.community.is_not(None))
    spans: dict[tuple[int, int, int], list[Span]] = defaultdict(list)
    for key, earlier, series, *span in rows_with(connection, query, row.node, list(newcomers)):
        if earlier not in taken:
            spans[newcomers[key], earlier, series].append((span[0], span[1]))
    candidates = defaultdict(list)
    for (label, earlier, series), found in spans.items():
        if 2 * len(found) > sizes[label]:
            candidates[earlier, series].append((label, np.array(found)))

    then = run_communities.c
    query = select(then.community, then.run, then.size).where(then.run.in_(series_of))
    wanted, matches = sorted({earlier for earlier, _ in candidates}), []
    for earlier, run, size in rows_with(connection, query, then.community, wanted):
        for label, rows in candidates.get((earlier, series_of[run]), ()):
            shared = int(((rows[:, 0] <= run) & (run < rows[:, 1])).sum())
            if 2 * shared > max(size, sizes[label]):
                matches.append((-shared, -run, earlier, label))
    ids: dict[int, int] = {}
    for *_, earlier, label in sorted(matches):
        if label not in ids and earlier not in taken:
            ids[label] = earlier
            taken.add(earlier)
    return ids
