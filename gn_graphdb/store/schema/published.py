"""The lasting tables of what every run publishes, and of what ``--incremental`` adds."""

from sqlalchemy import BigInteger, Boolean, Column, Double, Integer

from gn_graphdb.database.types import BYTES
from gn_graphdb.store.schema.declaring import KEY, lasting_index, lasting_table, required, table

# A grouping is a community's id, or a negative number for a community below --min-size.
lasting_nodes = lasting_table(
    "gn_lasting_nodes",
    required("node", KEY),
    Column("node_int", BigInteger),
    Column("community", BigInteger),  # null below --min-size
    # The rest is null in the rows that the migration copied, until the run is completed.
    Column("grouping_id", BigInteger),
    Column("internal_edges", Integer),
    Column("external_edges", Integer),
    Column("internal_weight", Double),
    Column("external_weight", Double),
    Column("participation", Double),
    lasting_index("gn_lasting_nodes_by_key", "node"),
    lasting_index("gn_lasting_nodes_by_community", "community"),
    since="0005",
)

lasting_groupings = lasting_table(
    "gn_lasting_groupings",
    required("grouping_id", BigInteger),
    required("size"),
    required("mean_weight", Double),  # of its members' internal_weight
    required("weight_deviation", Double),
    lasting_index("gn_lasting_groupings_by_id", "grouping_id"),
    since="0005",
)

# How the graph of a run that was carried over differs from that of its base run.
lasting_edges = lasting_table(
    "gn_lasting_edges",
    required("source", KEY),
    required("target", KEY),
    Column("weight", Double),
    required("was_there", Boolean),  # in the base run's graph
    required("is_there", Boolean),
    lasting_index("gn_lasting_edges_by_source", "source"),
    lasting_index("gn_lasting_edges_by_target", "target"),
    since="0005",
)

# The graph and communities of a run of an incremental job, in the form of store/snapshots.py.
run_snapshots = table(
    "gn_run_snapshots",
    ("run", "part"),
    required("run"),
    required("part"),
    required("data", BYTES),
    since="0005",
)
