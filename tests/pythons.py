"""Other versions of Python, which come from conda-forge and are kept in the user's cache folder.

``python -m tests.pythons oldest`` prints the path of the oldest Python that the package allows,
and ``newest`` that of the newest. This module needs only the standard library.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

_CACHES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]


def allowed_versions():
    """Return the versions that ``requires-python`` allows, oldest first, such as ``"3.11"``."""
    first, stop = re.fullmatch(r">=3\.(\d+),<3\.(\d+)", PROJECT["requires-python"]).groups()
    return [f"3.{minor}" for minor in range(int(first), int(stop))]


def python_of(version):
    """Return the path of that Python, or None if there is no program to install it with."""
    home = _CACHES / "gn-graphdb-tests" / f"python-{version}"
    if not (home / "complete").exists():
        installer = next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)
        if installer is None:
            return None
        shutil.rmtree(home, ignore_errors=True)
        options = ["--yes", "--quiet", "--prefix", home, "--override-channels", "-c", "conda-forge"]
        command = [installer, "create", *options, f"python={version}"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        (home / "complete").touch()
    return home / "bin" / "python"


if __name__ == "__main__":
    python = python_of(allowed_versions()[{"oldest": 0, "newest": -1}[sys.argv[1]]])
    print(python or sys.exit("Install micromamba, mamba or conda, to fetch other Pythons with."))
