"""Keep what runs publish in lasting rows, with tiers, tenants, names, history and job status.

``gn_memberships`` now reads lasting rows, so the nodes of each current run are copied there. The
package fills in the rest afterwards. MySQL commits each statement by itself, so every step may be
done twice.
"""

from typing import Any, NamedTuple

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    Text,
    inspect,
    text,
)
from sqlalchemy.dialects.mysql import LONGBLOB, LONGTEXT

revision = "0005"
down_revision = "0004"

_TEXT = Text().with_variant(LONGTEXT(), "mysql", "mariadb")
_BYTES = LargeBinary().with_variant(LONGBLOB(), "mysql", "mariadb")
_LASTING = {
    "series": Integer,
    "serial": BigInteger,
    "digest": BigInteger,
    "from_run": Integer,
    "to_run": Integer,
}


class _Exact(NamedTuple):
    """Text that is compared by code point."""

    length: int


class _Table(NamedTuple):
    columns: dict[str, Any]
    nullable: tuple[str, ...] = ()
    key: tuple[str, ...] | None = None
    """None for a lasting table, which begins with the columns of ``_LASTING``."""
    indexes: dict[str, tuple[str, ...]] | None = None


_TABLES = {
    "gn_lasting_ancestors": _Table(
        {"leaf": BigInteger, "tier": Integer, "community": BigInteger},
        indexes={"community": ("series", "community"), "leaf": ("series", "leaf")},
    ),
    "gn_lasting_contents": _Table(
        {"has_names": Boolean, "has_things": Boolean, "attributes": _TEXT}
    ),
    "gn_lasting_descriptions": _Table(
        {
            "node": _Exact(512),
            "name": _TEXT,
            "name_hash": BigInteger,
            "attribute_values": _TEXT,
            "things": _TEXT,
        },
        nullable=("name", "name_hash", "attribute_values", "things"),
        indexes={"key": ("series", "node"), "name": ("series", "name_hash")},
    ),
    "gn_lasting_edges": _Table(
        {
            "source": _Exact(512),
            "target": _Exact(512),
            "weight": Double,
            "was_there": Boolean,
            "is_there": Boolean,
        },
        nullable=("weight",),
        indexes={"source": ("series", "source"), "target": ("series", "target")},
    ),
    "gn_lasting_groupings": _Table(
        {
            "grouping_id": BigInteger,
            "size": Integer,
            "mean_weight": Double,
            "weight_deviation": Double,
        },
        indexes={"id": ("series", "grouping_id")},
    ),
    "gn_lasting_leaves": _Table(
        {"node": _Exact(512), "node_int": BigInteger, "key_hash": BigInteger, "leaf": BigInteger},
        nullable=("node_int",),
        indexes={"key": ("series", "node"), "leaf": ("series", "leaf")},
    ),
    "gn_lasting_nodes": _Table(
        {
            "node": _Exact(512),
            "node_int": BigInteger,
            "community": BigInteger,
            "grouping_id": BigInteger,
            "internal_edges": Integer,
            "external_edges": Integer,
            "internal_weight": Double,
            "external_weight": Double,
            "participation": Double,
        },
        nullable=(
            "node_int",
            "community",
            "grouping_id",
            "internal_edges",
            "external_edges",
            "internal_weight",
            "external_weight",
            "participation",
        ),
        indexes={"community": ("series", "community"), "key": ("series", "node")},
    ),
    "gn_lasting_profiles": _Table(
        {"community": BigInteger, "trait": BigInteger, "nodes": Integer, "mean": Double},
        nullable=("mean",),
        indexes={"id": ("series", "community")},
    ),
    "gn_lasting_tenants": _Table(
        {"grouping_id": BigInteger, "tenant": _Exact(512)},
        indexes={"id": ("series", "grouping_id"), "tenant": ("series", "tenant")},
    ),
    "gn_lasting_titles": _Table(
        {"community": BigInteger, "size": Double, "title": _TEXT},
        indexes={"id": ("series", "community")},
    ),
    "gn_lasting_traits": _Table(
        {
            "trait": BigInteger,
            "attribute": _TEXT,
            "value": _TEXT,
            "nodes": Integer,
            "mean": Double,
            "deviation": Double,
        },
        nullable=("value", "mean", "deviation"),
        indexes={"id": ("series", "trait")},
    ),
    "gn_lasting_tree": _Table(
        {
            "community": BigInteger,
            "tier": Integer,
            "parent": BigInteger,
            "size": Integer,
            "is_leaf": Boolean,
            "fingerprint": _Exact(16),
            "changed_run": Integer,
        },
        nullable=("parent",),
        indexes={"community": ("series", "community")},
    ),
    "gn_moves": _Table(
        {
            "job": _Exact(200),
            "node": _Exact(512),
            "period_number": Integer,
            "node_int": BigInteger,
            "was_there": Boolean,
            "community": BigInteger,
        },
        nullable=("node_int", "community"),
        key=("job", "node", "period_number"),
    ),
    "gn_periods": _Table(
        {
            "job": _Exact(200),
            "period_number": Integer,
            "run": Integer,
            "valid_from": DateTime(timezone=True),
        },
        key=("job", "period_number"),
    ),
    "gn_run_snapshots": _Table(
        {"run": Integer, "part": Integer, "data": _BYTES}, key=("run", "part")
    ),
}

_COLUMNS: dict[str, dict[str, Any]] = {
    "gn_runs": {
        "series": Integer,
        "details_digest": String(64),
        "divided_run": Integer,
        "base_run": Integer,
        "base_figures": _TEXT,
        "changed_edges": BigInteger,
        "moved_nodes": Integer,
    },
    "gn_jobs": {"failure": _TEXT, "changed_edges": BigInteger, "moved_nodes": Integer},
}

_CHANGED_VIEWS = {
    "gn_levels": """
        SELECT j.job AS job, l.communities AS communities, l.step AS step,
            l.modularity AS modularity, l.is_peak AS is_peak,
            (l.communities = COALESCE(r.level_communities, r.communities)) AS is_chosen
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_levels l ON l.run = COALESCE(r.base_run, r.run)
    """,
    "gn_memberships": """
        SELECT j.job AS job, n.node{collation} AS node, n.node_int AS node_int,
            n.community AS community
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_nodes n ON n.series = r.series AND n.from_run <= r.run AND r.run < n.to_run
    """,
    "gn_removals": """
        SELECT j.job AS job, e.step AS step,
            s.node{collation} AS source, t.node{collation} AS target,
            e.betweenness AS betweenness, e.communities AS communities
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_edges e ON e.run = COALESCE(r.hierarchy_run, r.run)
        JOIN gn_run_nodes s ON s.run = COALESCE(r.base_run, r.run)
            AND s.position = e.source_position
        JOIN gn_run_nodes t ON t.run = COALESCE(r.base_run, r.run)
            AND t.position = e.target_position
        WHERE e.step IS NOT NULL
    """,
}

_NEW_VIEWS = {
    "gn_bridges": """
        SELECT j.job AS job, s.node{collation} AS source, t.node{collation} AS target,
            a.community AS source_community, b.community AS target_community,
            COALESCE(c.weight, e.weight) AS weight, e.step AS step, e.betweenness AS betweenness
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_edges e ON e.run = r.hierarchy_run
        JOIN gn_run_nodes s ON s.run = COALESCE(r.base_run, r.run)
            AND s.position = e.source_position
        JOIN gn_run_nodes t ON t.run = COALESCE(r.base_run, r.run)
            AND t.position = e.target_position
        JOIN gn_lasting_nodes a ON a.series = r.series AND a.from_run <= r.run AND r.run < a.to_run
            AND a.node = s.node
        JOIN gn_lasting_nodes b ON b.series = r.series AND b.from_run <= r.run AND r.run < b.to_run
            AND b.node = t.node
        LEFT JOIN gn_lasting_edges c ON c.series = r.series AND c.from_run <= r.run AND r.run <
            c.to_run
            AND c.source = s.node AND c.target = t.node
        WHERE a.grouping_id <> b.grouping_id AND (c.is_there IS NULL OR c.is_there)
        UNION ALL
        SELECT j.job, c.source{collation}, c.target{collation}, a.community, b.community,
            c.weight, NULL, NULL
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_edges c ON c.series = r.series AND c.from_run <= r.run AND r.run < c.to_run
        JOIN gn_lasting_nodes a ON a.series = r.series AND a.from_run <= r.run AND r.run < a.to_run
            AND a.node = c.source
        JOIN gn_lasting_nodes b ON b.series = r.series AND b.from_run <= r.run AND r.run < b.to_run
            AND b.node = c.target
        WHERE a.grouping_id <> b.grouping_id AND NOT c.was_there
    """,
    "gn_job_status": """
        SELECT j.job AS job, j.checked_at AS checked_at,
            (j.failure IS NULL AND l.job IS NULL AND j.current_run IS NOT NULL) AS is_ok,
            CASE WHEN l.job IS NULL THEN j.failure
                ELSE 'Its run stopped renewing its lease, so it was probably killed.'
            END AS reason,
            j.changed_edges AS changed_edges, j.moved_nodes AS moved_nodes
        FROM gn_jobs j
        LEFT JOIN gn_locks l ON l.job = j.job AND l.lease_end < {clock}
    """,
    "gn_membership_history": """
        SELECT j.job AS job, m.node{collation} AS node, m.node_int AS node_int,
            m.community AS community, p.run AS from_run, p.valid_from AS valid_from,
            e.valid_from AS valid_to
        FROM gn_jobs j
        JOIN gn_moves m ON m.job = j.job
        JOIN gn_periods e ON e.job = j.job AND e.period_number = m.period_number
        JOIN gn_periods p ON p.job = j.job
        WHERE m.was_there AND p.period_number = COALESCE(
            (SELECT MAX(x.period_number) FROM gn_moves x WHERE x.job = j.job AND x.node = m.node AND
                x.period_number < m.period_number),
            (SELECT MIN(f.period_number) FROM gn_periods f WHERE f.job = j.job)
        )
        UNION ALL
        SELECT j.job, n.node{collation}, n.node_int, n.community, p.run, p.valid_from, NULL
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_nodes n ON n.series = r.series AND n.from_run <= r.run AND r.run < n.to_run
        JOIN gn_periods p ON p.job = j.job
        WHERE p.period_number = COALESCE((SELECT MAX(x.period_number) FROM gn_moves x WHERE x.job =
            j.job AND x.node = n.node), (SELECT MIN(f.period_number) FROM gn_periods f WHERE f.job =
            j.job))
    """,
    "gn_nodes": """
        SELECT j.job AS job, n.node{collation} AS node, n.node_int AS node_int, d.name AS name,
            n.community AS community, n.internal_weight AS internal_weight,
            n.external_weight AS external_weight, n.participation AS participation,
            CASE WHEN g.weight_deviation = 0 THEN 0
                ELSE (n.internal_weight - g.mean_weight) / g.weight_deviation END AS hub_score
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_nodes n ON n.series = r.series AND n.from_run <= r.run AND r.run < n.to_run
        LEFT JOIN gn_lasting_groupings g ON g.grouping_id = n.grouping_id AND g.series = r.series
            AND g.from_run <= r.run AND r.run < g.to_run
        LEFT JOIN gn_lasting_descriptions d ON d.node = n.node AND d.series = r.series AND
            d.from_run <= r.run AND r.run < d.to_run
    """,
    "gn_profiles": """
        SELECT j.job AS job, p.community AS community, v.attribute AS attribute, v.value AS value,
            p.nodes AS nodes, p.nodes / t.size AS share,
            CASE WHEN v.value IS NOT NULL THEN p.nodes / t.size * r.nodes / v.nodes END AS lift,
            p.mean AS mean
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_profiles p ON p.series = r.series AND p.from_run <= r.run AND r.run <
            p.to_run
        JOIN gn_lasting_titles t ON t.community = p.community AND t.series = r.series AND t.from_run
            <= r.run AND r.run < t.to_run
        JOIN gn_lasting_traits v ON v.trait = p.trait AND v.series = r.series AND v.from_run <=
            r.run AND r.run < v.to_run
    """,
    "gn_tenants": """
        SELECT j.job AS job, t.tenant{collation} AS tenant, t.grouping_id AS community
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_tenants t ON t.series = r.series AND t.from_run <= r.run AND r.run <
            t.to_run
        WHERE t.grouping_id >= 0
    """,
    "gn_titles": """
        SELECT j.job AS job, t.community AS community, t.title AS title
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_titles t ON t.series = r.series AND t.from_run <= r.run AND r.run < t.to_run
    """,
    "gn_tree": """
        SELECT j.job AS job, t.community AS community, t.tier AS tier, t.parent AS parent,
            t.size AS size, t.is_leaf AS is_leaf, t.fingerprint{collation} AS fingerprint,
            t.changed_run AS changed_run
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_tree t ON t.series = r.series AND t.from_run <= r.run AND r.run < t.to_run
    """,
    "gn_tree_memberships": """
        SELECT j.job AS job, n.node{collation} AS node, n.node_int AS node_int, 0 AS tier,
            n.community AS community
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_nodes n ON n.series = r.series AND n.from_run <= r.run AND r.run < n.to_run
        WHERE n.community IS NOT NULL
        UNION ALL
        SELECT j.job AS job, l.node{collation} AS node, l.node_int AS node_int, a.tier AS tier,
            a.community AS community
        FROM gn_jobs j JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_lasting_leaves l ON l.series = r.series AND l.from_run <= r.run AND r.run < l.to_run
        JOIN gn_lasting_ancestors a ON a.series = r.series AND a.from_run <= r.run AND r.run <
            a.to_run AND a.leaf = l.leaf
    """,
}

_FILL = (
    "DELETE FROM gn_lasting_nodes",
    """
        INSERT INTO gn_lasting_nodes
            (series, serial, digest, from_run, to_run, node, node_int, community)
        SELECT n.run, n.position, 0, n.run, 2147483647, n.node, n.node_int, n.community
        FROM gn_jobs j JOIN gn_run_nodes n ON n.run = j.current_run
    """,
    "UPDATE gn_runs SET series = run WHERE run IN (SELECT current_run FROM gn_jobs)",
    """
        UPDATE gn_jobs SET failure = (
            SELECT r.reason FROM gn_runs r
            WHERE r.job = gn_jobs.job
                AND (gn_jobs.checked_at IS NULL OR r.finished_at > gn_jobs.checked_at)
            ORDER BY r.run DESC LIMIT 1
        )
    """,
)

_CLOCKS = {
    "sqlite": "(julianday('now') - 2440587.5) * 86400",
    "duckdb": "epoch_ms(now()) / 1000",
    "postgresql": "CAST(extract(epoch FROM clock_timestamp()) AS double precision)",
}
_MYSQL_CLOCK = "UNIX_TIMESTAMP()"
_MYSQL_COLLATION = " COLLATE utf8mb4_0900_bin"


def upgrade() -> None:
    connection = op.get_bind()
    for name, table in _TABLES.items():
        _create_table(name, table)
    for name, columns in _COLUMNS.items():
        present = set(connection.execute(text(f"SELECT * FROM {name} WHERE 1 = 0")).keys())
        for column in (each for each in columns if each not in present):
            op.add_column(name, Column(column, columns[column]))
    for statement in _FILL:
        op.execute(statement)
    clock = _CLOCKS.get(connection.dialect.name, _MYSQL_CLOCK)
    for name, query in (_CHANGED_VIEWS | _NEW_VIEWS).items():
        _replace_view(name, query.format(collation=_key_collation(name), clock=clock))


def _create_table(name: str, table: _Table) -> None:
    connection, schema = op.get_bind(), op.get_context().version_table_schema
    if not inspect(connection).has_table(name, schema=schema):
        columns = table.columns if table.key else _LASTING | table.columns
        op.create_table(
            name,
            *(
                Column(each, _type(kind), nullable=each in table.nullable, autoincrement=False)
                for each, kind in columns.items()
            ),
            PrimaryKeyConstraint(*table.key or ("series", "serial"), name=f"{name}_pk"),
            sqlite_with_rowid=not table.key,
            mysql_engine="InnoDB",
            mysql_charset="utf8mb4",
        )
    if connection.dialect.name == "duckdb":  # it scans a column faster than it keeps an index
        return
    for suffix, indexed in (table.indexes or {}).items():
        if not inspect(connection).has_index(name, f"{name}_by_{suffix}", schema):
            op.create_index(f"{name}_by_{suffix}", name, list(indexed))


def _type(kind: Any) -> Any:
    if not isinstance(kind, _Exact):
        return kind
    dialect = op.get_bind().dialect
    if dialect.name in ("mysql", "mariadb"):
        return String(kind.length, "utf8mb4_0900_bin" if _is_mysql() else "utf8mb4_nopad_bin")
    return String(kind.length, "C" if dialect.name == "postgresql" else None)


def _is_mysql() -> bool:
    dialect = op.get_bind().dialect
    return dialect.name == "mysql" and not getattr(dialect, "is_mariadb", False)


def _key_collation(view: str) -> str:
    """Return what follows a key in a MySQL view. One that named no collation stays that way."""
    if not _is_mysql():
        return ""
    without = text(
        "SELECT count(*) FROM information_schema.views WHERE table_schema = DATABASE() "
        "AND table_name = :view AND view_definition <> '' "
        "AND NOT LOCATE(' collate ', view_definition)"
    )
    return "" if op.get_bind().scalar(without, {"view": view}) else _MYSQL_COLLATION


def _replace_view(name: str, query: str) -> None:
    """Keep the view's grants, whose rights it reads with, and the views that are built on it."""
    connection = op.get_bind()
    dialect, head = connection.dialect.name, f"OR REPLACE VIEW {name}"
    if dialect == "sqlite":  # it has no grants, and other views know this one only by name
        op.execute(f"DROP VIEW IF EXISTS {name}")
        head = f"VIEW {name}"
    elif dialect == "postgresql":
        find = f"SELECT reloptions FROM pg_class WHERE oid = to_regclass('{name}')"
        if options := connection.scalar(text(find)):
            head += f" WITH ({', '.join(options)})"
    elif dialect != "duckdb":
        find = (
            "SELECT security_type FROM information_schema.views "
            f"WHERE table_schema = DATABASE() AND table_name = '{name}'"
        )
        head = f"OR REPLACE SQL SECURITY {connection.scalar(text(find)) or 'DEFINER'} VIEW {name}"
    op.execute(f"CREATE {head} AS {query}")
