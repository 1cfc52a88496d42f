"""Column types and table options that mean the same on every backend."""

from typing import Any

from sqlalchemy import LargeBinary, String, Text
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.types import TypeEngine

from gn_graphdb.database.backends import PRODUCTS, product_for


def _with_variants(usual: TypeEngine[Any], attribute: str) -> TypeEngine[Any]:
    for product in PRODUCTS:
        if (own := getattr(product.storage, attribute)) is not None:
            usual = usual.with_variant(own, *product.schemes)
    return usual


TEXT = _with_variants(Text(), "long_text")
"""Text of any length."""
BYTES = _with_variants(LargeBinary(), "long_bytes")
"""Bytes of any length."""
TABLE_OPTIONS: dict[str, Any] = {
    name: value for product in PRODUCTS for name, value in product.storage.table_options.items()
}
"""Keyword arguments for a ``Table`` of the store. Each database heeds only its own."""
INDEXED_TABLE_OPTIONS: dict[str, Any] = TABLE_OPTIONS | {
    name: value for each in PRODUCTS for name, value in each.storage.indexed_table_options.items()
}
"""The same for a table that is read through its secondary indexes, and not by its primary key."""


class _ExactText(String):
    """Text for which ``a``, ``A``, ``á`` and ``a`` with a trailing space all differ."""


def exact_text(length: int) -> String:
    """Return a text type that is compared exactly, and sorted by code point, on every backend."""
    return _ExactText(length)


@compiles(_ExactText)
def _compile_exact_text(type_: _ExactText, compiler: Any, **_: object) -> str:
    return product_for(compiler.dialect.name).storage.exact_text(compiler.dialect, type_.length)
