"""A folder that holds one table in Parquet parts, as Spark, Dask, Polars and DuckDB write it."""

import os
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from gn_graphdb.errors import InputError, suggest

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_MOST_PARTS = 100_000


class TablePart(NamedTuple):
    """One file of the table."""

    path: Path
    partitions: dict[str, str | None]
    """The columns that are not in the file, but in the names of its folders, as ``year=2024``."""


def find_parts(folder: Path) -> list[TablePart]:
    """Return the parts in order. Files that start with a dot or an underscore are no parts."""
    parts: list[TablePart] = []
    for parent, folders, files in os.walk(folder, onerror=_raise):
        _refuse_table_log(folders)
        folders[:] = sorted(name for name in folders if name[0] != ".")
        pairs = (name.partition("=") for name in Path(parent).relative_to(folder).parts)
        partitions = {
            unquote(name): None if value == _NULL_PARTITION else unquote(value)
            for name, equals, value in pairs
            if equals
        }
        for name in sorted(name for name in files if name[0] not in "._"):
            parts.append(TablePart(Path(parent, name), partitions))
            _check_part(parts[-1].path, folder, files)
        if len(parts) > _MOST_PARTS:
            raise InputError(f"It has more than {_MOST_PARTS:,} parts. Write the table in fewer.")
    if not parts:
        raise InputError("It is a folder without Parquet files. Name a graph file.")
    return parts


def _refuse_table_log(folders: list[str]) -> None:
    """Beside Delta Lake's or Hudi's log lie deleted parts, and an unfinished write lacks some."""
    for name in folders:
        if (name[0] == "_" and "=" not in name) or name == ".hoodie":
            raise InputError(
                f"It holds the folder {name!r}, so it is still being written, or a log says "
                "which of its parts count. Export the table as plain Parquet."
            )


def _check_part(path: Path, folder: Path, neighbours: list[str]) -> None:
    if path.is_file():  # reading a pipe could wait for ever
        with path.open("rb") as file:
            if file.read(4) == b"PAR1":
                return
    raise InputError(
        f"It is a folder, and {str(path.relative_to(folder))!r} in it is not Parquet. Name one "
        "graph file. To read parts in CSV, join them and pipe them in, with - as the source. "
        + suggest("", neighbours, "files")
    )


def _raise(error: OSError) -> None:
    raise error
