"""Questions put to a stored run. They only read, and need neither the engine nor SciPy.

Tables are matched up here rather than joined in SQL: a run that was just published has no
statistics yet, and a planner that takes it for one row picks joins that are quadratic. For
the same reason a lookup in a secondary index asks only for columns that the index holds.
"""
