"""What the catalogue says of a table: its columns, its keys, and the tables that it refers to."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, Date, DateTime, Inspector, Time, inspect
from sqlalchemy.engine.interfaces import ReflectedColumn, ReflectedForeignKeyConstraint
from sqlalchemy.exc import SAWarning

from gn_graphdb.connectors.sql.catalog import (
    Relation,
    column_names,
    if_allowed,
    list_relations,
)

Names = tuple[str, ...]

_KEY_COLUMNS = """
    SELECT constraint_name, column_name,
        referenced_table_schema, referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage
    WHERE table_schema = coalesce(%s, database()) AND table_name = %s ORDER BY ordinal_position"""


@dataclass(frozen=True)
class ForeignKey:
    """Columns that refer to a table's key. Both are in the order of that key."""

    columns: Names
    table: "TableInfo"
    referred: Names

    def columns_for(self, referred: Iterable[str]) -> Names:
        """Return the columns that stand for some of the referred ones."""
        return tuple(self.columns[self.referred.index(name)] for name in referred)

    def referred_by(self, columns: Iterable[str]) -> Names:
        """Return what some of the columns refer to."""
        return tuple(self.referred[self.columns.index(name)] for name in columns)


class Catalog:
    """The tables of one connection. Each fact is looked up once, when it is first needed."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.inspector = inspect(connection)
        self._tables: dict[Relation, TableInfo] = {}

    def table(self, relation: Relation) -> "TableInfo":
        """Return the same object each time for one table."""
        return self._tables.setdefault(relation, TableInfo(self, relation))

    def find(self, schema: str | None, name: str) -> "TableInfo | None":
        """Return a table by a name that a constraint gives, which may be in another case."""
        found = [
            relation
            for its_schema, relation in self._by_name.get(name.casefold(), ())
            if schema in (its_schema, relation.schema)
        ]
        if found:
            return self.table(min(found, key=lambda relation: relation.name != name))
        return self.table(Relation(schema, name)) if schema else None

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[str, Relation]]]:
        by_name: dict[str, list[tuple[str, Relation]]] = {}
        for schema, relation in list_relations(self.connection):
            by_name.setdefault(relation.name.casefold(), []).append((schema, relation))
        return by_name


class TableInfo:
    """A table or a view. Keys that the login may not see, or the dialect lacks, count as absent."""

    def __init__(self, catalog: Catalog, relation: Relation) -> None:
        self._catalog = catalog
        self.relation = relation

    def __str__(self) -> str:
        return str(self.relation)

    @cached_property
    def columns(self) -> Sequence[str]:
        if self._catalog.connection.dialect.name != "mysql" and self._described:
            return [column["name"] for column in self._described]
        return column_names(self._catalog.connection, self.relation)

    @cached_property
    def primary_key(self) -> Names:
        constraint = self._reflect(Inspector.get_pk_constraint) or self._granted_keys.get("PRIMARY")
        return self._spelled(constraint["constrained_columns"] or ()) if constraint else ()

    @cached_property
    def foreign_keys(self) -> Sequence[ForeignKey]:
        """In the order of the table's columns, and without repeats."""
        reflected = self._reflect(Inspector.get_foreign_keys)
        if reflected is None:
            reflected = [key for key in self._granted_keys.values() if key["referred_table"]]
        found = dict.fromkeys(filter(None, map(self._foreign_key, reflected)))
        return sorted(found, key=lambda key: sorted(map(self.columns.index, key.columns)))

    @property
    def hides_foreign_keys(self) -> bool:
        """Whether there may be some that we cannot see, as under MariaDB's column grants."""
        is_mariadb = getattr(self._catalog.connection.dialect, "is_mariadb", False)
        return is_mariadb and not (self.relation.is_view or self.foreign_keys or self._described)

    @cached_property
    def links(self) -> Sequence[ForeignKey]:
        """The foreign keys, but for those that are part of a wider one, such as a tenant's."""
        sets = [set(key.columns) for key in self.foreign_keys]
        return [key for key in self.foreign_keys if not any(set(key.columns) < s for s in sets)]

    def is_unique(self, columns: Iterable[str]) -> bool:
        """Return whether a constraint keeps two rows from agreeing in all these columns."""
        given = set(columns)
        if self.primary_key and given >= set(self.primary_key):
            return True
        return any(given >= key for key in self._unique_keys)

    def may_be_null(self, columns: Iterable[str]) -> bool:
        """Return whether any of the columns may be null."""
        required = {each["name"] for each in self._described if not each["nullable"]}
        return not set(columns) <= {*required, *self.primary_key}

    def are_times(self, columns: Iterable[str]) -> bool:
        """Return whether all the columns hold dates or times, as a booking's start and end do."""
        kinds = Date, DateTime, Time
        return set(columns) <= {c["name"] for c in self._described if isinstance(c["type"], kinds)}

    @cached_property
    def _visible_columns(self) -> Sequence[str]:
        with if_allowed(self._catalog.connection):
            return self.columns
        return ()

    @cached_property
    def _described(self) -> Sequence[ReflectedColumn]:
        return self._reflect(Inspector.get_columns) or ()

    @cached_property
    def _unique_keys(self) -> list[set[str]]:
        indexes = [
            index
            for index in self._reflect(Inspector.get_indexes) or ()
            if index["unique"] and not any(o.endswith("_where") for o in _options(index))
        ]
        constraints = self._reflect(Inspector.get_unique_constraints) or ()
        return [set(each["column_names"]) for each in [*indexes, *constraints]]

    @cached_property
    def _granted_keys(self) -> dict[str, Any]:
        """The keys by name, where MySQL refuses reflection to a login with only column grants."""
        connection, keys = self._catalog.connection, dict[str, Any]()
        if connection.dialect.name != "mysql" or self.relation.is_view:
            return keys
        rows = connection.exec_driver_sql(_KEY_COLUMNS, (self.relation.schema, self.relation.name))
        for name, column, schema, table, referred in rows:
            empty: Any = {"constrained_columns": [], "referred_columns": []}
            key = keys.setdefault(
                name, empty | {"referred_schema": schema, "referred_table": table}
            )
            key["constrained_columns"].append(column)
            key["referred_columns"].append(referred)
        return keys

    def _reflect(self, method: Callable[[Inspector, str, str | None], Any]) -> Any:
        if self.relation.is_view and method is not Inspector.get_columns:
            return None
        inspector = self._catalog.inspector
        quiet = warnings.catch_warnings(action="ignore", category=SAWarning)  # of unknown types
        with if_allowed(self._catalog.connection), quiet:
            # By name, because a dialect may bring an inspector of its own.
            return getattr(inspector, method.__name__)(self.relation.name, self.relation.schema)
        return None

    def _foreign_key(self, reflected: ReflectedForeignKeyConstraint) -> ForeignKey | None:
        schema = reflected["referred_schema"]
        if self._catalog.connection.dialect.name != "postgresql":  # where none means the path
            schema = schema or self.relation.schema
        table = self._catalog.find(schema, reflected["referred_table"])
        if table is None:  # SQLite lets a constraint outlive its table
            return None
        columns = self._spelled(reflected["constrained_columns"])
        referred = table._spelled(reflected["referred_columns"]) or table.primary_key
        if not columns or len(columns) != len(referred) or not set(columns) <= set(self.columns):
            return None
        key = ForeignKey(columns, table, referred)
        if len(columns) > 1 and set(referred) == set(table.primary_key):
            return ForeignKey(key.columns_for(table.primary_key), table, table.primary_key)
        return key

    def _spelled(self, names: Iterable[str]) -> Names:
        """Return columns as the table spells them: a constraint may use another case."""
        own = self._visible_columns
        folded = {name.casefold(): name for name in own}
        return tuple(name if name in own else folded.get(name.casefold(), name) for name in names)


def _options(index: Any) -> list[str]:
    return [name for name, value in index.get("dialect_options", {}).items() if value is not None]
