"""Divides a piece that is too large for one worker, with its sources dealt out over all of them.

Each removal is one round trip: the edge goes out, and changes of score come back.
"""

import asyncio
import uuid
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.cluster.connection import Worker
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.shards import Aggregator, Changes, Shard

_SECONDS_BEFORE_ABANDONED = 3600  # frees the tables of a client that was killed

shards: dict[tuple[str, str], Shard] = {}
"""In a worker's process: its shards, by division and worker."""
_timers: dict[tuple[str, str], asyncio.TimerHandle] = {}


def divide_sharded(
    client: Any, workers: list[Worker], network: Network, has_tables: bool
) -> Generator[Removals, None, None]:
    """Yield a connected network's removals one by one, until it must be opened afresh.

    That is also so when a worker is lost: the others then need new rows in any case.
    """
    token, addresses = uuid.uuid4().hex, [worker.address for worker in workers]

    def ask(function: Callable[..., Any], *arguments: Any) -> list[Changes] | None:
        replies = client.run(function, token, *arguments, workers=addresses, on_error="return")
        for reply in replies.values():
            if isinstance(reply, BaseException) and not isinstance(reply, OSError):
                raise reply
        changes = [replies.get(address) for address in addresses]
        return changes if all(isinstance(each, Changes) for each in changes) else None

    try:
        if (fresh := ask(_open, network, addresses, has_tables)) is None:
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
                client.run(_close, token, on_error="ignore")


async def _open(
    token: str, network: Network, addresses: list[str], has_tables: bool, dask_worker: Any
) -> Changes:
    key, place = (token, dask_worker.address), addresses.index(dask_worker.address)
    shards[key] = Shard(network, place, len(addresses), dask_worker.state.nthreads, has_tables)
    return await _in_thread(key, shards[key].open)


async def _remove(token: str, edge: int, dask_worker: Any) -> Changes | None:
    key = (token, dask_worker.address)
    shard = shards.get(key)
    return None if shard is None else await _in_thread(key, lambda: shard.remove(edge))


async def _in_thread(key: tuple[str, str], work: Callable[[], Changes]) -> Changes:
    if key in _timers:
        _timers.pop(key).cancel()
    try:
        return await asyncio.to_thread(work)
    finally:
        if key in shards:
            _timers[key] = asyncio.get_running_loop().call_later(
                _SECONDS_BEFORE_ABANDONED, _drop, key
            )


def _close(token: str, dask_worker: Any) -> None:
    _drop((token, dask_worker.address))


def _drop(key: tuple[str, str]) -> None:
    if key in _timers:
        _timers.pop(key).cancel()
    if key in shards:
        shards.pop(key).close()
