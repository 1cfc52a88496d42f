"""Column types that mean the same on every backend."""

from typing import Any

from sqlalchemy import Dialect, String
from sqlalchemy.ext.compiler import compiles


class _ExactText(String):
    """Text for which ``a``, ``A``, ``á`` and ``a`` with a trailing space all differ."""


def exact_text(length: int) -> String:
    """Return a text type that is compared exactly, and sorted by code point, on every backend."""
    return _ExactText(length)


def exact_collation(dialect: Dialect) -> str:
    """Return the collation that compares by code point and does not ignore trailing spaces."""
    if dialect.name in ("mysql", "mariadb"):
        return "utf8mb4_nopad_bin" if getattr(dialect, "is_mariadb", False) else "utf8mb4_0900_bin"
    return "BINARY" if dialect.name == "sqlite" else '"C"'


@compiles(_ExactText)
def _compile_exact_text(type_: _ExactText, compiler: Any, **_: object) -> str:
    declaration = f"VARCHAR({type_.length})"
    if compiler.dialect.name in ("sqlite", "duckdb"):
        return declaration
    charset = "" if compiler.dialect.name == "postgresql" else " CHARACTER SET utf8mb4"
    return f"{declaration}{charset} COLLATE {exact_collation(compiler.dialect)}"
