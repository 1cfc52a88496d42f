"""Zip archives: finding their one graph file, and refusing what would unpack without limit."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, cast

from gn_graphdb.common.phrases import counted
from gn_graphdb.connectors.files.streams import FREE_EXPANSION_BYTES, Content, check_expansion
from gn_graphdb.errors import InputError, suggest

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty archive
_OFFICE_MARKERS = {"[Content_Types].xml", "mimetype"}
_SYSTEM_FILE = re.compile(r"(^|/)(\.[^./]|__MACOSX/|~\$|Thumbs\.db$|desktop\.ini$)")
_DESCRIPTION = re.compile(
    r"(^|/)(read.?me|licen[cs]e|copying|citation)[^/]*$|\.(md|html?|pdf|png|jpe?g|svg)$",
    re.IGNORECASE,
)
_NETWORKS = (".gml", ".graphml", ".gexf", ".net", ".paj", ".mtx", ".dl")
_ENCRYPTED = 0x1


@contextmanager
def unpacked(content: Content) -> Iterator[Content]:
    """Give the graph file in a zip archive. Anything else, a workbook too, is given as it is."""
    if not content.head.startswith(_SIGNATURES):
        yield content
        return
    with content.seekable() as file, _opened(file) as archive:
        if _is_office_file(archive):
            _check_parts(archive.infolist(), content.packed_bytes)
            file.seek(0)
            yield Content(file, content.name)
            return
        member = _graph_file(archive)
        _check_parts([member], content.packed_bytes)
        with _damage_refused():
            stream = archive.open(member)
        inner = Content(cast(IO[bytes], _Member(stream)), member.filename, content.packed_bytes)
        if not inner.head.startswith(_SIGNATURES):
            yield inner
            return
        with inner.seekable() as copy, _opened(copy) as book:
            if not _is_office_file(book):
                raise InputError(f"It holds another archive, {member.filename!r}. Unpack it.")
            _check_parts(book.infolist(), content.packed_bytes)
            copy.seek(0)
            yield Content(copy, member.filename)


class _Member(io.RawIOBase):
    """A file in an archive, read once from its start."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int = -1) -> bytes:
        with _damage_refused():
            return self._stream.read(size)


class _Bounded(io.RawIOBase):
    """An archive that refuses a huge read, by which ``zipfile`` would load an endless index."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int = -1) -> bytes:
        if size > FREE_EXPANSION_BYTES // 4:
            raise InputError("The archive lists too many files. Unpack the one with the graph.")
        return self._file.read(size)

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)


def _opened(file: IO[bytes]) -> zipfile.ZipFile:
    with _damage_refused():
        return zipfile.ZipFile(cast(IO[bytes], _Bounded(file)))


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"The zip archive or workbook is damaged or cut short ({error!s:.120}). "
            "Fetch or save it again."
        ) from None


def _is_office_file(archive: zipfile.ZipFile) -> bool:
    return not _OFFICE_MARKERS.isdisjoint(archive.namelist())


def _check_parts(parts: list[zipfile.ZipInfo], packed_bytes: int) -> None:
    """Refuse files that cannot be unpacked within the limits.

    ``zipfile`` stops at the size that a file declares, so the sizes cannot understate. But it
    unpacks the rarer methods, bzip2 and LZMA, in steps of any size.
    """
    for part in parts:
        if part.flag_bits & _ENCRYPTED:
            raise InputError(f"{part.filename!r} in it has a password. Unpack it first.")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{part.filename!r} in it is packed by another method than Deflate. Unpack it."
            )
    check_expansion(packed_bytes, sum(part.file_size for part in parts))


def _graph_file(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Return the only file that is neither the operating system's nor a description."""
    named = ((each.filename.replace("\\", "/"), each) for each in archive.infolist())
    files = {
        each: name for name, each in named if name[-1:] != "/" and not _SYSTEM_FILE.search(name)
    }
    data = {
        each: PurePosixPath(name) for each, name in files.items() if not _DESCRIPTION.search(name)
    }
    # Published networks often come as karate.gml with their description in karate.txt.
    described = {(path.parent, path.stem) for path in data.values() if path.suffix in _NETWORKS}
    found = [
        each
        for each, path in data.items()
        if path.suffix != ".txt" or (path.parent, path.stem) not in described
    ]
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(f"The archive holds no graph file. {suggest('', files.values(), 'files')}")
    raise InputError(
        f"The archive holds {counted(len(found), 'file')} that could be the graph. Unpack it, and "
        f"name one. {suggest('', (files[each] for each in found), 'files')}"
    )
