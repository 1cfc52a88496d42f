"""Keeping the user's data in step with a job's current run, and losing nothing of theirs."""

from gn_graphdb.pipeline.write_back.publisher import Publisher

__all__ = ["Publisher"]
