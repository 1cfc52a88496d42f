"""``gn_saved_values``: the user's own values that a job has written over. No prune touches them."""

from collections.abc import Mapping

from gn_graphdb.database import Database
from gn_graphdb.store.packed import Packed, PackedTable, unpack

saved_values = PackedTable("gn_saved_values")

SavedValues = Mapping[tuple[str, str], str]
"""Each value by its holder (a row, node or relationship) and its column or property."""


def pack_values(values: SavedValues) -> Packed:
    """Return the values as three lists, which compress better than a list of triples."""
    document = {
        "holders": [holder for holder, _ in values],
        "names": [name for _, name in values],
        "values": list(values.values()),
    }
    return Packed(document, len(values))


def load_values(database: Database, job: str, place: str) -> SavedValues:
    """Return what is saved of one place."""
    document = unpack(database.read(lambda db: saved_values.read(db, job, place)))
    if document is None:
        return {}
    keys = zip(document["holders"], document["names"], strict=True)
    return dict(zip(keys, document["values"], strict=True))
