"""The tables and views that say which run was current when, who moved, and how each job fares."""

from sqlalchemy import BigInteger, Boolean, Column, Integer

from gn_graphdb.database.types import TEXT
from gn_graphdb.store.schema.declaring import (
    CURRENT_RUNS,
    JOB,
    KEY,
    MOMENT,
    of_current_run,
    required,
    table,
    view,
)

# A period begins whenever a run becomes current, by being published or by a rollback.
periods = table(
    "gn_periods",
    ("job", "period_number"),
    required("job", JOB),
    required("period_number"),
    required("run"),
    required("valid_from", MOMENT),
    since="0005",
)

# What each node that moved, joined or left at the beginning of a period had been until then.
moves = table(
    "gn_moves",
    ("job", "node", "period_number"),
    required("job", JOB),
    required("node", KEY),
    required("period_number"),
    Column("node_int", BigInteger),
    required("was_there", Boolean),
    Column("community", BigInteger),
    since="0005",
)

# A stay began with the node's move before, or else with the first period that is kept.
_LAST_MOVE = "SELECT MAX(x.period_number) FROM gn_moves x WHERE x.job = j.job"
_FIRST_PERIOD = "SELECT MIN(f.period_number) FROM gn_periods f WHERE f.job = j.job"

membership_history = view(
    "gn_membership_history",
    f"""
        SELECT j.job AS job, m.node{{collation}} AS node, m.node_int AS node_int,
            m.community AS community, p.run AS from_run, p.valid_from AS valid_from,
            e.valid_from AS valid_to
        FROM gn_jobs j
        JOIN gn_moves m ON m.job = j.job
        JOIN gn_periods e ON e.job = j.job AND e.period_number = m.period_number
        JOIN gn_periods p ON p.job = j.job
        WHERE m.was_there AND p.period_number = COALESCE(
            ({_LAST_MOVE} AND x.node = m.node AND x.period_number < m.period_number),
            ({_FIRST_PERIOD})
        )
        UNION ALL
        SELECT j.job, n.node{{collation}}, n.node_int, n.community, p.run, p.valid_from, NULL
        FROM {CURRENT_RUNS}
        JOIN gn_lasting_nodes n ON {of_current_run("n")}
        JOIN gn_periods p ON p.job = j.job
        WHERE p.period_number = COALESCE(({_LAST_MOVE} AND x.node = n.node), ({_FIRST_PERIOD}))
    """,
    "0005",
    job=JOB,
    node=KEY,
    node_int=BigInteger,
    community=BigInteger,
    from_run=Integer,
    valid_from=MOMENT,
    valid_to=MOMENT,
)

# A run that was killed cannot say so, but its lease runs out.
job_status = view(
    "gn_job_status",
    """
        SELECT j.job AS job, j.checked_at AS checked_at,
            (j.failure IS NULL AND l.job IS NULL AND j.current_run IS NOT NULL) AS is_ok,
            CASE WHEN l.job IS NULL THEN j.failure
                ELSE 'Its run stopped renewing its lease, so it was probably killed.'
            END AS reason,
            j.changed_edges AS changed_edges, j.moved_nodes AS moved_nodes
        FROM gn_jobs j
        LEFT JOIN gn_locks l ON l.job = j.job AND l.lease_end < {clock}
    """,
    "0005",
    job=JOB,
    checked_at=MOMENT,
    is_ok=Boolean,
    reason=TEXT,
    changed_edges=BigInteger,
    moved_nodes=Integer,
)
