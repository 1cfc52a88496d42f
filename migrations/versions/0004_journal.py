"""Keep a journal of each place that a job writes to.

The records of earlier releases move into it when the job next writes there, because only the
user's database can say which rows they mean. Release 0.1.0 kept a column's labels nowhere but in
their run, which may be pruned by then. So they are copied now, in the form of revision 0003.
"""

import hashlib
import json
import zlib
from typing import Any

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    column,
    insert,
    inspect,
    select,
    table,
)
from sqlalchemy.dialects.mysql import LONGBLOB

revision = "0004"
down_revision = "0003"

_JOB_LENGTH = 200
_PART_BYTES = 1 << 20


def upgrade() -> None:
    connection, schema = op.get_bind(), op.get_context().version_table_schema
    # MySQL commits each statement, so a killed attempt may have made the table already.
    if not inspect(connection).has_table("gn_journal", schema=schema):
        op.create_table(
            "gn_journal",
            _required("job", String(_JOB_LENGTH, _exact_collation(connection.dialect))),
            _required("place", String(32)),
            _required("segment", BigInteger),
            _required("part", Integer),
            Column("sequence", BigInteger),
            Column("saved", BigInteger),
            Column("has_own_values", Boolean),
            Column("is_pending", Boolean),
            Column("newest_run", Integer),
            Column("data", LargeBinary().with_variant(LONGBLOB(), "mysql", "mariadb")),
            PrimaryKeyConstraint("job", "place", "segment", "part", name="gn_journal_pk"),
            sqlite_with_rowid=False,
            mysql_engine="InnoDB",
            mysql_charset="utf8mb4",
        )
    jobs = _table("gn_jobs", "job", "places", "written_run", "current_run")
    for job, places, written_run, current_run in connection.execute(select(jobs)).all():
        for place in json.loads(places)[-1:]:
            if "write_column" in place["settings"] and not place.get("row_key"):
                _copy_labels(connection, job, place["claim"], written_run or current_run)


def _copy_labels(connection: Connection, job: str, place_name: str, run: int | None) -> None:
    key = hashlib.sha256(json.dumps([place_name, None, None]).encode()).hexdigest()[:32]
    copies = _table("gn_written_labels", "job", "place", "part", "items")
    copies.append_column(column("data", LargeBinary))
    of_place = copies.c.job == job, copies.c.place == key
    nodes = _table("gn_run_nodes", "run", "node", "community").c
    if connection.scalar(select(copies.c.part).where(*of_place)) is not None:
        return
    query = select(nodes.node, nodes.community).where(nodes.run == run, nodes.community >= 0)
    labels = {row.node: row.community for row in connection.execute(query)}
    document = {"rows": [*labels], "labels": [*labels.values()], "replaced": {}, "by_node": True}
    data = zlib.compress(json.dumps(document).encode(), 1)
    for part, start in enumerate(range(0, len(data), _PART_BYTES)):
        row = {"job": job, "place": key, "part": part, "items": len(labels)}
        connection.execute(insert(copies).values(data=data[start : start + _PART_BYTES], **row))


def _table(name: str, *columns: str) -> Any:
    return table(name, *map(column, columns))


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, autoincrement=False)


def _exact_collation(dialect: Any) -> str | None:
    """Return the collation that compares by code point, where the default may not."""
    if dialect.name in ("mysql", "mariadb"):
        return "utf8mb4_nopad_bin" if dialect.is_mariadb else "utf8mb4_0900_bin"
    return "C" if dialect.name == "postgresql" else None
