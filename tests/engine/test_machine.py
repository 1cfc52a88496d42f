"""The engine on other people's machines: containers, read-only installs, no compiler."""

import os
import subprocess
import sys

import psutil
import pytest

from gn_graphdb.engine.kernels import cache
from gn_graphdb.engine.limits import table_budget, usable_cpus
from tests.support import ROOT

VERSION_1 = {
    "proc/self/cgroup": "4:memory:/job\n3:cpu,cpuacct:/job\n",
    "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": "150000",
    "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000",
    "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "600000000",
}
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/job\n",
    "sys/fs/cgroup/pod/job/cpu.max": "50000 100000",
    "sys/fs/cgroup/pod/job/memory.max": "max",
    "sys/fs/cgroup/pod/memory.max": "600000000",
}
NO_LIMITS = {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "max 100000"}


def lay_out(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2], ids=["cgroup 1", "cgroup 2"])
def test_a_container_limits_threads_and_memory(files, tmp_path):
    root = lay_out(tmp_path, files)
    assert (usable_cpus(root), table_budget(root)) == (1, 300_000_000)


@pytest.mark.parametrize("files", [NO_LIMITS, {}], ids=["unlimited", "no cgroups"])
def test_without_limits_the_machine_counts(files, tmp_path):
    root = lay_out(tmp_path, files)
    assert usable_cpus(root) >= usable_cpus()
    assert table_budget(root) == psutil.virtual_memory().total // 2


def test_unwritable_folders_are_passed_over(tmp_path, monkeypatch):
    blocked = lay_out(tmp_path, {"file": ""}) / "file"  # nobody, root included, can write under it
    monkeypatch.setattr(cache, "_SOURCES", blocked)
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert cache.cache_folder.__wrapped__().parents[2] == tmp_path
    monkeypatch.setattr(cache.tempfile, "tempdir", str(blocked))
    assert cache.cache_folder.__wrapped__() is None


def test_the_kernels_also_run_as_plain_python(is_quick):
    small = "karate and 1" if is_quick else "(karate or lesmis) and not lesmis.current-flow and 1"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "tests/engine/test_expected.py", "-k", small],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
