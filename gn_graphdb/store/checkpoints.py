"""The removals of a division that has not finished. A job has one checkpoint at most."""

import numpy as np
from sqlalchemy import Connection, delete, insert, select

from gn_graphdb.common.arrays import Removals
from gn_graphdb.store.schema import checkpoints

_PAIR = np.dtype([("edge", "<i4"), ("score", "<f8")])
_PAIRS_A_ROW = 100_000  # well inside MySQL's max_allowed_packet, even when escaped


def save_checkpoint(
    connection: Connection, job: str, fingerprint: str, method: str, removals: Removals
) -> None:
    """Replace the job's checkpoint."""
    pairs = np.empty(len(removals.edges), _PAIR)
    pairs["edge"], pairs["score"] = removals
    delete_checkpoint(connection, job)
    row = insert(checkpoints).values(job=job, fingerprint=fingerprint, method=method)
    for part, start in enumerate(range(0, len(pairs), _PAIRS_A_ROW)):
        packed = pairs[start : start + _PAIRS_A_ROW].tobytes()
        connection.execute(row.values(part=part, removals=packed))


def load_checkpoint(connection: Connection, job: str, fingerprint: str, method: str) -> Removals:
    """Return the job's checkpoint, or no removals unless it is of this graph and method."""
    parts = connection.scalars(
        select(checkpoints.c.removals)
        .filter_by(job=job, fingerprint=fingerprint, method=method)
        .order_by(checkpoints.c.part)
    )
    pairs = np.frombuffer(b"".join(parts), _PAIR)
    return Removals(pairs["edge"].astype(np.int64), pairs["score"].astype(np.float64))


def delete_checkpoint(connection: Connection, job: str) -> None:
    connection.execute(delete(checkpoints).where(checkpoints.c.job == job))
