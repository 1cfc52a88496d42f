"""Many rows into a table, by each driver's fastest way."""

from sqlalchemy import Connection, Table

from gn_graphdb.database.backends import product_of
from gn_graphdb.database.backends.base import Columns, quoted


def bulk_insert(connection: Connection, table: Table, columns: Columns) -> None:
    """Insert columns of equal length within the connection's transaction.

    Values are integers, floats, booleans, text or None, in lists or NumPy arrays. They go
    straight to the driver, past SQLAlchemy's type conversions and defaults.
    """
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"The columns for {table.name} differ in length: {sorted(lengths)}.")
    if any(lengths):
        name = quoted(connection, connection.schema_for_object(table), table.name)
        product_of(connection).backend().insert(connection, name, columns)
