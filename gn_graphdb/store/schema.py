"""The store's tables and views as this release declares them. Migrations create them.

A run's nodes stand in a row, the leaf order, in which every community of every level is a range
of positions, ``start <= position < stop``. A level is named by its number of communities.

There are no foreign keys and few indexes, because each costs a check for every row published.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    Text,
)
from sqlalchemy.dialects.mysql import LONGBLOB, LONGTEXT
from sqlalchemy.schema import SchemaItem

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.database import exact_text
from gn_graphdb.graph.keys import MAX_KEY_LENGTH

REVISION = "0001"
"""The newest migration, known here so that opening a store need not import Alembic."""

metadata = MetaData()
view_metadata = MetaData()

_JOB = exact_text(MAX_JOB_NAME_LENGTH)
_KEY = exact_text(MAX_KEY_LENGTH)
_TEXT = Text().with_variant(LONGTEXT(), "mysql", "mariadb")
_BYTES = LargeBinary().with_variant(LONGBLOB(), "mysql", "mariadb")
_MOMENT = DateTime(timezone=True)


def _required(name: str, kind: Any = Integer) -> Column[Any]:
    return Column(name, kind, nullable=False, autoincrement=False)


def _table(name: str, key: tuple[str, ...], *items: SchemaItem) -> Table:
    return Table(
        name,
        metadata,
        *items,
        PrimaryKeyConstraint(*key, name=f"{name}_pk"),
        sqlite_with_rowid=False,
        mysql_engine="InnoDB",
        mysql_charset="utf8mb4",
    )


version = _table("gn_schema_version", ("version_num",), _required("version_num", String(32)))

counters = _table(
    "gn_counters",
    ("name",),
    _required("name", String(32)),
    _required("last_number", BigInteger),
)

jobs = _table(
    "gn_jobs",
    ("job",),
    _required("job", _JOB),
    _required("source_identity", _TEXT),
    Column("current_run", Integer),  # null until a run is published
    _required("next_community", BigInteger),  # only grows, so a retired id never comes back
    _required("memo", _TEXT),  # JSON: what the adapter chose unaided
    _required("places", _TEXT),  # JSON: where the user's data may hold the job's values
    Column("claim", _TEXT),  # names the one of those places that is kept up to date
    Column("written_run", Integer),  # the run that this place is known to show
    Column("checked_at", _MOMENT),  # the last refresh that succeeded, unchanged ones too
)

locks = _table(
    "gn_locks",
    ("job",),
    _required("job", _JOB),
    _required("token", String(32)),
    _required("host", _TEXT),
    _required("pid", BigInteger),
    _required("pid_space", _TEXT),  # where that pid means that process
    _required("process_start", Double),
    _required("acquired_at", _MOMENT),
    _required("lease_end", Double),  # Unix time by the database's clock
)

checkpoints = _table(
    "gn_checkpoints",
    ("job", "part"),
    _required("job", _JOB),
    _required("part"),
    _required("fingerprint", String(64)),
    _required("method", _TEXT),
    _required("removals", _BYTES),  # pairs of edge (int32) and score (float64), little-endian
)

runs = _table(
    "gn_runs",
    ("run",),
    _required("run"),  # unique across jobs, and never used twice
    _required("job", _JOB),
    _required("status", String(16)),  # running, computed, failed, interrupted or killed
    Column("reason", _TEXT),
    _required("started_at", _MOMENT),
    Column("finished_at", _MOMENT),
    _required("token", String(32)),
    _required("version", String(32)),
    # The rest is null unless the status is computed.
    Column("previous_run", Integer),  # the run it replaced
    Column("source", _TEXT),  # without password
    Column("source_identity", _TEXT),
    Column("settings", _TEXT),  # JSON, keyed like the flags
    Column("memo", _TEXT),
    Column("fingerprint", String(64)),
    Column("method", _TEXT),  # JSON: what, with the graph, fixes the removal order
    Column("measure", String(32)),
    Column("approximate", Boolean),
    Column("directed", Boolean),
    Column("weight_as", String(16)),  # also null without weights
    Column("resolution", Double),
    Column("min_size", BigInteger),
    Column("nodes", Integer),
    Column("edges", Integer),
    Column("self_loops", BigInteger),
    Column("merged_rows", BigInteger),
    Column("skipped_rows", BigInteger),
    Column("components", Integer),  # the first level
    Column("last_level", Integer),
    Column("communities", Integer),  # the published level
    Column("modularity", Double),
    Column("modularity_error", Double),
    Column("unlabelled_nodes", Integer),
    Column("largest_sizes", _TEXT),  # JSON
    Column("peaks", _TEXT),  # JSON
    Column("read_seconds", Double),
    Column("divide_seconds", Double),
    Index("gn_runs_by_job", "job"),
)

run_nodes = _table(
    "gn_run_nodes",
    ("run", "position"),
    _required("run"),
    _required("position"),
    _required("node", _KEY),
    Column("node_int", BigInteger),
    _required("node_index"),  # in canonical order
    _required("boundary"),  # the first level at which a community starts at this position
    _required("branch"),  # the smallest branch that holds it
    Column("community", BigInteger),  # null below --min-size
    Index("gn_run_nodes_by_key", "run", "node", unique=True),
)

run_edges = _table(
    "gn_run_edges",
    ("run", "source_position", "target_position"),
    _required("run"),
    _required("source_position"),
    _required("target_position"),
    Column("weight", Double),
    _required("cut_level"),  # the first level that puts its ends in different communities
    # Null for the edges that --stop-after left in place.
    Column("step", Integer),
    Column("betweenness", Double),
    Column("communities", Integer),
    Index("gn_run_edges_by_target", "run", "target_position"),
)

run_levels = _table(
    "gn_run_levels",
    ("run", "communities"),
    _required("run"),
    _required("communities"),
    _required("step"),
    _required("modularity", Double),
    _required("is_peak", Boolean),
)

# Every community of every level, once. They are numbered from 0 as they appear: the components,
# then two for each split. So level K is those with branch < 2K - components and last_level >= K.
run_branches = _table(
    "gn_run_branches",
    ("run", "branch"),
    _required("run"),
    _required("branch"),
    _required("parent"),  # -1 for a component
    _required("first_level"),
    _required("last_level"),
    _required("start"),
    _required("stop"),
    _required("first_member"),  # its lowest node_index, which orders communities of equal size
)

# The published level's communities that have a label.
run_communities = _table(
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

RESULT_TABLES = (run_nodes, run_edges, run_levels, run_branches, run_communities)


def _view(name: str, **columns: Any) -> Table:
    return Table(name, view_metadata, *(Column(*column) for column in columns.items()))


memberships = _view(
    "gn_memberships", job=_JOB, node=_KEY, node_int=BigInteger, community=BigInteger
)
communities = _view(
    "gn_communities",
    job=_JOB,
    community=BigInteger,
    size=Integer,
    internal_edges=Integer,
    external_edges=Integer,
    modularity=Double,
    conductance=Double,
)
removals = _view(
    "gn_removals",
    job=_JOB,
    step=Integer,
    source=_KEY,
    target=_KEY,
    betweenness=Double,
    communities=Integer,
)
levels = _view(
    "gn_levels",
    job=_JOB,
    communities=Integer,
    step=Integer,
    modularity=Double,
    is_peak=Boolean,
    is_chosen=Boolean,
)
