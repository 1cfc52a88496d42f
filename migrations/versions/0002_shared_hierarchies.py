"""Runs share hierarchies, publish partitions that are no level, and keep figures for look-ups.

It adds no table, so that the grants on the store stay sufficient, and rewrites no large one.
MySQL commits each statement by itself, so every step may be done twice.
"""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, Integer, String, Text, inspect, text
from sqlalchemy.dialects.mysql import LONGTEXT

revision = "0002"
down_revision = "0001"

_COLUMNS: dict[str, dict[str, Any]] = {
    "gn_runs": {
        "hierarchy_run": Integer,
        "hierarchy_digest": String(64),
        "is_level": Boolean,
        "level_communities": Integer,
        "level_modularity": Double,
        "refined": Boolean,
        "refined_modularity": Double,
        "singletons": Integer,
    },
    "gn_run_nodes": {
        "community_rank": Integer,
        "community_size": Integer,
        "internal_edges": Integer,
        "external_edges": Integer,
    },
    "gn_run_communities": {"best_connected": Text().with_variant(LONGTEXT(), "mysql", "mariadb")},
}

_DESCRIBE_EARLIER_RUNS = """
    UPDATE gn_runs SET hierarchy_run = run, is_level = (1 = 1), refined = (1 = 0),
        level_communities = communities, level_modularity = modularity,
        singletons = (
            SELECT count(*) FROM gn_run_branches b
            WHERE b.run = gn_runs.run AND b.branch < 2 * gn_runs.communities - gn_runs.components
                AND b.last_level >= gn_runs.communities AND b.stop - b.start = 1
        )
    WHERE status = 'computed' AND hierarchy_run IS NULL
"""

# A run that the earlier release is still dividing will leave the new columns null.
_VIEWS = {
    "gn_memberships": """
        SELECT j.job AS job, n.node{exact} AS node, n.node_int AS node_int, n.community AS community
        FROM gn_jobs j
        JOIN gn_run_nodes n ON n.run = j.current_run
    """,
    "gn_removals": """
        SELECT j.job AS job, e.step AS step, s.node{exact} AS source, t.node{exact} AS target,
            e.betweenness AS betweenness, e.communities AS communities
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_edges e ON e.run = COALESCE(r.hierarchy_run, r.run)
        JOIN gn_run_nodes s ON s.run = r.run AND s.position = e.source_position
        JOIN gn_run_nodes t ON t.run = r.run AND t.position = e.target_position
        WHERE e.step IS NOT NULL
    """,
    "gn_levels": """
        SELECT j.job AS job, l.communities AS communities, l.step AS step,
            l.modularity AS modularity, l.is_peak AS is_peak,
            (l.communities = COALESCE(r.level_communities, r.communities)) AS is_chosen
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_levels l ON l.run = j.current_run
    """,
}


def upgrade() -> None:
    for table, columns in _COLUMNS.items():
        _add_columns(table, columns)
    _index_members()
    for name, query in _VIEWS.items():
        _replace_view(name, query.format(exact=_key_collation(name)))
    op.execute(_DESCRIBE_EARLIER_RUNS)


def _add_columns(table: str, columns: dict[str, Any]) -> None:
    present = set(op.get_bind().execute(text(f"SELECT * FROM {table} WHERE 1 = 0")).keys())
    for name, kind in columns.items():
        if name not in present:
            op.add_column(table, Column(name, kind))


def _index_members() -> None:
    connection, name = op.get_bind(), "gn_run_nodes_by_community"
    if connection.dialect.name == "duckdb":  # it scans one column faster than it keeps an index
        return
    schema = op.get_context().version_table_schema
    if not inspect(connection).has_index("gn_run_nodes", name, schema):
        op.create_index(name, "gn_run_nodes", ["run", "community"])


def _key_collation(view: str) -> str:
    """Return what lets MySQL compare our keys with a column of another binary collation.

    MariaDB would stop using the index. And a view of the user's that names a collation itself
    might clash with ours, so it keeps the keys as it knows them.
    """
    connection = op.get_bind()
    if connection.dialect.name != "mysql" or getattr(connection.dialect, "is_mariadb", False):
        return ""
    clashing = text(
        "SELECT count(*) FROM information_schema.views WHERE LOCATE(' collate ', view_definition) "
        "AND LOCATE(CONCAT('`', DATABASE(), '`.`', :view, '`'), view_definition)"
    )
    return "" if connection.scalar(clashing, {"view": view}) else " COLLATE utf8mb4_0900_bin"


def _replace_view(name: str, query: str) -> None:
    """Keep the view's grants, whose rights it reads with, and the views that are built on it."""
    connection = op.get_bind()
    dialect, head = connection.dialect.name, f"VIEW {name}"
    if dialect == "sqlite":  # it has no grants, and other views know this one only by name
        op.execute(f"DROP VIEW IF EXISTS {name}")
        op.execute(f"CREATE {head} AS {query}")
        return
    if dialect == "postgresql":
        find = f"SELECT reloptions FROM pg_class WHERE oid = to_regclass('{name}')"
        if options := connection.scalar(text(find)):
            head += f" WITH ({', '.join(options)})"
    elif dialect != "duckdb":
        find = (
            "SELECT security_type FROM information_schema.views "
            f"WHERE table_schema = DATABASE() AND table_name = '{name}'"
        )
        head = f"SQL SECURITY {connection.scalar(text(find)) or 'DEFINER'} {head}"
    op.execute(f"CREATE OR REPLACE {head} AS {query}")
