"""Keeping the user's data in step with a job's current run, and losing nothing of theirs.

Every change to the user's data takes the same three steps, in ``apply``:

1. The store records the intent, which has the present value of every cell that will change.
2. The connector writes by compare-and-set, so a value that has changed meanwhile stays.
3. The store confirms the write.
"""

from gn_graphdb.pipeline.write_back.publisher import Publisher

__all__ = ["Publisher"]
