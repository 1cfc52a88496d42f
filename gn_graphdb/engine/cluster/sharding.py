"""Divides a piece that is too large for one worker, with its sources dealt out over all of them.

Each removal is one round trip: the edge goes out, and changes of score come back. Those messages
bypass the scheduler's queue, which would double their time. So each shard belongs to a task that
runs as long as the shard is needed, and the scheduler sees that its worker is busy.
"""

import asyncio
import threading
import time
import uuid
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import get_worker, secede

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.cluster.connection import Worker
from gn_graphdb.engine.cluster.tasks import cancellation_check
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.shards import Aggregator, ScoreChanges, Shard

_SECONDS_BEFORE_ABANDONED = 3600  # frees the tables of a dead client, if Dask does not tell us
_SECONDS_BETWEEN_LOOKS = 0.2


@dataclass
class _Holding:
    """A worker's part in one sharded division."""

    shard: Shard | None = None
    idle_since: float | None = field(default_factory=time.monotonic)
    has_ended: threading.Event = field(default_factory=threading.Event)


holdings: dict[tuple[str, str], _Holding] = {}
"""In a worker's process, by division and worker."""


def divide_sharded(
    client: Any, workers: list[Worker], network: Network, has_tables: bool
) -> Generator[Removals, None, None]:
    """Yield a connected network's removals one by one, until it must be opened afresh.

    That is also so when a worker is lost: the others then need new rows in any case.
    """
    token, addresses = uuid.uuid4().hex, [worker.address for worker in workers]

    def ask(function: Callable[..., Any], *arguments: Any) -> list[ScoreChanges] | None:
        replies = client.run(function, token, *arguments, workers=addresses, on_error="return")
        for reply in replies.values():
            if isinstance(reply, BaseException) and not isinstance(reply, OSError):
                raise reply
        changes = [replies.get(address) for address in addresses]
        return changes if all(isinstance(each, ScoreChanges) for each in changes) else None

    tasks = [client.submit(_hold, token, workers=[each], pure=False) for each in addresses]
    try:
        if (fresh := ask(_open, network, workers, has_tables)) is None:
            return
        aggregator = Aggregator(network, fresh)
        while (edge := aggregator.choose()) is not None:
            if not has_tables:
                yield aggregator.first_removal(edge)
                return
            if (repairs := ask(_remove, edge)) is None:
                return
            yield aggregator.remove(edge, repairs)
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(tasks)
                client.run(_close, token, on_error="ignore")


def _hold(token: str) -> None:
    """Run until the division ends or its client has gone, and then free the shard."""
    key, end_if_cancelled = (token, get_worker().address), cancellation_check()
    holding = holdings.setdefault(key, _Holding())
    secede()  # Dask never retires the worker of such a task
    try:
        while not holding.has_ended.wait(_SECONDS_BETWEEN_LOOKS):
            end_if_cancelled()
            since = holding.idle_since
            if since is not None and time.monotonic() > since + _SECONDS_BEFORE_ABANDONED:
                return
    finally:
        _drop(key)


async def _open(
    token: str, network: Network, workers: list[Worker], has_tables: bool, dask_worker: Any
) -> ScoreChanges | None:
    place = [worker.address for worker in workers].index(dask_worker.address)
    holding = holdings.setdefault((token, dask_worker.address), _Holding())
    holding.shard = Shard(network, place, len(workers), workers[place].threads, has_tables)
    return await _in_thread(holding, holding.shard.open)


async def _remove(token: str, edge: int, dask_worker: Any) -> ScoreChanges | None:
    holding = holdings.get((token, dask_worker.address))
    if holding is None or (shard := holding.shard) is None:
        return None
    return await _in_thread(holding, lambda: shard.remove(edge))


async def _in_thread(holding: _Holding, work: Callable[[], ScoreChanges]) -> ScoreChanges | None:
    """Return what the work finds, unless the shard was closed under it and it is incomplete."""
    holding.idle_since = None
    try:
        changes = await asyncio.to_thread(work)
        return None if holding.has_ended.is_set() else changes
    finally:
        holding.idle_since = time.monotonic()


def _close(token: str, dask_worker: Any) -> None:
    _drop((token, dask_worker.address))


def _drop(key: tuple[str, str]) -> None:
    if (holding := holdings.pop(key, None)) is not None:
        holding.has_ended.set()
        if holding.shard is not None:
            holding.shard.close()
