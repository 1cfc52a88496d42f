"""Columns as a data frame of the caller's library."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, get_args

from gn_graphdb.errors import InputError, suggest

FrameLibrary = Literal["pandas", "polars", "pyarrow"]


def make_frame(columns: Mapping[str, Any], library: FrameLibrary) -> Any:
    """Return the columns as a pandas or Polars data frame, or as an Arrow table."""
    if library not in get_args(FrameLibrary):
        hint = suggest(str(library), get_args(FrameLibrary), "choices")
        raise InputError(f"library cannot be {library!r}. {hint}")
    if find_spec(library) is None:
        raise InputError(f"This frame needs {library}. Install it, or name another library=.")
    module = import_module(library)
    if library == "pandas":
        return module.DataFrame(columns)
    for values in columns.values():
        if isinstance(values, list) and len(set(map(type, values))) > 1:
            raise InputError(
                f"The nodes are of several types, and a {library} column holds one. "
                "Use library='pandas'."
            )
    return module.table(columns) if library == "pyarrow" else module.DataFrame(columns)
