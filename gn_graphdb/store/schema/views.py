"""The views of a job's published communities and of its hierarchy.

A run of release 0.1.0 leaves null what COALESCE fills in.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Double,
    Integer,
)

from gn_graphdb.store.schema.declaring import CURRENT_RUNS, JOB, KEY, of_current_run, view

memberships = view(
    "gn_memberships",
    f"""
        SELECT j.job AS job, n.node{{collation}} AS node, n.node_int AS node_int,
            n.community AS community
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_nodes n ON {of_current_run("n")}
    """,
    job=JOB,
    node=KEY,
    node_int=BigInteger,
    community=BigInteger,
)
communities = view(
    "gn_communities",
    """
        SELECT j.job AS job, c.community AS community, c.size AS size,
            c.internal_edges AS internal_edges, c.external_edges AS external_edges,
            c.modularity AS modularity, c.conductance AS conductance
        FROM gn_jobs j
        JOIN gn_run_communities c ON c.run = j.current_run
    """,
    job=JOB,
    community=BigInteger,
    size=Integer,
    internal_edges=Integer,
    external_edges=Integer,
    modularity=Double,
    conductance=Double,
)
removals = view(
    "gn_removals",
    """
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
    job=JOB,
    step=Integer,
    source=KEY,
    target=KEY,
    betweenness=Double,
    communities=Integer,
)
levels = view(
    "gn_levels",
    """
        SELECT j.job AS job, l.communities AS communities, l.step AS step,
            l.modularity AS modularity, l.is_peak AS is_peak,
            (l.communities = COALESCE(r.level_communities, r.communities)) AS is_chosen
        FROM gn_jobs j
        JOIN gn_runs r ON r.run = j.current_run
        JOIN gn_run_levels l ON l.run = COALESCE(r.base_run, r.run)
    """,
    job=JOB,
    communities=Integer,
    step=Integer,
    modularity=Double,
    is_peak=Boolean,
    is_chosen=Boolean,
)

# The edges that the last division saw and that are still there, and then the newer ones.
bridges = view(
    "gn_bridges",
    f"""
        SELECT j.job AS job, s.node{{collation}} AS source, t.node{{collation}} AS target,
            a.community AS source_community, b.community AS target_community,
            COALESCE(c.weight, e.weight) AS weight, e.step AS step, e.betweenness AS betweenness
        FROM {CURRENT_RUNS}
        JOIN gn_run_edges e ON e.run = r.hierarchy_run
        JOIN gn_run_nodes s ON s.run = COALESCE(r.base_run, r.run)
            AND s.position = e.source_position
        JOIN gn_run_nodes t ON t.run = COALESCE(r.base_run, r.run)
            AND t.position = e.target_position
        JOIN gn_lasting_nodes a ON {of_current_run("a")} AND a.node = s.node
        JOIN gn_lasting_nodes b ON {of_current_run("b")} AND b.node = t.node
        LEFT JOIN gn_lasting_edges c ON {of_current_run("c")}
            AND c.source = s.node AND c.target = t.node
        WHERE a.grouping_id <> b.grouping_id AND (c.is_there IS NULL OR c.is_there)
        UNION ALL
        SELECT j.job, c.source{{collation}}, c.target{{collation}}, a.community, b.community,
            c.weight, NULL, NULL
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_edges c ON {of_current_run("c")}
        JOIN gn_lasting_nodes a ON {of_current_run("a")} AND a.node = c.source
        JOIN gn_lasting_nodes b ON {of_current_run("b")} AND b.node = c.target
        WHERE a.grouping_id <> b.grouping_id AND NOT c.was_there
    """,
    "0005",
    job=JOB,
    source=KEY,
    target=KEY,
    source_community=BigInteger,
    target_community=BigInteger,
    weight=Double,
    step=Integer,
    betweenness=Double,
)
