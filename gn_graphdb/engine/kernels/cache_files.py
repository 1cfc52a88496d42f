"""Numba's cache of one kernel, changed to use our folder and to survive damaged files.

Numba keeps an index file (``.nbi``) for each kernel, and a data file (``.nbc``) for each set of
argument types that it was compiled for. Left to itself, it raises an error or crashes on a damaged
file, on every run. Here such a file counts as missing, so the kernel is compiled and saved again.
"""

import contextlib
import io
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core import caching

from gn_graphdb.engine.kernels.cache import MARK_SUFFIX, cache_folder, checksum, is_intact

logger = logging.getLogger(__name__)


class _Locator:
    """Tells Numba where a kernel's files go. Its methods are those of Numba's own locators."""

    def __init__(self, folder: Path, py_file: str) -> None:
        self._folder, self._py_file = folder, py_file

    @classmethod
    def from_function(cls, function: Any, py_file: str) -> "_Locator | None":
        folder = cache_folder(Path(py_file).parent)
        return None if folder is None else cls(folder, py_file)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return ""  # the folder's name already changes with the sources

    def get_disambiguator(self) -> str:
        return "0"  # no two kernels of a module have the same name


class _Serializer(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index and data files, each with a checksum."""

    def save(self, key: Any, data: Any) -> None:
        # Two processes that save at once can choose the same data file for different argument
        # types. The key is saved with the data, so that loading can tell.
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if self._is_usable(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if self._is_usable(self._data_path(name)) else None

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        buffer = io.BytesIO()
        yield buffer
        with super()._open_for_write(path) as file:
            file.write(buffer.getvalue() + checksum(buffer.getvalue()))

    def _is_usable(self, path: str) -> bool:
        """Return whether a file is intact. If it is damaged, no variant counts as compiled."""
        file = Path(path)
        if is_intact(file):
            return True
        with contextlib.suppress(OSError):
            if file.exists():
                for mark in file.parent.glob(f"*{MARK_SUFFIX}"):
                    mark.unlink(missing_ok=True)
        return False


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Takes the role of the cache that Numba's option ``cache=True`` would give a kernel."""

    _impl_class = _Serializer

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a kernel if that can be done. A full disk is no reason to give up the division."""
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            logger.warning("A compiled kernel could not be kept for later runs: %s", error)
