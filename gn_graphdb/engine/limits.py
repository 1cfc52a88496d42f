"""The processors and memory that this process may use, a container's limits included."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

_SHARE_FOR_TABLES = 0.5


def usable_cpus(root: Path = Path("/")) -> int:
    """Return the fewest of: the machine's processors, those we are pinned to, and our quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for folder in _control_groups(root, "cpu"):
        numbers = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(numbers) == 2:
            counts.append(max(1, math.floor(numbers[0] / numbers[1])))
    return min(count or 1 for count in counts)


def table_budget(root: Path = Path("/")) -> int:
    """Return the default for ``--max-memory``: half of the machine's or the container's memory."""
    limits = [int(psutil.virtual_memory().total)]
    for folder in _control_groups(root, "memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return int(min(limits) * _SHARE_FOR_TABLES)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of our cgroup and its ancestors, of version 1 or 2. Any may set a limit."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            own = Path(path.lstrip("/"))
            yield from (mount / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """Return a file's numbers. "max" and -1, which mean no limit, are left out."""
    try:
        return [int(word) for word in file.read_text().split() if word.isdigit()]
    except OSError:
        return []
