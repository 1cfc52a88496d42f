"""Where compiled kernels are kept.

Numba notices a change only in the file that defines a kernel, and wants a folder it can write to
even for reading. So the folder is ours: named after all the kernel sources, and wherever there is
room.
"""

import contextlib
import hashlib
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_SOURCES = Path(__file__).parent


@cache
def kernels_digest(package: Path = _SOURCES) -> str:
    """Return what tells this version of a folder of kernels from any other, on any system."""
    digest = hashlib.sha256()
    sources = {*package.glob("*.py"), *_SOURCES.glob("*.py"), _SOURCES.parent / "network.py"}
    for source in sorted(sources, key=lambda path: (path.parent.name, path.name)):
        digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


@cache
def cache_folder(package: Path = _SOURCES) -> Path | None:
    """Return a folder for this version of the kernels, or None if nothing can be written."""
    name = f"kernels-{kernels_digest(package)}"
    read_only: list[Path] = []
    for parent in _parents():
        folder = parent / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            read_only.append(folder)
            continue
        for filled in read_only:  # an image built with its kernels, then run read-only
            if not any(folder.iterdir()):
                _copy_contents(filled, folder)
        return folder
    return None


def _parents() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _SOURCES / "__pycache__"
    with contextlib.suppress(RuntimeError):  # no home folder
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(user_cache or Path.home() / ".cache") / "gn-graphdb"
    with contextlib.suppress(OSError):
        yield _private_temporary_folder()


def _private_temporary_folder() -> Path:
    if not hasattr(os, "getuid"):
        return Path(tempfile.gettempdir()) / "gn-graphdb"  # on Windows it is the user's own
    folder = Path(tempfile.gettempdir()) / f"gn-graphdb-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds code that we run, so nobody else may have been able to write to it.
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


def _copy_contents(source: Path, target: Path) -> None:
    """Copy files but not their permissions, which would make the copy read-only too."""
    with contextlib.suppress(OSError):
        for file in source.glob("*/*"):
            (target / file.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(file, target / file.parent.name / file.name)
