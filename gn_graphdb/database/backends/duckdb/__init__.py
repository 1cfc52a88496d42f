"""DuckDB."""

from pathlib import Path

from gn_graphdb.common.extras import require_extra
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import RunBytes, SqlCapabilities
from gn_graphdb.database.backends.duckdb.catalog import DuckDbCatalog
from gn_graphdb.database.backends.duckdb.storage import DuckDbStorage
from gn_graphdb.database.backends.product import FileProduct
from gn_graphdb.errors import InputError


class DuckDbProduct(FileProduct):
    name = "duckdb"
    title = "DuckDB"
    schemes = ("duckdb",)
    suffixes = (".duckdb",)
    trusts_suffix = True  # opening and closing the file would drop this process's locks on it
    capabilities = SqlCapabilities(
        is_file=True,
        not_in_schema_names=".\"'",
        prefers_scans=True,
        run_bytes=RunBytes(79, 513, 23),
    )
    catalog = DuckDbCatalog()
    storage = DuckDbStorage()

    def backend(self) -> Backend:
        require_extra("duckdb", "duckdb", "DuckDB")
        require_extra("duckdb", "duckdb_sqlalchemy", "DuckDB")
        from gn_graphdb.database.backends.duckdb.driver import DuckDb

        return DuckDb()

    def has_header(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(12)[8:] == b"DUCK"

    def check_file(self, path: Path, found: FileProduct | None) -> None:
        if found is not self:
            # DuckDB would open a CSV or Parquet file in memory, and forget whatever is written.
            raise InputError(f"{path} is not a DuckDB database. Give the path without duckdb:///.")
