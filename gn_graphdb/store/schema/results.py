"""The tables that hold each run's hierarchy and communities.

A run's nodes stand in a row, the leaf order, in which every community of every level is a range
of positions, ``start <= position < stop``. A level is named by its number of communities.

Runs of a job that have the same hierarchy share its edges and branches, which are stored under
the number of the run that first had it: ``gn_runs.hierarchy_run``.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
)

from gn_graphdb.database.types import TEXT
from gn_graphdb.store.schema.declaring import KEY, added, required, table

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
    *added(
        "0002",
        community_rank=Integer,  # from 0 by falling size; communities without an id have one too
        community_size=Integer,
        internal_edges=Integer,
        external_edges=Integer,
    ),
    Index("gn_run_nodes_by_key", "run", "node", unique=True),
    Index("gn_run_nodes_by_community", "run", "community", info={"scans_instead": True}),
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
    required("start"),  # its lowest position; 0 in a run that was carried over
    required("size"),
    required("internal_edges"),
    required("external_edges"),
    required("modularity", Double),
    required("conductance", Double),
    *added("0002", best_connected=TEXT),  # JSON: keys
)

SHARED_TABLES = (run_edges, run_branches)
"""Stored under ``gn_runs.hierarchy_run``."""
BASE_TABLES = (run_nodes, run_levels)
"""Stored under ``gn_runs.base_run``, if the run has one."""
RESULT_TABLES = (*BASE_TABLES, run_communities, *SHARED_TABLES)
