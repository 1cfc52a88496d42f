"""Reading a store as it is. Readers never upgrade one, so it may lack later tables and columns."""

from functools import cache
from typing import Any

from sqlalchemy import Connection, Select, Table, inspect, null, select

from gn_graphdb.errors import InputError
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import schema_of


def read_revision(connection: Connection, shown: str) -> str | None:
    """Return the schema's revision, or None if there is none. Refuses a later release's."""
    if not inspect(connection).has_table(schema.version.name, schema_of(connection)):
        return None
    revision = _revision(connection)
    if revision is not None and not (revision.isdecimal() and revision <= schema.REVISION):
        raise InputError(
            f"The store {shown} was made by a newer release of gn-graphdb (its schema is "
            f"{revision!r}; this release knows up to {schema.REVISION!r}) and was left untouched. "
            "Upgrade gn-graphdb, or use another --store."
        )
    return revision


def has_table(connection: Connection, table: Table) -> bool:
    """Return whether a store that exists is recent enough to have the table."""
    return bool(table.info["since"] <= (_revision(connection) or ""))


def select_all(connection: Connection, table: Table) -> Select[*tuple[Any, ...]]:
    """Return a query for a table's columns, with null for those that the store has not got yet."""
    return _select_all(table, _revision(connection) or "")


@cache
def _select_all(table: Table, revision: str) -> Select[*tuple[Any, ...]]:
    return select(
        *(
            column if column.info.get("since", "") <= revision else null().label(column.name)
            for column in table.c
        )
    )


def _revision(connection: Connection) -> str | None:
    revision: str | None = connection.scalar(select(schema.version.c.version_num))
    return revision
