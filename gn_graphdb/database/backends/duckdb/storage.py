"""A store in DuckDB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, text

from gn_graphdb.database.backends.base import Backend, driver_connection
from gn_graphdb.database.backends.storage import NumberQuery, Storage

_FILE_BYTES = text("""
    SELECT used_blocks * block_size FROM pragma_database_size()
    WHERE database_name = current_database()
""")


class DuckDbStorage(Storage):
    own_schema = "main"
    view_clock = "epoch_ms(now()) / 1000"
    definitions = "SELECT schema_name, view_name, sql FROM duckdb_views() WHERE NOT internal"

    def rough_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        """DuckDB can tell only what the whole file uses."""
        return connection.scalar(_FILE_BYTES)

    def read_numbers(
        self, backend: Backend, connection: Connection, query: NumberQuery
    ) -> NDArray[Any]:
        arrays = driver_connection(connection).execute(str(query)).fetchnumpy()
        records = np.rec.fromarrays(list(arrays.values()), dtype=query.layout)
        return records.view(query.layout, np.ndarray)
