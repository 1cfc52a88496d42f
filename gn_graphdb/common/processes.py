"""Telling whether the process that took a lock still lives."""

import os
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_START_TOLERANCE_SECONDS = 1.5


@dataclass(frozen=True)
class Process:
    """A process, named so that no other can be mistaken for it."""

    host: str
    pid: int
    pid_space: str
    """Containers may share a host name, yet number their processes apart."""
    process_start: float
    """A later process may get the same pid."""

    @classmethod
    def current(cls) -> "Process":
        return cls(socket.gethostname(), os.getpid(), _pid_space(), _start(psutil.Process()))

    def is_current(self) -> bool:
        return self._is_local() and self.pid == os.getpid()

    def has_ended(self) -> bool:
        """Return True only if that can be seen from here."""
        if not self._is_local():
            return False
        try:
            process = psutil.Process(self.pid)
            reused = abs(_start(process) - self.process_start) > _START_TOLERANCE_SECONDS
            return bool(reused or process.status() == psutil.STATUS_ZOMBIE)
        except psutil.ZombieProcess:
            return True
        except (psutil.Error, OSError):
            return not psutil.pid_exists(self.pid)

    def _is_local(self) -> bool:
        return (self.host, self.pid_space) == (socket.gethostname(), _pid_space())


def _pid_space() -> str:
    """Return this boot and pid namespace, on systems that have namespaces."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _start(process: psutil.Process) -> float:
    # Linux derives the start from the boot time, which moves when the clock is set.
    return float(process.create_time() - (psutil.boot_time() if psutil.LINUX else 0))
