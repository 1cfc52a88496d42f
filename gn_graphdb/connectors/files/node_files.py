"""``--node-table FILE``: the nodes as delimited text, a worksheet, Parquet, or a frame."""

from collections.abc import Iterator
from contextlib import contextmanager

from gn_graphdb.common.text import Decoder, LineError
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import held_by, redact
from gn_graphdb.connectors.files.archives import unpacked
from gn_graphdb.connectors.files.delimited.reader import plain_batches
from gn_graphdb.connectors.files.formats import FORMATS, detect_format
from gn_graphdb.connectors.files.parquet import parquet_nodes
from gn_graphdb.connectors.files.streams import open_content
from gn_graphdb.connectors.files.tables.node_list import node_columns
from gn_graphdb.connectors.files.xlsx import workbook_nodes
from gn_graphdb.connectors.node_table import NodeColumns
from gn_graphdb.connectors.objects.tables import as_frame, frame_nodes
from gn_graphdb.errors import InputError


@contextmanager
def open_node_table(job: Job) -> Iterator[NodeColumns]:
    """Give the job's table of nodes. An error in the block is said to be that table's."""
    location = job.node_table or ""
    shown = f"--node-table {redact(location)}"
    try:
        if (held := held_by(location)) is None:
            with _open_file(location, job) as table:
                yield table
        elif (frame := as_frame(held)) is not None:
            yield frame_nodes(frame)
        else:
            raise InputError(f"It is a {type(held).__name__}. Give a data frame, or a file's path.")
    except LineError as error:
        raise InputError(f"{shown}, row {error.line}: {error}") from None
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
    except FileNotFoundError:
        raise InputError(
            f"{shown}: There is no such file, nor a sheet of that name beside the edges. Check it."
        ) from None
    except OSError as error:
        raise InputError(f"{shown}: {error.strerror or error}. Name a file you may read.") from None


@contextmanager
def _open_file(location: str, job: Job) -> Iterator[NodeColumns]:
    with open_content(location) as packed, unpacked(packed) as content:
        if not content.head:
            raise InputError("It is empty. Check the export that made it.")
        name = detect_format(content.name, content.head)
        if name in ("xlsx", "parquet"):
            opened = workbook_nodes if name == "xlsx" else parquet_nodes
            with content.seekable() as file, opened(file, job) as table:
                yield table
        elif name == "csv":
            batches, sign = plain_batches(Decoder(job.encoding).decode(content.chunks()), job)
            yield node_columns(batches, job, has_decimal_commas=sign == ";")
        else:
            raise InputError(
                f"It is {FORMATS[name].title}, not a table. Save the nodes as CSV, xlsx or Parquet."
            )
