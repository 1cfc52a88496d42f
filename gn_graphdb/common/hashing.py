"""64-bit hashes of whole columns, which are the same on every machine and in every release.

Stores hold them, so what these functions return must never change.
"""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]


def hash_texts(texts: Iterable[str]) -> Hashes:
    """Return a hash of each text."""
    digests = (blake2b(t.encode(errors="surrogatepass"), digest_size=8).digest() for t in texts)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def hash_rows(*columns: NDArray[Any]) -> Hashes:
    """Return a hash of each row of columns that hold numbers or hashes. Their order matters.

    >>> ones, others = np.array([1, 2, 1]), np.array([2, 1, 2])
    >>> hashes = hash_rows(ones, others).tolist()
    >>> hashes[0] == hashes[2] != hashes[1]
    True
    """
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        is_float = column.dtype.kind == "f"
        bits = column.astype(np.float64).view(np.uint64) if is_float else column.astype(np.uint64)
        hashes = _mixed(hashes + bits)
    return hashes


def _mixed(values: Hashes) -> Hashes:
    """Scramble the bits one to one, with the constants of the generator SplitMix64."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
