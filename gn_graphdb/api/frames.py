"""Columns as a data frame of the caller's library."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import is_dataclass
from importlib import import_module
from importlib.util import find_spec
from types import NoneType
from typing import Any, Literal, get_args

import numpy as np

from gn_graphdb.communities.named import Subject, as_dict, keys_of
from gn_graphdb.errors import InputError, suggest

FrameLibrary = Literal["pandas", "polars", "pyarrow"]

_ENDS = {"source", "target"}


def make_frame(columns: Mapping[str, Any], library: FrameLibrary) -> Any:
    """Return the columns as a pandas or Polars data frame, or as an Arrow table."""
    if library not in get_args(FrameLibrary):
        hint = suggest(str(library), get_args(FrameLibrary), "choices")
        raise InputError(f"library cannot be {library!r}. {hint}")
    if find_spec(library) is None:
        raise InputError(f"This frame needs {library}. Install it, or name another library=.")
    module = import_module(library)
    if library == "pandas":
        # Left to itself, pandas turns integers beside a None into floats, which round large ones.
        nullable = {
            name: module.array(values, dtype="Int64")
            for name, values in columns.items()
            if isinstance(values, list) and set(map(type, values)) == {int, NoneType}
        }
        return module.DataFrame({**columns, **nullable})
    for values in columns.values():
        if isinstance(values, list) and len(set(map(type, values)) - {NoneType}) > 1:
            raise InputError(
                f"The nodes are of several types, and a {library} column holds one. "
                "Use library='pandas'."
            )
    columns = _with_wide_integers(columns)
    if library == "polars":
        return module.DataFrame(columns)
    try:
        return module.table(columns)
    except (module.ArrowException, OverflowError) as error:
        raise InputError(
            f"An Arrow column cannot hold these nodes ({error!s:.120}). Use library='pandas'."
        ) from None


def columns_of(
    kind: Any, records: Iterable[Any], held: Collection[Subject] = ()
) -> dict[str, list[Any]]:
    """Return records of one dataclass as columns, with lists and dicts for what is nested."""
    rows = list(records)
    return {name: [_plain(getattr(row, name)) for row in rows] for name in keys_of(kind, held)}


def _plain(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    return [as_dict(each) if is_dataclass(type(each)) else _plain(each) for each in value]


def _with_wide_integers(columns: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the columns with integers past a signed 64 bits as unsigned ones, or else as text.

    A source and a target column get the same type, so that they can be compared.
    """
    integers = {
        name: values
        for name, values in columns.items()
        if isinstance(values, list) and set(map(type, values)) == {int}
    }
    wide = {
        name
        for name, values in integers.items()
        if not -(2**63) <= min(values) <= max(values) < 2**63
    }
    if wide & _ENDS:
        wide |= _ENDS & integers.keys()
    are_unsigned = all(0 <= min(integers[name]) <= max(integers[name]) < 2**64 for name in wide)
    return {**columns} | {
        name: np.array(integers[name], np.uint64)
        if are_unsigned
        else list(map(str, integers[name]))
        for name in wide
    }
