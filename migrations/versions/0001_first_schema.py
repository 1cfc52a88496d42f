"""The first schema. A released revision never changes: later ones alter what it made."""

from typing import Any

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    Text,
)
from sqlalchemy.dialects.mysql import LONGBLOB, LONGTEXT
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.schema import SchemaItem

revision = "0001"
down_revision = None


class _ExactText(String):
    """Text that is compared by code point. A migration imports nothing that can change."""


@compiles(_ExactText)
def _compile_exact_text(type_: _ExactText, compiler: Any, **_: object) -> str:
    dialect, declaration = compiler.dialect, f"VARCHAR({type_.length})"
    if dialect.name in ("sqlite", "duckdb"):
        return declaration
    if dialect.name == "postgresql":
        return f'{declaration} COLLATE "C"'
    collation = "utf8mb4_nopad_bin" if getattr(dialect, "is_mariadb", False) else "utf8mb4_0900_bin"
    return f"{declaration} CHARACTER SET utf8mb4 COLLATE {collation}"


_JOB = _ExactText(200)
_KEY = _ExactText(512)
_TEXT = Text().with_variant(LONGTEXT(), "mysql", "mariadb")
_BYTES = LargeBinary().with_variant(LONGBLOB(), "mysql", "mariadb")
_MOMENT = DateTime(timezone=True)

_VIEWS = {
    "gn_memberships": """
        SELECT j.job AS job, n.node AS node, n.node_int AS node_int, n.community AS community
        FROM gn_jobs j
        JOIN gn_run_nodes n ON n.run = j.current_run
    """,
    "gn_communities": """
        SELECT j.job AS job, c.community AS community, c.size AS size,
            c.internal_edges AS internal_edges, c.external_edges AS external_edges,
            c.modularity AS modularity, c.conductance AS conductance
        FROM gn_jobs j
        JOIN gn_run_communities c ON c.run = j.current_run
    """,
    "gn_removals": """
        SELECT j.job AS job, e.step AS step, s.node AS source, t.node AS target,
            e.betweenness AS betweenness, e.communities AS communities
        FROM gn_jobs j
        JOIN gn_run_edges e ON e.run = j.current_run
        JOIN gn_run_nodes s ON s.run = e.run AND s.position = e.source_position
        JOIN gn_run_nodes t ON t.run = e.run AND t.position = e.target_position
        WHERE e.step IS NOT NULL
    """,
    "gn_levels": """
        SELECT j.job AS job, l.communities AS communities, l.step AS step,
            l.modularity AS modularity, l.is_peak AS is_peak,
            (l.communities = r.communities) AS is_chosen
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_levels l ON l.run = j.current_run
    """,
}


def upgrade() -> None:
    _create_job_tables()
    _create_runs()
    _create_result_tables()
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
    op.execute("INSERT INTO gn_counters (name, last_number) VALUES ('run', 0)")


def _create_job_tables() -> None:
    _table(
        "gn_counters",
        ("name",),
        _required("name", String(32)),
        _required("last_number", BigInteger),
    )
    _table(
        "gn_jobs",
        ("job",),
        _required("job", _JOB),
        _required("source_identity", _TEXT),
        Column("current_run", Integer),
        _required("next_community", BigInteger),
        _required("memo", _TEXT),
        _required("places", _TEXT),
        Column("claim", _TEXT),
        Column("written_run", Integer),
        Column("checked_at", _MOMENT),
    )
    _table(
        "gn_locks",
        ("job",),
        _required("job", _JOB),
        _required("token", String(32)),
        _required("host", _TEXT),
        _required("pid", BigInteger),
        _required("pid_space", _TEXT),
        _required("process_start", Double),
        _required("acquired_at", _MOMENT),
        _required("lease_end", Double),
    )
    _table(
        "gn_checkpoints",
        ("job", "part"),
        _required("job", _JOB),
        _required("part"),
        _required("fingerprint", String(64)),
        _required("method", _TEXT),
        _required("removals", _BYTES),
    )


def _create_runs() -> None:
    _table(
        "gn_runs",
        ("run",),
        _required("run"),
        _required("job", _JOB),
        _required("status", String(16)),
        Column("reason", _TEXT),
        _required("started_at", _MOMENT),
        Column("finished_at", _MOMENT),
        _required("token", String(32)),
        _required("version", String(32)),
        Column("previous_run", Integer),
        Column("source", _TEXT),
        Column("source_identity", _TEXT),
        Column("settings", _TEXT),
        Column("memo", _TEXT),
        Column("fingerprint", String(64)),
        Column("method", _TEXT),
        Column("measure", String(32)),
        Column("approximate", Boolean),
        Column("directed", Boolean),
        Column("weight_as", String(16)),
        Column("resolution", Double),
        Column("min_size", BigInteger),
        Column("nodes", Integer),
        Column("edges", Integer),
        Column("self_loops", BigInteger),
        Column("merged_rows", BigInteger),
        Column("skipped_rows", BigInteger),
        Column("components", Integer),
        Column("last_level", Integer),
        Column("communities", Integer),
        Column("modularity", Double),
        Column("modularity_error", Double),
        Column("unlabelled_nodes", Integer),
        Column("largest_sizes", _TEXT),
        Column("peaks", _TEXT),
        Column("read_seconds", Double),
        Column("divide_seconds", Double),
        Index("gn_runs_by_job", "job"),
    )


def _create_result_tables() -> None:
    _table(
        "gn_run_nodes",
        ("run", "position"),
        _required("run"),
        _required("position"),
        _required("node", _KEY),
        Column("node_int", BigInteger),
        _required("node_index"),
        _required("boundary"),
        _required("branch"),
        Column("community", BigInteger),
        Index("gn_run_nodes_by_key", "run", "node", unique=True),
    )
    _table(
        "gn_run_edges",
        ("run", "source_position", "target_position"),
        _required("run"),
        _required("source_position"),
        _required("target_position"),
        Column("weight", Double),
        _required("cut_level"),
        Column("step", Integer),
        Column("betweenness", Double),
        Column("communities", Integer),
        Index("gn_run_edges_by_target", "run", "target_position"),
    )
    _table(
        "gn_run_levels",
        ("run", "communities"),
        _required("run"),
        _required("communities"),
        _required("step"),
        _required("modularity", Double),
        _required("is_peak", Boolean),
    )
    _table(
        "gn_run_branches",
        ("run", "branch"),
        _required("run"),
        _required("branch"),
        _required("parent"),
        _required("first_level"),
        _required("last_level"),
        _required("start"),
        _required("stop"),
        _required("first_member"),
    )
    _table(
        "gn_run_communities",
        ("run", "community"),
        _required("run"),
        _required("community", BigInteger),
        _required("start"),
        _required("size"),
        _required("internal_edges"),
        _required("external_edges"),
        _required("modularity", Double),
        _required("conductance", Double),
    )


def _required(name: str, kind: Any = Integer) -> Column[Any]:
    return Column(name, kind, nullable=False, autoincrement=False)


def _table(name: str, key: tuple[str, ...], *items: SchemaItem) -> None:
    op.create_table(
        name,
        *items,
        PrimaryKeyConstraint(*key, name=f"{name}_pk"),
        sqlite_with_rowid=False,
        mysql_engine="InnoDB",
        mysql_charset="utf8mb4",
    )
