"""A run's tiers and tenants as rows of the store, and back."""

from sqlalchemy import Connection, Table

from gn_graphdb.communities.publication import Details, Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph.tenants import Tenants
from gn_graphdb.store.lasting import LastingRows
from gn_graphdb.store.records import RunRecord


def tree_rows(partition: Partition, details: Details) -> dict[Table, LastingRows]:
    """Return the run's rows of the tables in ``schema/tree.py``."""
    return {}


def load_tree(connection: Connection, record: RunRecord, partition: Partition) -> Tree:
    """Return a run's tree. A run without ``has_details`` has only tier 0."""
    return Tree.of_one_tier(partition.ids, partition.sizes, partition.node_ids, record.run)


def load_tenants(connection: Connection, record: RunRecord, partition: Partition) -> Tenants | None:
    """Return the tenants of a run's nodes, if it had ``--tenant``."""
    return None
