"""What DuckDB says of its tables."""

from gn_graphdb.database.backends.catalog import SystemCatalog


class DuckDbCatalog(SystemCatalog):
    listing = """
        SELECT table_schema, table_name, table_type = 'VIEW', table_schema = current_schema()
        FROM information_schema.tables WHERE table_catalog = current_database()"""
    estimates = """
        SELECT schema_name, table_name, schema_name = current_schema(), estimated_size
        FROM duckdb_tables() WHERE database_name = current_database()"""
