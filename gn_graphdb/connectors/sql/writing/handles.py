"""Handles: each database's own spelling of a row key, as text that is compared byte for byte.

A handle is the same in every session, whatever its time zone, date style or collation, and the
journal knows a row by it. So none of these spellings may change.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from sqlalchemy import Connection, text

from gn_graphdb.connectors.sql.writing.label_column import LabelColumn
from gn_graphdb.connectors.sql.writing.rows import LabelRows
from gn_graphdb.database.backends.base import quoted

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_HEX_INTEGER = re.compile(r"(?:2D)?(?:3[0-9]){1,19}")
_RECORD_PART = re.compile(r'[(,]("(?:[^"\\]|""|\\.)*"|[^,)]*)', re.DOTALL)
_VALUES_A_STATEMENT = 500


class Handles(ABC):
    """How one kind of database spells the key of a table's rows."""

    def __init__(self, connection: Connection, column: LabelColumn) -> None:
        self._connection = connection
        self._facts = [column.table.columns[name] for name in column.row_key]
        self.expression = self._spell(
            [
                (facts.steady_form or "{}").replace("{}", quoted(connection, name))
                for name, facts in zip(column.row_key, self._facts, strict=True)
            ]
        )
        """SQL whose text differs between any two values of the row key."""

    def journal_keys(self, rows: LabelRows) -> Sequence[int | str]:
        """Return the handles, or the integers that they spell, which take less room to store."""
        is_padded = "ZEROFILL" in self._facts[0].type_name
        if set(map(type, rows.row_keys)) == {int} and not is_padded:
            return rows.row_keys
        return list(map(self.journal_key, rows.handles))

    def journal_key(self, handle: str) -> int | str:
        return int(handle) if _INTEGER.fullmatch(handle) else handle

    def respelled(self, handles: Sequence[str]) -> list[str]:
        """Return today's handles for those of release 0.2.0, which had times as a session shows."""
        if not any(facts.steady_form for facts in self._facts):
            return list(handles)
        columns = [list(each) for each in zip(*map(self._split, handles), strict=True)]
        for facts, parts in zip(self._facts, columns, strict=True):
            distinct = [part for part in set(parts) if self._decoded(part) is not None]
            steady: dict[str, str] = {}
            for start in range(0, len(distinct) if facts.steady_form else 0, _VALUES_A_STATEMENT):
                some = distinct[start : start + _VALUES_A_STATEMENT]
                casts = [f"CAST(:p{at} AS {facts.cast_type})" for at in range(len(some))]
                forms = (str(facts.steady_form).replace("{}", cast) for cast in casts)
                query = text(f"SELECT {', '.join(self._spell([form]) for form in forms)}")
                values = {f"p{at}": self._decoded(part) for at, part in enumerate(some)}
                steady.update(zip(some, self._connection.execute(query, values).one(), strict=True))
            parts[:] = [steady.get(part, part) for part in parts]
        return [self._join(parts) for parts in zip(*columns, strict=True)]

    @abstractmethod
    def _spell(self, columns: Sequence[str]) -> str: ...

    def _split(self, handle: str) -> list[str]:
        return handle.split("Z")

    def _join(self, parts: Sequence[str]) -> str:
        return "Z".join(parts)

    def _decoded(self, part: str) -> str | None:
        """Return the text of one column of a handle, or None for null."""
        return None if part == "N" else bytes.fromhex(part).decode(errors="replace")


class SqliteHandles(Handles):
    def _spell(self, columns: Sequence[str]) -> str:
        return " || ',' || ".join(f"quote({column})" for column in columns)


class _HexHandles(Handles):
    """Digits and letters sort alike in every collation."""

    def journal_key(self, handle: str) -> int | str:
        digits = self._decoded(handle) if _HEX_INTEGER.fullmatch(handle) else None
        return int(digits) if digits and _INTEGER.fullmatch(digits) else handle


class DuckDbHandles(_HexHandles):
    def _spell(self, columns: Sequence[str]) -> str:
        parts = (f"coalesce(hex(CAST({column} AS VARCHAR)), 'N')" for column in columns)
        return f"""({" || 'Z' || ".join(parts)}) COLLATE "C" """


class MySqlHandles(_HexHandles):
    def _spell(self, columns: Sequence[str]) -> str:
        parts = (f"coalesce(hex(CAST({column} AS BINARY)), 'N')" for column in columns)
        return f"""concat_ws('Z', {", ".join(parts)})"""


class PostgreSqlHandles(Handles):
    def _spell(self, columns: Sequence[str]) -> str:
        value = columns[0] if len(columns) == 1 else f"ROW({', '.join(columns)})"
        return f"""coalesce(CAST({value} AS text), '') COLLATE "C" """

    def _split(self, handle: str) -> list[str]:
        return [handle] if len(self._facts) == 1 else _RECORD_PART.findall(handle)

    def _join(self, parts: Sequence[str]) -> str:
        return parts[0] if len(parts) == 1 else f"({','.join(parts)})"

    def _decoded(self, part: str) -> str | None:
        if len(self._facts) > 1 and part.startswith('"'):
            return re.sub(r'["\\](.)', r"\1", part[1:-1], flags=re.DOTALL)
        return part or None
