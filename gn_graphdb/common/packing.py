"""Arrays of numbers as compressed bytes, which are the same on every machine."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FASTEST = 1


def pack_arrays(header: Any, arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """Return a line of JSON followed by the arrays, all compressed with zlib.

    The line holds the header, and each array's name, little-endian type and length. An array is
    written as the first bytes of all its numbers, then their second bytes, and so on. That puts
    the zeros of small numbers together, which compresses well.

    >>> header, arrays = unpack_arrays(pack_arrays("note", {"steps": np.array([3, 1])}))
    >>> header, arrays["steps"].tolist()
    ('note', [3, 1])
    """
    types = {name: array.dtype.newbyteorder("<") for name, array in arrays.items()}
    listing = [[name, types[name].str, len(array)] for name, array in arrays.items()]
    packer = zlib.compressobj(_FASTEST)
    parts = [packer.compress(json.dumps([header, listing]).encode() + b"\n")]
    for name, array in arrays.items():
        as_bytes = np.ascontiguousarray(array, types[name]).view(np.uint8)
        parts.append(packer.compress(as_bytes.reshape(-1, array.itemsize).T.tobytes()))
    return b"".join([*parts, packer.flush()])


def unpack_arrays(packed: bytes) -> tuple[Any, dict[str, NDArray[Any]]]:
    """Return the header and the arrays that ``pack_arrays`` was given."""
    data = zlib.decompress(packed)
    start = data.index(b"\n") + 1
    header, listing = json.loads(data[:start])
    arrays = {}
    for name, type_, length in listing:
        width = np.dtype(type_).itemsize
        planes = np.frombuffer(data, np.uint8, width * length, start).reshape(width, length)
        arrays[name] = planes.T.copy().view(type_).ravel()
        start += width * length
    return header, arrays
