"""PostgreSQL."""

import os
import re
from collections.abc import Collection

from sqlalchemy import URL

from gn_graphdb.common.extras import require_extra
from gn_graphdb.config.location import Url
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import RunBytes, SqlCapabilities
from gn_graphdb.database.backends.postgresql.catalog import PostgreSqlCatalog
from gn_graphdb.database.backends.postgresql.storage import PostgreSqlStorage
from gn_graphdb.database.backends.product import ServerProduct, host_name, option_of


class PostgreSqlProduct(ServerProduct):
    name = "postgresql"
    title = "PostgreSQL"
    schemes = ("postgresql", "postgres")
    driver = "postgresql+psycopg"
    capabilities = SqlCapabilities(
        password_variable="PGPASSWORD",
        has_search_path=True,
        longest_name=63,
        counts_name_in_bytes=True,
        run_bytes=RunBytes(248, 337, 129),
    )
    catalog = PostgreSqlCatalog()
    storage = PostgreSqlStorage()

    def backend(self) -> Backend:
        require_extra("postgres", "psycopg", "PostgreSQL")
        from gn_graphdb.database.backends.postgresql.driver import PostgreSql

        return PostgreSql()

    def read_hosts(self, parts: Url) -> URL:
        if re.search(r"[:\]].*,|,\[|%", parts.hosts):
            return URL.create(self.driver, query=_libpq_hosts(parts))
        return super().read_hosts(parts)

    def identity(self, url: URL, passwords: Collection[str]) -> str:
        def setting(option: str, variable: str) -> str | None:
            return option_of(url, option) or os.environ.get(variable)

        host = host_name(url.host or setting("host", "PGHOST"))
        port = url.port or setting("port", "PGPORT") or 5432
        name = url.database or setting("dbname", "PGDATABASE") or url.username or ""
        # Another service or search path makes the same table name another table.
        path = re.search(r"search_path=(\S+)", setting("options", "PGOPTIONS") or "")
        scope = (setting("service", "PGSERVICE"), path[1] if path else None)
        return "#".join([f"postgresql://{host}:{port}/{name}", *filter(None, scope)])


def _libpq_hosts(parts: Url) -> dict[str, str]:
    """Read what only libpq can: hosts with a port each, or the escaped folder of a socket."""
    require_extra("postgres", "psycopg", "PostgreSQL")
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    if not parts.has_readable_hosts:
        raise ValueError("a port is no number")
    try:
        found = conninfo_to_dict(f"postgresql://{parts.hosts}")
    except ProgrammingError as error:
        raise ValueError("libpq cannot read the hosts") from error
    return {name: str(value) for name, value in found.items()}
