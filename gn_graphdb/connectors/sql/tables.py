"""What the catalogue says of a table: its columns, its keys, and the tables that it refers to."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import Connection, Date, DateTime, Inspector, Time, inspect
from sqlalchemy.engine.interfaces import ReflectedColumn, ReflectedForeignKeyConstraint
from sqlalchemy.exc import SAWarning

from gn_graphdb.connectors.sql.catalog import (
    Relation,
    column_names,
    list_relations,
)
from gn_graphdb.database import if_allowed, product_of
from gn_graphdb.database.backends.catalog import ServerColumns

T = TypeVar("T")
Names = tuple[str, ...]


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
        self.system = product_of(connection).catalog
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
        if self._catalog.system.reflects_columns and self._described:
            return [column["name"] for column in self._described]
        return column_names(self._catalog.connection, self.relation)

    @cached_property
    def users_columns(self) -> Sequence[str]:
        """The columns, but for those that the server fills for its own purposes."""
        servers = {*self._server_columns.row_id, *self._server_columns.period}
        return [name for name in self.columns if name not in servers]

    @cached_property
    def primary_key(self) -> Names:
        """The columns that name a row. A hidden row number names nothing that edges refer to."""
        constraint = self._reflect(Inspector.get_pk_constraint) or self._granted_keys.get("PRIMARY")
        key = self._current(constraint["constrained_columns"] or ()) if constraint else ()
        return () if set(key) & set(self._server_columns.row_id) else key

    @cached_property
    def foreign_keys(self) -> Sequence[ForeignKey]:
        """In the order of the table's columns, and without repeats."""
        reflected = self._reflected_foreign_keys
        if reflected is None:
            reflected = [key for key in self._granted_keys.values() if key["referred_table"]]
        elif len(reflected) > 1:
            derived = self._ask(self._catalog.system.derived_foreign_keys) or ()
            reflected = [key for key in reflected if key["name"] not in derived]
        found = dict.fromkeys(filter(None, map(self._foreign_key, reflected)))
        return sorted(found, key=lambda key: sorted(map(self.columns.index, key.columns)))

    @property
    def hides_foreign_keys(self) -> bool:
        """Whether there may be some that we cannot see, as under MariaDB's column grants."""
        if self.relation.is_view or self.foreign_keys or self._reflected_foreign_keys is not None:
            return False
        return not self._catalog.system.grants_show_foreign_keys(self._catalog.connection)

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
        return [
            set(each["column_names"]) - set(self._server_columns.period)
            for each in [*indexes, *constraints]
        ]

    @cached_property
    def _reflected_foreign_keys(self) -> Any:
        return self._reflect(Inspector.get_foreign_keys)

    @cached_property
    def _granted_keys(self) -> dict[str, Any]:
        return self._ask(self._catalog.system.granted_keys) or {}

    @cached_property
    def _server_columns(self) -> ServerColumns:
        return self._ask(self._catalog.system.server_columns) or ServerColumns()

    def _ask(self, question: Callable[[Connection, str | None, str], T]) -> T | None:
        if not self.relation.is_view:
            with if_allowed(self._catalog.connection):
                return question(self._catalog.connection, self.relation.schema, self.relation.name)
        return None

    def _current(self, key: Iterable[str]) -> Names:
        """Return a key without a system-versioned table's period. Queries see only current rows."""
        return tuple(name for name in self._spelled(key) if name not in self._server_columns.period)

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
        system, own = self._catalog.system, self.relation.schema
        schema = system.referred_schema(reflected["referred_schema"], own)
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
