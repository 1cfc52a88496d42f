"""The store itself, from Python: what the ``db`` commands do."""

import logging

from gn_graphdb.api.keywords import public
from gn_graphdb.common.prompts import confirm
from gn_graphdb.pipeline import dropping
from gn_graphdb.pipeline.dropping import Dropped
from gn_graphdb.store import Store, open_store, store_location
from gn_graphdb.store.completing import complete_jobs
from gn_graphdb.store.opening import StoreLocation
from gn_graphdb.store.overview import StoreStatus, read_status
from gn_graphdb.store.versions import check_drop

__all__ = ["Dropped", "StoreStatus", "drop_store", "store_status", "upgrade_store"]

logger = logging.getLogger(__name__)


@public
def upgrade_store(
    store: StoreLocation | None = None, *, store_schema: str | None = None
) -> StoreStatus:
    """Create the store, or bring one of an earlier release up to date, and return its status.

    A run does this too, if its login may change the tables.

    Args:
        store: A database URL or a SQLite file. Default: ``GN_STORE``, else ``gn-graphdb.db``.
        store_schema: The database schema that holds the store. It is created if need be.
    """
    with open_store(store, store_schema, create=True) as opened:
        complete_jobs(opened)
        return read_status(opened)


@public
def store_status(
    store: StoreLocation | None = None, *, store_schema: str | None = None
) -> StoreStatus:
    """Return a store's revision, size and jobs. Nothing is created, even if there is no store.

    Args:
        store: A database URL or a SQLite file. Default: ``GN_STORE``, else ``gn-graphdb.db``.
        store_schema: The database schema that holds the store.
    """
    with Store(store_location(store), store_schema) as opened:
        return read_status(opened)


@public
def drop_store(
    store: StoreLocation | None = None,
    *,
    store_schema: str | None = None,
    neo4j: bool = False,
    source: str | None = None,
    database: str | None = None,
) -> Dropped:
    """Drop the ``gn_`` tables and views with every job's results, without asking.

    Your own tables and label columns stay. If a view of yours reads the store, nothing is dropped.

    Args:
        store: A database URL or a SQLite file. Default: ``GN_STORE``, else ``gn-graphdb.db``.
        store_schema: The database schema that holds the store. The schema itself stays.
        neo4j: Also take every job's properties and nodes out of Neo4j.
        source: The Neo4j URL, if it must carry the password or the store is lost.
        database: The Neo4j database to clear, if the store is lost.
    """
    with Store(store_location(store), store_schema) as opened:
        exists = opened.revision() is not None
        if exists:
            check_drop(opened.database)
        if exists or neo4j:
            for warning in dropping.drop_warnings(opened, neo4j, source, database):
                logger.warning("%s", warning)
            confirm(_question(opened.shown if exists else None, neo4j))
        return dropping.drop_store(opened, neo4j, source, database)


def _question(store: str | None, neo4j: bool) -> str:
    if store is None:
        return "Take every job's results out of Neo4j?"
    return f"Drop every job's results from {store}{', and take them out of Neo4j' * neo4j}?"
