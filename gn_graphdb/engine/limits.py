"""The processors and memory that this process may use, a container's limits included."""

import math
import os
from functools import cache
from pathlib import Path

import psutil

_SHARE_FOR_TABLES = 0.5


def usable_cpus(root: Path = Path("/")) -> int:
    """Return the number of processors that we may use, given our affinity and cgroup quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for files in _limit_files(root, "cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
        numbers = [number for file in files for number in _numbers(file)]
        if len(numbers) == 2:
            counts.append(max(1, math.floor(numbers[0] / numbers[1])))
    return min(count or 1 for count in counts)


def table_budget(root: Path = Path("/")) -> int:
    """Return the default for ``--max-memory``: half of the machine's or the container's memory."""
    limits = [int(psutil.virtual_memory().total)]
    for files in _limit_files(root, "memory", "memory.max", "memory.limit_in_bytes"):
        limits += [number for file in files for number in _numbers(file)]
    return int(min(limits) * _SHARE_FOR_TABLES)


@cache
def _limit_files(root: Path, controller: str, *names: str) -> list[list[Path]]:
    """Return the named files that exist, for this process's cgroup and for each of its ancestors.

    Both version 1 and version 2 of cgroups are understood.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    folders = []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            own = Path(path.lstrip("/"))
            folders += [mount / group for group in (own, *own.parents)]
    return [[each / name for name in names if os.access(each / name, os.R_OK)] for each in folders]


def _numbers(file: Path) -> list[int]:
    """Return a file's numbers. "max" and -1, which mean no limit, are left out."""
    try:
        return [int(word) for word in file.read_text().split() if word.isdigit()]
    except OSError:
        return []
