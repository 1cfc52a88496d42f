"""The ways from a table's rows to the two ends of a graph, and the SQL that follows them."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from gn_graphdb.connectors.ranking.order import unused_name
from gn_graphdb.connectors.sql.tables import ForeignKey, Names, TableInfo
from gn_graphdb.database.backends.base import plain_identifier


@dataclass(frozen=True)
class Path:
    """The way from a table's rows to some columns: its own, or those of a table it refers to."""

    start: TableInfo
    columns: Names
    key: ForeignKey | None = None
    """What the columns refer to, unless they hold plain values."""
    step: ForeignKey | None = None
    """The reference that leads to the table with the columns, if that is not ``start``."""

    @property
    def table(self) -> TableInfo | None:
        return self.key.table if self.key else None

    @property
    def owner(self) -> TableInfo:
        """The table that has the columns."""
        return self.step.table if self.step else self.start

    @property
    def first_columns(self) -> Names:
        """The columns of ``start`` at which the path begins."""
        return self.step.columns if self.step else self.columns


def joined_query(
    connection: Connection, paths: Sequence[Path], start: str | None = None, called: Names = ()
) -> tuple[str, list[Names]]:
    """Return a query for paths from one table, and its columns for each path.

    ``start`` is SQL that takes the place of that table. Then each of its rows gives one row.
    ``called`` has new names for the last column of each path.
    """

    def name(*parts: str | None) -> str:
        return plain_identifier(connection, *parts)

    def table_name(table: TableInfo) -> str:
        return name(table.relation.schema, table.relation.name)

    labels: dict[tuple[str, str], str] = {}  # each column's name in the result, by its origin
    taken: set[str] = set()
    results: list[Names] = []
    joins: list[str] = []
    for number, path in enumerate(paths):
        alias, equal = "a", {}
        if path.step:
            alias = "bc"[len(joins)]
            equal = dict(zip(path.step.referred, path.step.columns, strict=True))
            tests = (f"{name(alias, key)} = {name('a', own)}" for key, own in equal.items())
            joins.append(f"JOIN {table_name(path.owner)} {alias} ON {' AND '.join(tests)}")
        # The join makes a tenant's column equal in both tables.
        origins = [("a", equal[c]) if c in equal else (alias, c) for c in path.columns]
        for origin in origins:
            if origin not in labels:
                label = called[number] if called and origin == origins[-1] else origin[1]
                folded = label.casefold()
                labels[origin] = label + unused_name(folded, taken, "_")[len(folded) :]
        results.append(tuple(labels[origin] for origin in origins))
    listed = ", ".join(
        name(*origin) + ("" if label == origin[1] else f" AS {name(label)}")
        for origin, label in labels.items()
    )
    joined = "".join(f" {'LEFT ' if start else ''}{join}" for join in joins)
    return f"SELECT {listed} FROM {start or table_name(paths[0].start)} a{joined}", results


def union_query(connection: Connection, parts: Sequence[tuple[Path, Path]]) -> str:
    """Return a query for memberships of several kinds, each a node's path and a thing's.

    Its columns are ``node``, ``kind`` and ``thing``.
    """

    def name(*names: str | None) -> str:
        return plain_identifier(connection, *names)

    text = "CHAR" if connection.dialect.name in ("mysql", "mariadb") else "TEXT"
    return " UNION ALL ".join(
        f"SELECT {name(node.columns[0])} AS node, {kind} AS kind, "
        f"NULLIF(CAST({name(thing.columns[0])} AS {text}), '') AS thing "
        f"FROM {name(node.start.relation.schema, node.start.relation.name)}"
        for kind, (node, thing) in enumerate(parts, start=1)
    )
