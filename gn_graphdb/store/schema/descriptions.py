"""The tables and views of names, titles and profiles.

What depends on the whole graph, or on a community's size, is kept out of the numerous rows, so
that a small change to the graph rewrites few of them. The views divide.
"""

from sqlalchemy import BigInteger, Boolean, Column, Double, Integer

from gn_graphdb.database.types import TEXT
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

# One row that says what a run describes its nodes by. A run that describes nothing has none.
lasting_contents = lasting_table(
    "gn_lasting_contents",
    required("has_names", Boolean),
    required("has_things", Boolean),
    required("attributes", TEXT),  # JSON: their names
    since="0005",
)

lasting_descriptions = lasting_table(
    "gn_lasting_descriptions",
    required("node", KEY),
    Column("name", TEXT),
    Column("name_hash", BigInteger),  # finds a name of any length, in any case
    Column("attribute_values", TEXT),  # JSON: one for each attribute
    Column("things", TEXT),  # JSON: the keys of what it shares with others
    lasting_index("gn_lasting_descriptions_by_key", "node"),
    lasting_index("gn_lasting_descriptions_by_name", "name_hash"),
    since="0005",
)

lasting_titles = lasting_table(
    "gn_lasting_titles",
    required("community", BigInteger),
    required("size", Double),  # not an integer, so that every database divides by it alike
    required("title", TEXT),
    lasting_index("gn_lasting_titles_by_id", "community"),
    since="0005",
)

# A trait is a value of an attribute, or a numeric attribute. Its figures are of all nodes.
lasting_traits = lasting_table(
    "gn_lasting_traits",
    required("trait", BigInteger),  # a hash of the attribute and the value
    required("attribute", TEXT),
    Column("value", TEXT),
    required("nodes"),
    Column("mean", Double),
    Column("deviation", Double),
    lasting_index("gn_lasting_traits_by_id", "trait"),
    since="0005",
)

lasting_profiles = lasting_table(
    "gn_lasting_profiles",
    required("community", BigInteger),
    required("trait", BigInteger),
    required("nodes"),
    Column("mean", Double),
    lasting_index("gn_lasting_profiles_by_id", "community"),
    since="0005",
)

nodes = view(
    "gn_nodes",
    f"""
        SELECT j.job AS job, n.node{{collation}} AS node, n.node_int AS node_int, d.name AS name,
            n.community AS community, n.internal_weight AS internal_weight,
            n.external_weight AS external_weight, n.participation AS participation,
            CASE WHEN g.weight_deviation = 0 THEN 0
                ELSE (n.internal_weight - g.mean_weight) / g.weight_deviation END AS hub_score
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_nodes n ON {of_current_run("n")}
        LEFT JOIN gn_lasting_groupings g ON g.grouping_id = n.grouping_id AND {of_current_run("g")}
        LEFT JOIN gn_lasting_descriptions d ON d.node = n.node AND {of_current_run("d")}
    """,
    "0005",
    job=JOB,
    node=KEY,
    node_int=BigInteger,
    name=TEXT,
    community=BigInteger,
    internal_weight=Double,
    external_weight=Double,
    participation=Double,
    hub_score=Double,
)

titles = view(
    "gn_titles",
    f"""
        SELECT j.job AS job, t.community AS community, t.title AS title
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_titles t ON {of_current_run("t")}
    """,
    "0005",
    job=JOB,
    community=BigInteger,
    title=TEXT,
)

profiles = view(
    "gn_profiles",
    f"""
        SELECT j.job AS job, p.community AS community, v.attribute AS attribute, v.value AS value,
            p.nodes AS nodes, p.nodes / t.size AS share,
            CASE WHEN v.value IS NOT NULL THEN p.nodes / t.size * r.nodes / v.nodes END AS lift,
            p.mean AS mean
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_profiles p ON {of_current_run("p")}
        JOIN gn_lasting_titles t ON t.community = p.community AND {of_current_run("t")}
        JOIN gn_lasting_traits v ON v.trait = p.trait AND {of_current_run("v")}
    """,
    "0005",
    job=JOB,
    community=BigInteger,
    attribute=TEXT,
    value=TEXT,
    nodes=Integer,
    share=Double,
    lift=Double,
    mean=Double,
)
