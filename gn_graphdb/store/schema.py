"""The store's tables and views as this release declares them. A new store is made from them.

A run's nodes stand in a row, the leaf order, in which every community of every level is a range
of positions, ``start <= position < stop``. A level is named by its number of communities.

Runs of a job that have the same hierarchy share its edges and branches, which are stored under
the number of the run that first had it: ``gn_runs.hierarchy_run``.

There are no foreign keys and few indexes, because each costs a check for every row published.
"""

from pathlib import Path
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
)
from sqlalchemy.schema import SchemaItem

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.database import exact_text
from gn_graphdb.database.types import BYTES, TABLE_OPTIONS, TEXT
from gn_graphdb.graph.keys import MAX_KEY_LENGTH


def migrations_folder() -> Path:
    """Return the migrations: inside the package when installed, beside it in a checkout."""
    here = Path(__file__).resolve().parent
    return here / "migrations" if (here / "migrations").is_dir() else here.parents[1] / "migrations"


REVISION = max(path.name[:4] for path in migrations_folder().glob("versions/[0-9]*.py"))
"""The newest migration, known by its file's name so that opening a store need not load Alembic."""

PLACEHOLDER = "gn_store_schema"
"""Stands for the store's schema until a statement is sent. The user's tables are not affected."""

metadata = MetaData(schema=PLACEHOLDER)
view_metadata = MetaData(schema=PLACEHOLDER)

JOB = exact_text(MAX_JOB_NAME_LENGTH)
KEY = exact_text(MAX_KEY_LENGTH)
MOMENT = DateTime(timezone=True)


def required(name: str, kind: Any = Integer) -> Column[Any]:
    """Declare a column that is never null."""
    return Column(name, kind, nullable=False, autoincrement=False)


def _added(revision: str, **columns: Any) -> list[Column[Any]]:
    return [Column(name, kind, info={"since": revision}) for name, kind in columns.items()]


def table(name: str, key: tuple[str, ...], *items: SchemaItem, since: str = "0001") -> Table:
    """Declare a table of the store, which the revision ``since`` makes."""
    return Table(
        name,
        metadata,
        *items,
        PrimaryKeyConstraint(*key, name=f"{name}_pk"),
        info={"since": since},
        **TABLE_OPTIONS,
    )


version = table("gn_schema_version", ("version_num",), required("version_num", String(32)))

counters = table(
    "gn_counters",
    ("name",),
    required("name", String(32)),
    required("last_number", BigInteger),
)

jobs = table(
    "gn_jobs",
    ("job",),
    required("job", JOB),
    required("source_identity", TEXT),
    Column("current_run", Integer),  # null until a run is published
    required("next_community", BigInteger),  # only grows, so a retired id never comes back
    required("memo", TEXT),  # JSON: what the connector chose unaided
    required("places", TEXT),  # JSON: where the user's data may hold the job's values
    Column("claim", TEXT),  # names the one of those places that is kept up to date
    Column("written_run", Integer),  # the run that this place is known to show
    Column("checked_at", MOMENT),  # the last refresh that succeeded, unchanged ones too
)

locks = table(
    "gn_locks",
    ("job",),
    required("job", JOB),
    required("token", String(32)),
    required("host", TEXT),
    required("pid", BigInteger),
    required("pid_space", TEXT),  # where that pid means that process
    required("process_start", Double),
    required("acquired_at", MOMENT),
    required("lease_end", Double),  # Unix time by the database's clock
)

checkpoints = table(
    "gn_checkpoints",
    ("job", "part"),
    required("job", JOB),
    required("part"),
    required("fingerprint", String(64)),
    required("method", TEXT),
    required("removals", BYTES),  # pairs of edge (int32) and score (float64), little-endian
)

runs = table(
    "gn_runs",
    ("run",),
    required("run"),  # unique across jobs, and never used twice
    required("job", JOB),
    required("status", String(16)),  # running, computed, failed, interrupted or killed
    Column("reason", TEXT),
    required("started_at", MOMENT),
    Column("finished_at", MOMENT),
    required("token", String(32)),
    required("version", String(32)),
    # The rest is null unless the status is computed.
    Column("previous_run", Integer),  # the run it replaced
    Column("source", TEXT),  # without password
    Column("source_identity", TEXT),
    Column("settings", TEXT),  # JSON, keyed like the flags
    Column("memo", TEXT),
    Column("fingerprint", String(64)),
    Column("method", TEXT),  # JSON: what, with the graph, fixes the removal order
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
    Column("communities", Integer),  # how many were published
    Column("modularity", Double),
    Column("modularity_error", Double),
    Column("unlabelled_nodes", Integer),
    Column("largest_sizes", TEXT),  # JSON
    Column("peaks", TEXT),  # JSON
    Column("read_seconds", Double),
    Column("divide_seconds", Double),
    *_added(
        "0002",
        hierarchy_run=Integer,
        hierarchy_digest=String(64),  # null for a run of 0.1.0, which has no figures for look-ups
        is_level=Boolean,
        level_communities=Integer,
        level_modularity=Double,
        refined=Boolean,
        refined_modularity=Double,
        singletons=Integer,
    ),
    Index("gn_runs_by_job", "job"),
)

run_nodes = table(
    "gn_run_nodes",
    ("run", "position"),
    required("run"),
    required("position"),
    required("node", KEY),
    Column("node_int", BigInteger),
    required("node_index"),  # in canonical order
    required("boundary"),  # the first level at which a community starts at this position
    required("branch"),  # the smallest branch that holds it
    Column("community", BigInteger),  # null below --min-size
    *_added(
        "0002",
        community_rank=Integer,  # from 0 by falling size; communities without an id have one too
        community_size=Integer,
        internal_edges=Integer,
        external_edges=Integer,
    ),
    Index("gn_run_nodes_by_key", "run", "node", unique=True),
    Index("gn_run_nodes_by_community", "run", "community"),  # except in DuckDB
)

run_edges = table(
    "gn_run_edges",
    ("run", "source_position", "target_position"),
    required("run"),
    required("source_position"),
    required("target_position"),
    Column("weight", Double),
    required("cut_level"),  # the first level that puts its ends in different communities
    # Null for the edges that --stop-after left in place.
    Column("step", Integer),
    Column("betweenness", Double),
    Column("communities", Integer),
    Index("gn_run_edges_by_target", "run", "target_position"),
)

run_levels = table(
    "gn_run_levels",
    ("run", "communities"),
    required("run"),
    required("communities"),
    required("step"),
    required("modularity", Double),
    required("is_peak", Boolean),
)

# Every community of every level, once. They are numbered from 0 as they appear: the components,
# then two for each split. So level K is those with branch < 2K - components and last_level >= K.
run_branches = table(
    "gn_run_branches",
    ("run", "branch"),
    required("run"),
    required("branch"),
    required("parent"),  # -1 for a component
    required("first_level"),
    required("last_level"),
    required("start"),
    required("stop"),
    required("first_member"),  # its lowest node_index, which orders communities of equal size
)

# The published communities that have a label.
run_communities = table(
    "gn_run_communities",
    ("run", "community"),
    required("run"),
    required("community", BigInteger),
    required("start"),  # its lowest position
    required("size"),
    required("internal_edges"),
    required("external_edges"),
    required("modularity", Double),
    required("conductance", Double),
    *_added("0002", best_connected=TEXT),  # JSON: keys
)

# What a job has found and written in each place. docs/schema.md describes the packed form.
journal = table(
    "gn_journal",
    ("job", "place", "segment", "part"),
    required("job", JOB),
    required("place", String(32)),
    required("segment", BigInteger),
    required("part"),
    # Part 0 has these five, and the other parts have the data.
    Column("sequence", BigInteger),
    Column("saved", BigInteger),
    Column("has_own_values", Boolean),
    Column("is_pending", Boolean),
    Column("newest_run", Integer),  # the job's newest when the journal was written
    Column("data", BYTES),
    since="0004",
)

# Release 0.2.0 kept these instead. A place's rows move into its journal at the next write there.
saved_values, written_labels = (
    table(
        name,
        ("job", "place", "part"),
        required("job", JOB),
        required("place", String(32)),
        required("part"),
        required("items", BigInteger),  # in the whole document
        required("data", BYTES),  # a part of the document, which is compressed JSON
        since="0003",
    )
    for name in ("gn_saved_values", "gn_written_labels")
)

SHARED_TABLES = (run_edges, run_branches)
OWN_TABLES = (run_nodes, run_levels, run_communities)
RESULT_TABLES = (*OWN_TABLES, *SHARED_TABLES)


def _view(name: str, **columns: Any) -> Table:
    return Table(name, view_metadata, *(Column(*column) for column in columns.items()))


memberships = _view("gn_memberships", job=JOB, node=KEY, node_int=BigInteger, community=BigInteger)
communities = _view(
    "gn_communities",
    job=JOB,
    community=BigInteger,
    size=Integer,
    internal_edges=Integer,
    external_edges=Integer,
    modularity=Double,
    conductance=Double,
)
removals = _view(
    "gn_removals",
    job=JOB,
    step=Integer,
    source=KEY,
    target=KEY,
    betweenness=Double,
    communities=Integer,
)
levels = _view(
    "gn_levels",
    job=JOB,
    communities=Integer,
    step=Integer,
    modularity=Double,
    is_peak=Boolean,
    is_chosen=Boolean,
)
