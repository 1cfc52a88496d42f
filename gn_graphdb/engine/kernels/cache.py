"""Where compiled kernels are kept. This module does not import Numba, which is slow to load.

Numba's own choice of folder does not suit us. It notices a change only in the file that defines a
kernel, though kernels call functions in other files, and it cannot use a read-only folder. So we
choose the folder, and name it after all that the machine code depends on:

    PARENT/kernels-SOURCES/SETUP/

``SOURCES`` is a digest of the kernels' source files, and ``SETUP`` is a digest of the processor and
the versions of Python and Numba. Every file in it ends with a checksum, so that a damaged one is
never loaded.
"""

import contextlib
import hashlib
import os
import shutil
import stat
import sys
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

MARK_SUFFIX = ".compiled"
"""Ends the name of a file which says that a variant is compiled. See ``engine.variants``."""

_SOURCES = Path(__file__).parent
_CHECKSUM_BYTES = 4


@cache
def kernels_digest(package: Path = _SOURCES) -> str:
    """Return a digest of a package of kernels and of what they call. It is the same anywhere."""
    digest = hashlib.sha256()
    shared = _SOURCES.parent / "network.py", _SOURCES.parent / "ties.py", *_SOURCES.glob("*.py")
    sources = {*package.glob("*.py"), *shared}
    for source in sorted(sources, key=lambda path: (path.parent.name, path.name)):
        digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


def target_processor() -> tuple[str, str, str]:
    """Return the system, processor model and features that Numba will compile for.

    These are the three values by which Numba tells the entries of its own cache apart.
    """
    from llvmlite import binding

    model = os.environ.get("NUMBA_CPU_NAME", binding.get_host_cpu_name())
    features = ""
    if model.lower() != "generic" or "NUMBA_CPU_NAME" not in os.environ:
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on some processors
            features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), model, os.environ.get("NUMBA_CPU_FEATURES", features)


@cache
def _setup_digest() -> str:
    from importlib import metadata

    import llvmlite

    setup = (
        (sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
        (metadata.version("numba"), llvmlite.__version__),
        target_processor(),
        [os.environ.get(f"NUMBA_{name}") for name in ("ENABLE_AVX", "BOUNDSCHECK", "OPT")],
    )
    return hashlib.sha256(repr(setup).encode()).hexdigest()[:12]


@cache
def cache_folder(package: Path = _SOURCES) -> Path | None:
    """Return the folder for a package's compiled kernels, or None if none can be written.

    An image may be built with its kernels and then run read-only. So a new folder starts as a copy
    of the read-only ones that were passed over.
    """
    name = Path(f"kernels-{kernels_digest(package)}", _setup_digest())
    read_only: list[Path] = []
    for parent in _parents():
        folder = parent / name
        if not _can_write(folder):
            read_only.append(folder)
            continue
        for filled in read_only:
            if not any(folder.iterdir()):
                _copy_contents(filled, folder)
        return folder
    return None


def checksum(contents: bytes) -> bytes:
    """Return the bytes that must follow these contents in a file of the cache."""
    # Starting from 1 makes a file of nothing but zeros invalid too.
    return zlib.crc32(contents, 1).to_bytes(_CHECKSUM_BYTES, "little")


def is_intact(file: Path) -> bool:
    """Return whether a file of the cache can be read, and ends with the right checksum."""
    try:
        contents = file.read_bytes()
    except OSError:
        return False
    return checksum(contents[:-_CHECKSUM_BYTES]) == contents[-_CHECKSUM_BYTES:]


def _parents() -> Iterator[Path]:
    """Yield the folders that may hold the cache, the preferred one first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _SOURCES / "__pycache__"
    with contextlib.suppress(RuntimeError):  # the user has no home folder
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(user_cache or Path.home() / ".cache") / "gn-graphdb"
    with contextlib.suppress(OSError):
        yield _private_temporary_folder()


def _can_write(folder: Path) -> bool:
    """Create the folder if need be, and try once to create a file in it.

    ``tempfile`` will not do for this. On Windows it takes "access denied" for a clash of names, and
    goes on trying other names for a very long time.
    """
    probe = folder / f"probe-{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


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
        for file in source.iterdir():
            with contextlib.suppress(OSError):
                shutil.copyfile(file, target / file.name)
