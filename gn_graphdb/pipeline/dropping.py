"""Dropping the store."""

from gn_graphdb.pipeline.history import Dropped, drop_store
from gn_graphdb.store import Store

__all__ = ["Dropped", "drop_store", "drop_warnings"]


def drop_warnings(store: Store, neo4j: bool = False, source: str | None = None) -> list[str]:
    """Return a sentence for each thing that a drop would discard. Nothing is saved yet."""
    return []
