"""Connects to a Dask cluster, and checks that it runs the same Python and the same engine."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, KilledWorker
from distributed.client import ClosedClientError

from gn_graphdb.config.location import redact
from gn_graphdb.errors import DatabaseError, GnError, InputError

logger = logging.getLogger(__name__)

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_WAIT_FOR_WORKERS = 300  # an adaptive cluster may have to start a machine


@dataclass(frozen=True)
class Worker:
    address: str
    threads: int
    budget: int
    """The bytes that its tables may take."""


class _OwnClient(Client):
    """A client that we opened, and that leaves nothing behind.

    Dask's own client leaks a thread and sockets if it fails to connect, or if it is cut off.
    """

    def start(self, **options: Any) -> None:
        try:
            super().start(**options)  # type: ignore[no-untyped-call]
        except BaseException:
            self.dispose()
            raise

    def dispose(self) -> None:
        try:
            self.close()  # type: ignore[no-untyped-call]
        finally:
            with suppress(AttributeError):  # this attribute is private, and may go away
                self._loop_runner.stop()


@contextmanager
def connected(scheduler: object) -> Iterator[Any]:
    """Yield a client, and report a lost cluster as such. The caller's own client stays open."""
    client: Any = scheduler if isinstance(scheduler, Client) else _connect(scheduler)
    try:
        _check_pythons(client)
        _check_install("The scheduler", client.run_on_scheduler(_describer())["engine"])
        yield client
    except KilledWorker:
        raise DatabaseError(
            "Workers died again and again on the same piece, most likely for lack of memory. "
            "Lower --max-memory, or give them more."
        ) from None
    except (OSError, CancelledError, ClosedClientError) as error:
        raise scheduler_lost() from error
    finally:
        if client is not scheduler:
            client.dispose()


def scheduler_lost() -> GnError:
    return DatabaseError(
        "The connection to the Dask scheduler was lost. Run the job again when it is back: a "
        "stored job goes on from its checkpoint."
    )


def find_workers(client: Any, max_memory: int | None, on_wait: Callable[[], None]) -> list[Worker]:
    """Return the workers there are now. If there are none, ask for one and wait a while."""
    deadline, demand = time.monotonic() + _SECONDS_TO_WAIT_FOR_WORKERS, None
    try:
        while not (workers := _workers_now(client, max_memory)):
            if time.monotonic() > deadline:
                raise DatabaseError(
                    f"The Dask cluster has had no worker for {_SECONDS_TO_WAIT_FOR_WORKERS} "
                    "seconds. Start one with: dask worker ADDRESS"
                )
            if demand is None:
                logger.info("Waiting for the Dask cluster to have a worker.")
            if demand is None or demand.done():  # an adaptive cluster grows only for a task
                demand = client.submit(int, pure=False)
            on_wait()
            time.sleep(0.2)
        return workers
    finally:
        if demand is not None:
            demand.release()


def _workers_now(client: Any, max_memory: int | None) -> list[Worker]:
    # A worker that joins after the check may run another Python, so it is left for the next call.
    if not (checked := _check_pythons(client)):
        return []
    replies = client.run(_describer(), workers=checked, on_error="ignore")
    for address, reply in replies.items():
        _check_install(f"The worker {address}", reply["engine"])
    listed = client.scheduler_info(n_workers=-1).get("workers", {})
    workers = []
    for address in sorted(replies.keys() & listed.keys()):
        limit = listed[address]["memory_limit"]
        budget = limit // 2 if limit else replies[address]["budget"]
        threads = listed[address]["nthreads"]
        workers.append(Worker(address, threads, budget if max_memory is None else max_memory))
    return workers


def _connect(address: object) -> Any:
    if not isinstance(address, str):
        raise InputError("--scheduler takes an address such as tcp://host:8786, or a Dask Client.")
    try:
        return _OwnClient(  # type: ignore[no-untyped-call]
            address, timeout=_SECONDS_TO_CONNECT, set_as_default=False
        )
    except OSError as error:
        raise DatabaseError(
            f"No Dask scheduler answers at {redact(address)}. Check the address, that "
            "'dask scheduler' runs there, and Dask's TLS settings if it uses them."
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot use --scheduler {redact(address)}: {str(error).rstrip('.')}. Write it like "
            "tcp://host:8786; tls:// needs Dask's TLS settings."
        ) from error


def _check_pythons(client: Any) -> list[str]:
    """Refuse a cluster that runs another Python, and return the addresses of the workers checked.

    This must come before any function is sent, because one Python's bytecode can crash another.
    Dask answers the question about versions from its own code.
    """
    versions = client.get_versions()
    workers = {f"The worker {address}": each for address, each in versions["workers"].items()}
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    for who, installed in ({"The scheduler": versions["scheduler"]} | workers).items():
        theirs = ".".join(installed["host"]["python"].split(".")[:2])
        if theirs != ours:
            raise DatabaseError(
                f"{who} runs Python {theirs}, but this is Python {ours}. Run gn-graphdb, the "
                "scheduler and all workers on the same version of Python."
            )
    return list(versions["workers"])


def _describer() -> Callable[..., dict[str, Any]]:
    """Return a function that reports the installed engine and the memory budget where it runs.

    Dask sends a nested function as bytecode, so it runs even where the package is missing.
    """

    def describe() -> dict[str, Any]:
        try:
            import hashlib
            from pathlib import Path

            from gn_graphdb import __version__, engine
            from gn_graphdb.engine.kernels.cache import kernels_digest
            from gn_graphdb.engine.limits import table_budget
        except ImportError:
            return {"engine": None}
        rounds = Path(engine.__file__).parent / "rounds"
        digests = kernels_digest(rounds) + kernels_digest(rounds / "compiled")
        digest = hashlib.sha256(digests.encode()).hexdigest()[:8]
        return {"engine": f"{__version__} (engine {digest})", "budget": table_budget()}

    return describe


def _check_install(who: str, theirs: str | None) -> None:
    ours = _describer()()["engine"]
    if theirs != ours:
        found = f"has gn-graphdb {theirs}" if theirs else "does not have gn-graphdb"
        raise DatabaseError(
            f"{who} {found}, but this is {ours}. Install the same version there, with the 'dask' "
            "extra, and restart it."
        )
