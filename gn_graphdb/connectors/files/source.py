"""A graph file, or standard input, as a source."""

import os
import re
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


class FileSource(Source):
    """Reads the job's file. A file takes no results back."""

    capabilities = Capabilities(
        name="a graph file",
        settings=(
            *("input_format", "delimiter", "encoding", "header", "sheet"),
            *("source_column", "target_column", "two_mode", "node_key", "through", "join_keys"),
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
        shown = "Standard input" if source == STANDARD_INPUT else redact(source)
        unit = "line"
        try:
            if source != STANDARD_INPUT and Path(source).is_dir():
                unit = "row"
                return self._read_folder(Path(source), Collector(self.job, choices))
            with open_content(source) as packed, unpacked(packed) as content:
                if content.name != source:
                    shown = f"{shown} ({content.name!r})"
                if not content.head:
                    raise InputError("It is empty. Check the export that made it.")
                found = find_format(self.job, content.name, content.head)
                unit = "row" if isinstance(found, BinaryFormat) else "line"
                return self._read(content, found, Collector(self.job, choices))
        except LineError as error:
            raise InputError(f"{shown}, {unit} {error.line}: {error}") from None
        except InputError as error:
            raise InputError(f"{shown}: {error}") from None
        except FileNotFoundError:
            raise InputError(f"There is no file {shown}. {_nearby(source)}".strip()) from None
        except OSError as error:
            raise InputError(
                f"Cannot read {shown}: {error.strerror or error}. Name a graph file you may read."
            ) from None
        except MemoryError:
            pass  # leaving the handler frees what was read
        raise InputError(f"{shown} does not fit in memory. Read a part of it, or add memory.")

    def _read_folder(self, folder: Path, collector: Collector) -> Selection:
        parts = find_parts(folder)
        if find_format(self.job, "", b"PAR1\0") is not FORMATS["parquet"]:
            raise InputError("A folder can only be read as Parquet. Drop --input-format.")
        read_parquet_parts(parts, collector)
        return collector.finish()

    def _read(self, content: Content, found: Format, collector: Collector) -> Selection:
        if content.name != self.job.source:
            collector.note(f"The graph is the archive's file {content.name!r}.")
        if isinstance(found, BinaryFormat):
            with content.seekable() as file:
                found.read(file, collector)
            return collector.finish()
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
        return collector.finish()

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
