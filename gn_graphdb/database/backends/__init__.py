"""One module for each kind of database. A driver is imported only when it is needed."""

from gn_graphdb.common.extras import require_extra
from gn_graphdb.database.backends.base import Backend


def backend_for(dialect: str) -> Backend:
    """Return the backend, or raise an error that gives the command to install its driver."""
    if dialect == "postgresql":
        require_extra("postgres", "psycopg", "PostgreSQL")
        from gn_graphdb.database.backends.postgresql import PostgreSql

        return PostgreSql()
    if dialect == "mysql":
        require_extra("mysql", "pymysql", "MariaDB or MySQL")
        from gn_graphdb.database.backends.mysql import MySql

        return MySql()
    if dialect == "duckdb":
        require_extra("duckdb", "duckdb", "DuckDB")
        require_extra("duckdb", "duckdb_sqlalchemy", "DuckDB")
        from gn_graphdb.database.backends.duckdb import DuckDb

        return DuckDb()
    if dialect == "sqlite":
        from gn_graphdb.database.backends.sqlite import Sqlite

        return Sqlite()
    from gn_graphdb.database.backends.generic import Generic

    return Generic()
