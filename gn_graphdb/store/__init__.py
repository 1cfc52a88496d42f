"""The SQL database that holds results."""

from gn_graphdb.store.opening import Store, open_store, store_location
from gn_graphdb.store.records import RunRecord

__all__ = ["RunRecord", "Store", "open_store", "store_location"]
