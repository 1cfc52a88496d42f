"""The means by which the store's tables and views are declared."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Index,
    Integer,
    MetaData,
    PrimaryKeyConstraint,
    Table,
)
from sqlalchemy.schema import SchemaItem

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.database import exact_text
from gn_graphdb.database.types import INDEXED_TABLE_OPTIONS, TABLE_OPTIONS
from gn_graphdb.graph.keys import MAX_KEY_LENGTH


def migrations_folder() -> Path:
    """Return the migrations: inside the package when installed, beside it in a checkout."""
    here = Path(__file__).resolve().parents[1]
    return here / "migrations" if (here / "migrations").is_dir() else here.parents[1] / "migrations"


REVISION = max(path.name[:4] for path in migrations_folder().glob("versions/[0-9]*.py"))
"""The newest migration, known by its file's name so that opening a store need not load Alembic."""

PLACEHOLDER = "gn_store_schema"
"""Stands for the store's schema until a statement is sent. The user's tables are not affected."""

metadata = MetaData(schema=PLACEHOLDER)
view_metadata = MetaData(schema=PLACEHOLDER)

LASTING_TABLES: list[Table] = []

CURRENT_RUNS = "gn_jobs j JOIN gn_runs r ON r.run = j.current_run"
"""What the views select from."""
VIEW_MARK = "current_run"
"""Every one of our views, of any release, reads this column of ``gn_jobs``."""

JOB = exact_text(MAX_JOB_NAME_LENGTH)
KEY = exact_text(MAX_KEY_LENGTH)
MOMENT = DateTime(timezone=True)


def required(name: str, kind: Any = Integer) -> Column[Any]:
    """Declare a column that is never null."""
    return Column(name, kind, nullable=False, autoincrement=False)


def added(revision: str, **columns: Any) -> list[Column[Any]]:
    """Declare the columns that a later revision adds to a table."""
    return [Column(name, kind, info={"since": revision}) for name, kind in columns.items()]


def table(
    name: str,
    key: tuple[str, ...],
    *items: SchemaItem,
    since: str = "0001",
    options: Mapping[str, Any] = TABLE_OPTIONS,
) -> Table:
    """Declare a table of the store, which the revision ``since`` makes."""
    return Table(
        name,
        metadata,
        *items,
        PrimaryKeyConstraint(*key, name=f"{name}_pk"),
        info={"since": since},
        **options,
    )


def lasting_table(name: str, *items: SchemaItem, since: str) -> Table:
    """Declare a table whose rows are stored once for all the runs that have them.

    ``store/lasting.py`` explains the five columns that this adds, and writes and reads such tables.
    """
    own = required("series"), required("serial", BigInteger), required("digest", BigInteger)
    span = required("from_run"), required("to_run")
    declared = table(
        name, ("series", "serial"), *own, *span, *items, since=since, options=INDEXED_TABLE_OPTIONS
    )
    LASTING_TABLES.append(declared)
    return declared


def lasting_index(name: str, column: str) -> Index:
    """Declare an index of a lasting table, which a database that prefers scans does without."""
    return Index(name, "series", column, info={"scans_instead": True})


def of_current_run(alias: str) -> str:
    """Return SQL that is true for the rows of a lasting table that belong to the run ``r``."""
    return f"{alias}.series = r.series AND {alias}.from_run <= r.run AND r.run < {alias}.to_run"


def view(name: str, query: str, since: str = "0001", /, **columns: Any) -> Table:
    """Declare a view, which the revision ``since`` makes.

    In the query, ``{collation}`` follows each node key that users may join on, and ``{clock}``
    stands for the time in Unix seconds.
    """
    declared = (Column(*column) for column in columns.items())
    return Table(name, view_metadata, *declared, info={"query": query, "since": since})
