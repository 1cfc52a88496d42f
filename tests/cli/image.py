"""The Dockerfile's image without Docker: the same Python and packages, in a folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys

from tests.pythons import python_of
from tests.support import ROOT, unavailable

DOCKERFILE = (ROOT / "Dockerfile").read_text("utf-8")
(PYTHON_VERSION,) = set(re.findall(r"^FROM python:([\d.]+)", DOCKERFILE, re.M))
ENTRYPOINT = re.search(r'^ENTRYPOINT \["(.*)"\]', DOCKERFILE, re.M)[1]
# Sharing these saves compiling them again, unless the image has another Python or Numba.
CHECKOUTS_KERNELS = ROOT / "gn_graphdb/engine/kernels/__pycache__"


def build_image(folder):
    """Do what the Dockerfile does, and return the variables that a container would start with."""
    _copy_context(folder / "source")
    python = _base_python()
    build_stage = DOCKERFILE.split("\nFROM ")[0]
    for name, default in re.findall(r"^ARG (\w+)=(.*)", build_stage, re.M):
        build_stage = build_stage.replace(f"${{{name}}}", default)
    for line in re.findall(r"^RUN (.*)", build_stage, re.M):
        # Absolute paths are moved into the folder. pip may keep its cache, which saves time.
        words = [re.sub("^/", f"{folder}/", word) for word in shlex.split(line)]
        words = [python if word == "python" else word for word in words if word != "--no-cache-dir"]
        subprocess.run(words, check=True, cwd=folder, stdout=subprocess.DEVNULL)
    programs = re.search(r"^ENV PATH=(\S+):\$PATH", DOCKERFILE, re.M)[1]
    variables = {
        "PATH": f"{folder}{programs}:/usr/bin:/bin",
        "HOME": str(folder),
        "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", str(CHECKOUTS_KERNELS)),
    }
    # The image compiles every variant of the engine. The example needs only one.
    warmup = re.search(r"^RUN (.*warmup)$", DOCKERFILE, re.M)[1]
    subprocess.run([*warmup.split(), "hops"], check=True, cwd=folder, env=variables)
    return variables


def _base_python():
    if sys.version.startswith(f"{PYTHON_VERSION}."):
        return sys.executable
    return python_of(PYTHON_VERSION) or unavailable(f"the image needs Python {PYTHON_VERSION}")


def _copy_context(target):
    """Copy what .dockerignore lets through. It leaves out everything, and lists the exceptions."""
    target.mkdir()
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text("utf-8"), re.M):
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, target)
