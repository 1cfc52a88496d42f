"""Divides a piece that is too large for one worker, by spreading its sources over all of them.

Each removal is one round trip: the edge is sent to every worker, and changes of flow come back.
Those messages bypass the scheduler's queue of tasks, which would double their time. The scheduler
must still see that the workers are busy, so each also runs a task that only waits until the end.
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
_SECONDS_BETWEEN_CHECKS = 0.2


@dataclass
class _ShardState:
    """A worker's part in one sharded division."""

    shard: Shard | None = None
    idle_since: float | None = field(default_factory=time.monotonic)
    has_ended: threading.Event = field(default_factory=threading.Event)


shard_states: dict[tuple[str, str], _ShardState] = {}
"""The shards in a worker's process, by the division's token and the worker's address."""


def divide_sharded(
    client: Any, workers: list[Worker], network: Network, has_tables: bool
) -> Generator[Removals, None, None]:
    """Yield a connected network's removals one by one, until the piece must be reopened.

    It also ends when a worker is lost, because the other workers then need new rows in any case.
    """
    token, addresses = uuid.uuid4().hex, [worker.address for worker in workers]

    def ask(function: Callable[..., Any], *arguments: Any) -> list[ScoreChanges] | None:
        replies = client.run(function, token, *arguments, workers=addresses, on_error="return")
        for reply in replies.values():
            if isinstance(reply, BaseException) and not isinstance(reply, OSError):
                raise reply
        changes = [replies.get(address) for address in addresses]
        return changes if all(isinstance(each, ScoreChanges) for each in changes) else None

    tasks = [client.submit(_keep_busy, token, workers=[each], pure=False) for each in addresses]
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


def _keep_busy(token: str) -> None:
    """Run until the division ends or its client has gone, and then free the shard."""
    key, end_if_cancelled = (token, get_worker().address), cancellation_check()
    state = shard_states.setdefault(key, _ShardState())
    secede()  # frees this task's thread; Dask never retires a worker that has a seceded task
    try:
        while not state.has_ended.wait(_SECONDS_BETWEEN_CHECKS):
            end_if_cancelled()
            since = state.idle_since
            if since is not None and time.monotonic() > since + _SECONDS_BEFORE_ABANDONED:
                return
    finally:
        _drop(key)


async def _open(
    token: str, network: Network, workers: list[Worker], has_tables: bool, dask_worker: Any
) -> ScoreChanges | None:
    number = [worker.address for worker in workers].index(dask_worker.address)
    state = shard_states.setdefault((token, dask_worker.address), _ShardState())
    state.shard = Shard(network, number, len(workers), workers[number].threads, has_tables)
    return await _in_thread(state, state.shard.open)


async def _remove(token: str, edge: int, dask_worker: Any) -> ScoreChanges | None:
    state = shard_states.get((token, dask_worker.address))
    if state is None or (shard := state.shard) is None:
        return None
    return await _in_thread(state, lambda: shard.remove(edge))


async def _in_thread(state: _ShardState, work: Callable[[], ScoreChanges]) -> ScoreChanges | None:
    """Run work off the event loop. Return None if the shard was closed before it finished."""
    state.idle_since = None
    try:
        changes = await asyncio.to_thread(work)
        return None if state.has_ended.is_set() else changes
    finally:
        state.idle_since = time.monotonic()


def _close(token: str, dask_worker: Any) -> None:
    _drop((token, dask_worker.address))


def _drop(key: tuple[str, str]) -> None:
    if (state := shard_states.pop(key, None)) is not None:
        state.has_ended.set()
        if state.shard is not None:
            state.shard.close()
