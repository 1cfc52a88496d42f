"""How much room a store takes, and how much a run will add."""

from sqlalchemy import Connection, bindparam, text

from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name, schema_of
from gn_graphdb.store.versions import our_objects

# Bytes with indexes, as benchmarks/store_size.py measures them: for a node in every run, and
# for a node and an edge in a run that brings a hierarchy of its own. MySQL's are MariaDB's.
_BYTES = {
    "sqlite": (108, 42, 50),
    "postgresql": (247, 212, 107),
    "mysql": (211, 171, 85),
    "duckdb": (70, 341, 38),
}
_POSTGRESQL_SIZE = text(
    "SELECT sum(pg_total_relation_size(t)) FROM unnest(CAST(:names AS regclass[])) t"
)
_MYSQL_SIZE = text("""
    SELECT sum(data_length + index_length) FROM information_schema.tables
    WHERE table_schema = COALESCE(:place, DATABASE()) AND table_name IN :names
""").bindparams(bindparam("names", expanding=True))
_SQLITE_SIZE = text("""
    SELECT sum(pgsize) FROM dbstat
    WHERE aggregate = 1 AND name IN (SELECT name FROM sqlite_master WHERE tbl_name IN :names)
""").bindparams(bindparam("names", expanding=True))
_SQLITE_FILE = text("""
    SELECT (page_count - freelist_count) * page_size
    FROM pragma_page_count, pragma_freelist_count, pragma_page_size
""")
_DUCKDB_FILE = text("""
    SELECT used_blocks * block_size FROM pragma_database_size()
    WHERE database_name = current_database()
""")


def forecast_bytes(nodes: int, edges: int, dialect: str, shared: bool = False) -> int:
    """Return roughly what a run adds to a store, if its keys are about ten characters long.

    With ``shared``, its job has stored the same hierarchy already.
    """
    for_node, for_branches, for_edge = _BYTES[dialect]
    return nodes * for_node + (0 if shared else nodes * for_branches + edges * for_edge)


def stored_bytes(connection: Connection) -> int:
    """Return the size of the store's tables and indexes, as the database reports it.

    DuckDB, and a SQLite built without ``dbstat``, can tell only what the whole file uses.
    """
    tables = [each for each in our_objects(connection) if each.metadata is schema.metadata]
    names, dialect = [table.name for table in tables], connection.dialect
    if dialect.name == "postgresql":
        names = [full_name(connection, table) for table in tables]
        size = connection.scalar(_POSTGRESQL_SIZE, {"names": names})
    elif dialect.name == "mysql":
        if not getattr(dialect, "is_mariadb", False):  # MySQL would repeat yesterday's answer
            connection.execute(text("SET SESSION information_schema_stats_expiry = 0"))
        size = connection.scalar(_MYSQL_SIZE, {"place": schema_of(connection), "names": names})
    elif dialect.name == "duckdb":
        size = connection.scalar(_DUCKDB_FILE)
    elif connection.scalar(text("SELECT sqlite_compileoption_used('ENABLE_DBSTAT_VTAB')")):
        size = connection.scalar(_SQLITE_SIZE, {"names": names})
    else:
        size = connection.scalar(_SQLITE_FILE)
    return int(size or 0)
