"""The tables and views of tiers and tenants."""

from sqlalchemy import BigInteger, Boolean, Column, Integer

from gn_graphdb.database import exact_text
from gn_graphdb.store.schema.declaring import (
    CURRENT_RUNS,
    JOB,
    KEY,
    lasting_index,
    lasting_table,
    of_current_run,
    required,
    view,
)

_FINGERPRINT = exact_text(16)


lasting_tree = lasting_table(
    "gn_lasting_tree",
    required("community", BigInteger),
    required("tier"),
    Column("parent", BigInteger),  # null on tier 0
    required("size"),
    required("is_leaf", Boolean),
    required("fingerprint", _FINGERPRINT),
    required("changed_run"),
    lasting_index("gn_lasting_tree_by_community", "community"),
    since="0005",
)

# A row for each node on each tier would be several times as many as these two tables need. The
# first has the nodes whose leaf is below tier 0.
lasting_leaves = lasting_table(
    "gn_lasting_leaves",
    required("node", KEY),
    Column("node_int", BigInteger),
    required("key_hash", BigInteger),  # so that a tree can be loaded without reading text
    required("leaf", BigInteger),
    lasting_index("gn_lasting_leaves_by_key", "node"),
    lasting_index("gn_lasting_leaves_by_leaf", "leaf"),
    since="0005",
)

# The second has the communities that hold each such leaf, from tier 1 down to the leaf itself.
lasting_ancestors = lasting_table(
    "gn_lasting_ancestors",
    required("leaf", BigInteger),
    required("tier"),
    required("community", BigInteger),
    lasting_index("gn_lasting_ancestors_by_leaf", "leaf"),
    lasting_index("gn_lasting_ancestors_by_community", "community"),
    since="0005",
)

# A row for each community of every tier, and for each grouping below --min-size.
lasting_tenants = lasting_table(
    "gn_lasting_tenants",
    required("grouping_id", BigInteger),
    required("tenant", KEY),
    lasting_index("gn_lasting_tenants_by_id", "grouping_id"),
    lasting_index("gn_lasting_tenants_by_tenant", "tenant"),
    since="0005",
)

tree = view(
    "gn_tree",
    f"""
        SELECT j.job AS job, t.community AS community, t.tier AS tier, t.parent AS parent,
            t.size AS size, t.is_leaf AS is_leaf, t.fingerprint{{collation}} AS fingerprint,
            t.changed_run AS changed_run
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_tree t ON {of_current_run("t")}
    """,
    "0005",
    job=JOB,
    community=BigInteger,
    tier=Integer,
    parent=BigInteger,
    size=Integer,
    is_leaf=Boolean,
    fingerprint=_FINGERPRINT,
    changed_run=Integer,
)
tree_memberships = view(
    "gn_tree_memberships",
    f"""
        SELECT j.job AS job, n.node{{collation}} AS node, n.node_int AS node_int, 0 AS tier,
            n.community AS community
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_nodes n ON {of_current_run("n")}
        WHERE n.community IS NOT NULL
        UNION ALL
        SELECT j.job AS job, l.node{{collation}} AS node, l.node_int AS node_int, a.tier AS tier,
            a.community AS community
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_leaves l ON {of_current_run("l")}
        JOIN gn_lasting_ancestors a ON {of_current_run("a")} AND a.leaf = l.leaf
    """,
    "0005",
    job=JOB,
    node=KEY,
    node_int=BigInteger,
    tier=Integer,
    community=BigInteger,
)
tenants = view(
    "gn_tenants",
    f"""
        SELECT j.job AS job, t.tenant{{collation}} AS tenant, t.grouping_id AS community
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_tenants t ON {of_current_run("t")}
        WHERE t.grouping_id >= 0
    """,
    "0005",
    job=JOB,
    tenant=KEY,
    community=BigInteger,
)
