"""A graph file, or standard input, as a source."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from gn_graphdb.common.text import Decoder, LineError
from gn_graphdb.config.location import redact
from gn_graphdb.connectors.base import Choices, Selection, Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.files.archives import unpacked
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.folders import find_parts
from gn_graphdb.connectors.files.formats import (
    FORMATS,
    BinaryFormat,
    Format,
    find_format,
    plain_name,
)
from gn_graphdb.connectors.files.parquet import read_parquet_parts
from gn_graphdb.connectors.files.streams import STANDARD_INPUT, Content, open_content
from gn_graphdb.errors import InputError, suggest

_XML_ENCODING = re.compile(rb"""<\?xml[^>]{1,100}encoding=["'](?!(?i:utf))([\w.-]+)["']""")
# What a shell passes for <(command) differs from run to run.
_PIPE = re.compile(r"/dev/(stdin|fd/\d+)|/proc/self/fd/\d+")


@dataclass
class _Place:
    """How an error names the file and its rows, which becomes known as it is opened."""

    shown: str
    unit: str = "line"


class FileSource(Source):
    """Reads the job's file. A file takes no results back."""

    capabilities = Capabilities(
        name="a graph file",
        settings=(
            *("input_format", "delimiter", "encoding", "header", "sheet"),
            *("source_column", "target_column", "two_mode", "node_key", "through", "join_keys"),
            *("node_table", "tenant", "node_name", "describe"),
        ),
        is_database=False,
        has_composite_keys=True,
    )

    def default_job_name(self) -> str:
        if self._is_piped():
            return "stdin"
        name = plain_name(os.path.abspath(self.job.source))  # noqa: PTH100 (links keep their names)
        # KONECT's files are named out.<network>.
        return name.suffix[1:] if name.stem == "out" and len(name.suffix) > 8 else name.stem

    def identity(self) -> str:
        if self._is_piped():
            return "standard input"
        return str(Path(self.job.source).resolve())

    def read(self, choices: Choices) -> Selection:
        source = self.job.source
        place = _Place("Standard input" if source == STANDARD_INPUT else redact(source))
        with suppress(MemoryError):  # leaving the block frees what was read
            return self._select(Collector(self.job, choices), place)
        raise InputError(f"{place.shown} does not fit in memory. Read a part of it, or add memory.")

    def _select(self, collector: Collector, place: _Place) -> Selection:
        with self._naming_the_file(place):
            self._read_edges(collector, place)
        if self.job.node_table is not None and not collector.has_node_table:
            from gn_graphdb.connectors.files.node_files import open_node_table

            with open_node_table(self.job) as table:
                collector.add_node_table(table)
        with self._naming_the_file(place):
            return collector.finish()

    def _read_edges(self, collector: Collector, place: _Place) -> None:
        source = self.job.source
        if source != STANDARD_INPUT and Path(source).is_dir():
            place.unit = "row"
            self._read_folder(Path(source), collector)
            return
        with open_content(source) as packed, unpacked(packed) as content:
            if content.name != source:
                place.shown = f"{place.shown} ({content.name!r})"
            if not content.head:
                raise InputError("It is empty. Check the export that made it.")
            found = find_format(self.job, content.name, content.head)
            place.unit = "row" if isinstance(found, BinaryFormat) else "line"
            self._read(content, found, collector)

    @contextmanager
    def _naming_the_file(self, place: _Place) -> Iterator[None]:
        try:
            yield
        except LineError as error:
            raise InputError(f"{place.shown}, {place.unit} {error.line}: {error}") from None
        except InputError as error:
            raise InputError(f"{place.shown}: {error}") from None
        except FileNotFoundError:
            hint = _nearby(self.job.source)
            raise InputError(f"There is no file {place.shown}. {hint}".strip()) from None
        except OSError as error:
            raise InputError(
                f"Cannot read {place.shown}: {error.strerror or error}. "
                "Name a graph file you may read."
            ) from None

    def _read_folder(self, folder: Path, collector: Collector) -> None:
        parts = find_parts(folder)
        if find_format(self.job, "", b"PAR1\0") is not FORMATS["parquet"]:
            raise InputError("A folder can only be read as Parquet. Drop --input-format.")
        read_parquet_parts(parts, collector)

    def _read(self, content: Content, found: Format, collector: Collector) -> None:
        if content.name != self.job.source:
            collector.note(f"The graph is the archive's file {content.name!r}.")
        if isinstance(found, BinaryFormat):
            with content.seekable() as file:
                found.read(file, collector)
            return
        declared = _XML_ENCODING.match(content.head)
        encoding = self.job.encoding or (declared[1].decode() if declared else None)
        decoder = Decoder(encoding)
        found.read(decoder.decode(content.chunks()), collector)
        if decoder.western_example:
            collector.note(
                f"The text is not UTF-8, so it was read as Windows-1252, as in "
                f"{decoder.western_example!r}; --encoding overrules that."
            )
        elif encoding is None and decoder.encoding != "utf-8":
            collector.note(f"The text is {decoder.encoding.upper()}; --encoding overrules that.")

    def _is_piped(self) -> bool:
        return self.job.source == STANDARD_INPUT or bool(_PIPE.fullmatch(self.job.source))


def _nearby(source: str) -> str:
    path = Path(source)
    try:
        names = [each.name for each in path.parent.iterdir() if each.suffix == path.suffix]
    except OSError:
        return "Its folder does not exist either."
    if not (names and path.suffix):
        return "Name a graph file, a SQLite file, a database URL or a neo4j:// URL."
    return suggest(path.name, names, f"{path.suffix} files there")
