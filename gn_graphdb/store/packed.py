"""Long lists kept for a job and a place, as compressed JSON in parts.

They are only ever read and written whole, and a row for each item would take many times the room.
"""

import json
import zlib
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Connection, String, Table, delete, insert, select

from gn_graphdb.store import schema
from gn_graphdb.store.revisions import has_table

# Far below MySQL's max_allowed_packet, even when the driver doubles it by escaping.
_PART_BYTES = 1 << 20
_FASTEST = 1


class Packed:
    """A document that is ready to be stored. Make it before the transaction: it takes time."""

    def __init__(self, document: object, items: int) -> None:
        self.items = items
        self.data = zlib.compress(json.dumps(document, separators=(",", ":")).encode(), _FASTEST)


class PackedTable:
    """A table with one document for each job and place."""

    def __init__(self, name: str) -> None:
        self.table: Table = schema.table(
            name,
            ("job", "place", "part"),
            schema.required("job", schema.JOB),
            schema.required("place", String(32)),
            schema.required("part"),
            schema.required("items", BigInteger),  # in the whole document
            schema.required("data", schema.BYTES),
            since="0003",
        )

    def read(self, connection: Connection, job: str, place: str) -> bytes:
        """Return what ``unpack`` takes. It is empty if there is no document."""
        if not has_table(connection, self.table):
            return b""
        query = select(self.table.c.data).where(self._of(job, place))
        return b"".join(connection.scalars(query.order_by(self.table.c.part)))

    def counts(self, connection: Connection, job: str) -> dict[str, int]:
        """Return the number of items for each of the job's places that has a document."""
        if not has_table(connection, self.table):
            return {}
        columns = self.table.c
        query = select(columns.place, columns["items"]).where(columns.job == job, columns.part == 0)
        return {place: int(items) for place, items in connection.execute(query)}

    def write(self, connection: Connection, job: str, place: str, packed: Packed) -> None:
        """Store the document in place of any earlier one."""
        self.delete(connection, job, place)
        for part, start in enumerate(range(0, len(packed.data), _PART_BYTES)):
            data = packed.data[start : start + _PART_BYTES]
            row = {"job": job, "place": place, "part": part, "items": packed.items, "data": data}
            connection.execute(insert(self.table).values(row))

    def delete(self, connection: Connection, job: str, place: str) -> None:
        connection.execute(delete(self.table).where(self._of(job, place)))

    def _of(self, job: str, place: str) -> ColumnElement[bool]:
        return (self.table.c.job == job) & (self.table.c.place == place)


def unpack(data: bytes) -> Any:
    """Return the document, or None for no bytes."""
    return json.loads(zlib.decompress(data)) if data else None
