"""The tables that keep track of jobs and their runs, and of what they wrote back."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    String,
)

from gn_graphdb.database.types import BYTES, TEXT
from gn_graphdb.store.schema.declaring import JOB, MOMENT, added, required, table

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
    *added(
        "0005",
        # These describe the last attempt, however it ended.
        failure=TEXT,  # null if it succeeded
        changed_edges=BigInteger,
        moved_nodes=Integer,
    ),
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
    required("status", String(16)),  # running, computed, held, failed, interrupted or killed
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
    *added(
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
    *added(
        "0005",
        series=Integer,  # what its rows in the lasting tables are stored under
        details_digest=String(64),  # of names, attributes and tenants; null if it lacks such rows
        divided_run=Integer,  # the run that last divided the graph
        # A run that was carried over has no nodes or levels of its own, and uses this run's.
        base_run=Integer,
        base_figures=TEXT,  # JSON: those columns of the base run that describe its graph
        changed_edges=BigInteger,  # since the previous run
        moved_nodes=Integer,
    ),
    Index("gn_runs_by_job", "job"),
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
