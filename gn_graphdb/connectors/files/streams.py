"""A file's bytes and text, in pieces of bounded size, whatever the file holds."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from gn_graphdb.common.text import LineError
from gn_graphdb.errors import InputError

STANDARD_INPUT = "-"
CHUNK_BYTES = 1 << 16
MAX_LINE_LENGTH = 1_000_000
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 16_000_000

Block = tuple[int, str]
"""The number of its first line, and whole lines, each with its line feed."""

_COMPRESSIONS: tuple[tuple[re.Pattern[bytes], Any], ...] = (
    (re.compile(rb"\x1f\x8b"), gzip.open),
    (re.compile(rb"BZh[1-9]1AY&SY"), bz2.open),
    (re.compile(rb"\xfd7zXZ\0"), lzma.open),
)


class _Replayed(io.RawIOBase):
    """A stream whose first bytes were taken to look at. A pipe cannot be rewound instead."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest
        self.given = 0

    def read(self, size: int = -1) -> bytes:
        data = self._head.read(size) or self._rest.read(size)
        self.given += len(data)
        return data


class Content:
    """What a file holds, decompressed. ``head`` shows its start; the whole is read once."""

    def __init__(self, file: IO[bytes], name: str, archive_bytes: int | None = None) -> None:
        """``archive_bytes`` is the size of the zip archive that holds the file, if one does."""
        self.name = name
        self.head = file.read(CHUNK_BYTES)
        self._file, self._archive_bytes = file, archive_bytes
        self._packed = _Replayed(self.head, file)
        self._rest: Iterator[bytes] = iter(partial(self._packed.read, CHUNK_BYTES), b"")
        self._rewindable = file.seekable() and file.tell() == len(self.head)
        for magic, opener in _COMPRESSIONS:
            if magic.match(self.head):
                self._rest, self._rewindable = _read_ahead(self._decompressed(opener)), False
                break
        self.head = next(self._rest, b"")

    @property
    def packed_bytes(self) -> int:
        """The size before anything was unpacked: of all that was read so far, if from a stream."""
        if self._rewindable:
            return self._file.seek(0, io.SEEK_END)
        return self._archive_bytes or self._packed.given

    def chunks(self) -> Iterator[bytes]:
        return chain([self.head], self._rest)

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """Give the content as a file, for the formats whose index is at their end."""
        if self._rewindable:
            self._file.seek(0)
            yield self._file
            return
        room = shutil.disk_usage(tempfile.gettempdir()).free // 2
        with tempfile.TemporaryFile() as copy:
            for chunk in self.chunks():
                if copy.write(chunk) and copy.tell() > room:
                    raise InputError("It is too large for the temporary folder. Name a plain file.")
            copy.seek(0)
            yield copy

    def _decompressed(self, opener: Any) -> Iterator[bytes]:
        unpacked = 0
        try:
            with opener(self._packed) as file:
                while chunk := file.read(CHUNK_BYTES):
                    unpacked += len(chunk)
                    check_expansion(self.packed_bytes, unpacked)
                    yield chunk
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(
                f"The compressed data is damaged or cut short ({error}). Fetch the file again."
            ) from None


@contextmanager
def open_content(source: str) -> Iterator[Content]:
    """Open a path, or standard input for ``-``."""
    if source != STANDARD_INPUT:
        with Path(source).open("rb") as file:
            yield Content(file, source)
    elif sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped in. Pipe an edge list into the command, or name a file.")
    else:
        yield Content(sys.stdin.buffer, source)


def check_expansion(packed: int, unpacked: int) -> None:
    """Refuse a compression bomb."""
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"It expands to more than {MAX_EXPANSION} times its size, as a compression bomb "
            "does. If you trust it, unpack it first, or save it as plain CSV."
        )


def _read_ahead(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """After the first megabyte, unpack enough to know a bomb: parsing that much is far slower."""
    yield from islice(chunks, 16)
    yield from list(islice(chunks, FREE_EXPANSION_BYTES // CHUNK_BYTES))
    yield from chunks


def whole_lines(texts: Iterable[str]) -> Iterator[Block]:
    """Regroup text into blocks of whole lines, refusing a line without end."""
    line, rest = 1, ""
    for text in texts:
        check_length(len(rest) + len(text.partition("\n")[0]), line)
        whole, newline, rest = (rest + text).rpartition("\n")
        if newline:
            yield line, whole + newline
            line += whole.count("\n") + 1
    if rest := rest.removesuffix("\x1a"):  # DOS programs end a file with Ctrl-Z
        yield line, rest + "\n"


def numbered_lines(blocks: Iterable[Block], comment: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is neither blank nor a comment, trimmed, with its number."""
    for first, text in blocks:
        if not text.isspace():
            for number, line in enumerate(map(str.strip, text.split("\n")), first):
                if line and line[0] not in comment:
                    yield number, line


def check_length(length: int, line: int, what: str = "The line") -> None:
    if length > MAX_LINE_LENGTH:
        raise LineError(
            f"{what} runs past the limit of {MAX_LINE_LENGTH:,} characters. "
            "Check that this is a graph file, and that it is not damaged.",
            line,
        )


def whole_number(word: str, line: int, what: str) -> int:
    """Return a count or an index from a file."""
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise LineError(f"{what} must be a whole number, not {word[:40]!r}. Correct it.", line)
    return int(word)
