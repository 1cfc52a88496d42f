"""Bytes to text, as editors and spreadsheets save it: marks, UTF-16, code pages, any line end."""

import codecs
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)

WESTERN = "cp1252"

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What other code pages turn into when read as Windows-1252: whole words of accented letters
# (Cyrillic, Greek, East Asian), signs within words (Central European, DOS, Mac), or pairs such
# as Ã© (UTF-8 with a stray byte before it).
_SIGNS = "‚ƒ„†‡ˆ‰‹˜›¢£¤¥¦§¨¬¯±²³¶¸¹¼½¾¿÷"
_NOT_WESTERN = re.compile(
    rf"[^\0-\x7f]{{4}}|(?<![A-Za-z])[À-ÿ]{{3}}(?![A-Za-z])|[A-Za-z][{_SIGNS}]+[A-Za-zÀ-ÿ]"
    r"|[a-z][ŠŒŽŸ]|[a-z][‚ƒ†‡ˆ‰˜]|[Â-Å][\xa0-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ˜™š›œžŸ]|â€"
)
_ACCENTED_WORD = re.compile(r"\w{0,20}[^\0-\x7f]\w{0,20}")


class LineError(InputError):
    """A fault at a line, counted from 1. Whoever knows the file's name adds it."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


def read_text(path: Path | str) -> str:
    """Return a small file's text, with every line end as a line feed and no byte-order mark."""
    decoder = Decoder(remedy="Save the file as UTF-8.")
    try:
        text = "".join(decoder.decode([Path(path).read_bytes()]))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    if decoder.western_example:
        logger.warning(
            "%s is not UTF-8, so it was read as Windows-1252, as in %r. If that looks wrong, "
            "save it as UTF-8.",
            path,
            decoder.western_example,
        )
    return text


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes show: by a mark, or by UTF-16's zero bytes."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(1, 4 * min(even, odd), min(len(head), 4096) // 40):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class Decoder:
    """Decodes one stream. Unless told or shown otherwise it tries UTF-8, then Windows-1252.

    >>> decoder = Decoder()
    >>> "".join(decoder.decode([b"Ann,Bob\\r", b"\\nZo\\xeb,Ann"])), decoder.encoding
    ('Ann,Bob\\nZoë,Ann', 'cp1252')
    """

    def __init__(
        self,
        encoding: str | None = None,
        remedy: str = "Name its encoding with --encoding, such as cp1250, cp1251 or shift_jis.",
    ) -> None:
        self.encoding = "utf-8" if encoding is None else _codec_name(encoding)
        self.western_example: str | None = None
        """A word that shows the guess, once Windows-1252 has been guessed."""
        self._told = encoding is not None
        self._may_fall_back = not self._told
        self._fell_back = False
        self._remedy = remedy
        self._line = 1

    def decode(self, chunks: Iterable[bytes]) -> Iterator[str]:
        """Yield the text, with line feeds for line ends. The first chunk holds any mark whole."""
        held = ""
        for text in self._characters(iter(chunks)):
            text = held + text
            held = "\r" if text.endswith("\r") else ""  # its line feed may start the next chunk
            text = _with_line_feeds(text.removesuffix(held))
            if (at := text.find("\0")) >= 0:
                raise self._fault("This is binary data, not text: it holds a NUL.", text[:at])
            if self._fell_back:
                self._check_western(text)
            self._line += text.count("\n")
            yield text
        if held:
            yield "\n"

    def _characters(self, chunks: Iterator[bytes]) -> Iterator[str]:
        chunk = next(chunks, b"")
        marked = marked_encoding(chunk)
        if marked and (not self._told or marked.startswith(self.encoding)):
            self.encoding, self._may_fall_back = marked, False
        elif marked == "utf-8":  # the mark is no part of the first word in any encoding
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        self._codec = codecs.getincrementaldecoder(self.encoding)()
        yield self._convert(chunk).lstrip("\ufeff")
        yield from map(self._convert, chunks)
        yield self._convert(b"", final=True)

    def _convert(self, chunk: bytes, final: bool = False) -> str:
        try:
            text = self._codec.decode(chunk, final)
        except UnicodeDecodeError as error:
            before = error.object[: error.start]
            if self._may_fall_back and before.isascii():
                self.encoding, self._may_fall_back, self._fell_back = WESTERN, False, True
                self._codec = codecs.getincrementaldecoder(WESTERN)()
                return self._convert(error.object, final)
            tried = "UTF-8 or Windows-1252" if self._fell_back else self.encoding.upper()
            raise self._fault(
                f"The byte 0x{error.object[error.start]:02X} is not {tried} text: the file is "
                "binary, cut short, or in another encoding.",
                before.decode(self.encoding, "replace"),
            ) from None
        except UnicodeError:
            raise self._fault(f"This is not {self.encoding.upper()} text.", "") from None
        self._may_fall_back &= text.isascii()
        return text

    def _check_western(self, text: str) -> None:
        if odd := _NOT_WESTERN.search(text):
            raise self._fault(
                f"This is not UTF-8, and as Windows-1252 it reads {odd[0]!r}, so it is binary or "
                "in another code page. (If that reading is right, the encoding is cp1252.)",
                text[: odd.start()],
            )
        if self.western_example is None and (word := _ACCENTED_WORD.search(text)):
            self.western_example = word[0]

    def _fault(self, cause: str, before: str) -> LineError:
        line = self._line + _with_line_feeds(before).count("\n")
        return LineError(f"{cause} {self._remedy}", line)


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _codec_name(encoding: str) -> str:
    try:
        b"a".decode(encoding, "replace")  # refuses codecs that give no text, such as base64
        return codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise InputError(
            f"There is no encoding {encoding!r}. Give --encoding a name such as utf-8, utf-16, "
            "cp1252 or shift_jis."
        ) from None
