"""``run`` with nothing compiled, beside a second run."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import ROOT, chosen_size, heading, network, network_or, row, timed
from benchmarks.many_components import write_edges


def run_seconds(source: Path, cache: Path) -> float:
    """Return the time of the whole command, on a new store."""
    with tempfile.TemporaryDirectory() as folder:
        return timed(
            lambda: subprocess.run(
                [sys.executable, "-m", "gn_graphdb", "run", str(source)],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(cache)},
                capture_output=True,
                check=True,
            )
        )[0]


def main() -> None:
    size = chosen_size(__doc__)
    names = [network_or("football", "lesmis"), "planted 1000"][: 1 if size == "smoke" else 2]
    heading("network", "first run s", "second run s")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            source = write_edges(folder / "edges.csv", (edge[:2] for edge in network(name)))
            first, second = (run_seconds(source, folder / "cache") for _ in range(2))
            row(name, first, second)


if __name__ == "__main__":
    main()
