"""Keep the labels that a job wrote, and the user's values that it wrote over."""

from typing import Any

from alembic import op
from sqlalchemy import (
    BigInteger,
    Column,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    inspect,
)
from sqlalchemy.dialects.mysql import LONGBLOB

revision = "0003"
down_revision = "0002"

_JOB_LENGTH = 200


def upgrade() -> None:
    connection, schema = op.get_bind(), op.get_context().version_table_schema
    for name in ("gn_written_labels", "gn_saved_values"):
        # MySQL commits each statement, so a killed attempt may have made one already.
        if not inspect(connection).has_table(name, schema=schema):
            op.create_table(
                name,
                _required("job", String(_JOB_LENGTH, _exact_collation(connection.dialect))),
                _required("place", String(32)),
                _required("part", Integer),
                _required("items", BigInteger),
                _required("data", LargeBinary().with_variant(LONGBLOB(), "mysql", "mariadb")),
                PrimaryKeyConstraint("job", "place", "part", name=f"{name}_pk"),
                sqlite_with_rowid=False,
                mysql_engine="InnoDB",
                mysql_charset="utf8mb4",
            )


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, autoincrement=False)


def _exact_collation(dialect: Any) -> str | None:
    """Return the collation that compares by code point, where the default may not."""
    if dialect.name in ("mysql", "mariadb"):
        return "utf8mb4_nopad_bin" if dialect.is_mariadb else "utf8mb4_0900_bin"
    return "C" if dialect.name == "postgresql" else None
