"""The store's tables and views as this release declares them. A new store is made from them.

There are no foreign keys and few indexes, because each costs a check for every row published.
Importing a module of this package is what declares its tables, so all are imported here.
"""

from gn_graphdb.store.schema import descriptions, tree
from gn_graphdb.store.schema.bookkeeping import (
    checkpoints,
    counters,
    jobs,
    journal,
    locks,
    runs,
    saved_values,
    version,
    written_labels,
)
from gn_graphdb.store.schema.declaring import (
    LASTING_TABLES,
    PLACEHOLDER,
    REVISION,
    VIEW_MARK,
    metadata,
    migrations_folder,
    view_metadata,
)
from gn_graphdb.store.schema.history import job_status, membership_history, moves, periods
from gn_graphdb.store.schema.published import (
    lasting_edges,
    lasting_groupings,
    lasting_nodes,
    run_snapshots,
)
from gn_graphdb.store.schema.results import (
    BASE_TABLES,
    RESULT_TABLES,
    SHARED_TABLES,
    run_branches,
    run_communities,
    run_edges,
    run_levels,
    run_nodes,
)
from gn_graphdb.store.schema.views import bridges, communities, levels, memberships, removals

__all__ = [
    "BASE_TABLES",
    "LASTING_TABLES",
    "PLACEHOLDER",
    "RESULT_TABLES",
    "REVISION",
    "SHARED_TABLES",
    "VIEW_MARK",
    "bridges",
    "checkpoints",
    "communities",
    "counters",
    "descriptions",
    "job_status",
    "jobs",
    "journal",
    "lasting_edges",
    "lasting_groupings",
    "lasting_nodes",
    "levels",
    "locks",
    "membership_history",
    "memberships",
    "metadata",
    "migrations_folder",
    "moves",
    "periods",
    "removals",
    "run_branches",
    "run_communities",
    "run_edges",
    "run_levels",
    "run_nodes",
    "run_snapshots",
    "runs",
    "saved_values",
    "tree",
    "version",
    "view_metadata",
    "written_labels",
]
