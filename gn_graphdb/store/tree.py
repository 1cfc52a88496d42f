"""A run's tiers and tenants as rows of the store, and back."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table, func, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.hashing import hash_texts
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.communities.tree import Tree, refuse_missing_tier
from gn_graphdb.database import product_of
from gn_graphdb.database.backends.storage import NumberQuery
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import canonical_order, key_text
from gn_graphdb.graph.tenants import Tenants
from gn_graphdb.store.lasting import LastingRows, LazyColumn, node_columns, select_lasting
from gn_graphdb.store.namespace import full_name
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema.tree import (
    lasting_ancestors,
    lasting_leaves,
    lasting_tenants,
    lasting_tree,
)


def tree_rows(partition: Partition, details: Details) -> dict[Table, LastingRows]:
    """Return the run's rows of the tables in ``schema/tree.py``."""
    tree = details.tree
    rows = {
        lasting_tree: LastingRows(
            community=tree.ids,
            tier=tree.tiers,
            parent=np.ma.masked_equal(tree.parents, NO_LABEL),
            size=tree.sizes,
            is_leaf=tree.is_leaf,
            fingerprint=LazyColumn(
                tree.hashes, lambda rows: [tree.fingerprints[row] for row in rows.tolist()]
            ),
            changed_run=tree.changed_runs,
        )
    }
    if len(tree.node_ids) > 1:
        rows |= _lower_tier_rows(partition.graph, tree)
    if details.tenants is not None:
        rows[lasting_tenants] = _tenant_rows(partition, tree, details.tenants)
    return rows


def load_tree(connection: Connection, record: RunRecord, partition: Partition) -> Tree:
    """Return a run's tree. A run without ``has_details`` has only tier 0."""
    if not record.has_details:
        return Tree.of(partition.graph, [partition.node_ids], record.run)
    parent = func.coalesce(lasting_tree.c.parent, NO_LABEL)
    columns = "community", "tier", parent, "size", "changed_run", "fingerprint"
    rows = connection.execute(select_lasting(lasting_tree, record, *columns)).all()
    ids, tiers, parents, sizes, changed_runs = (
        np.fromiter((row[column] for row in rows), np.int64, len(rows)) for column in range(5)
    )
    node_ids = [partition.node_ids]
    tree = Tree(ids, tiers, parents, sizes, [row[5] for row in rows], changed_runs, node_ids)
    if deepest := int(tiers.max(initial=0)):
        # Each node starts at its leaf, and climbs when the turn of that leaf's tier has come.
        at = tree.rows_of(_load_leaves(connection, record, partition.graph))
        above = tree.rows_of(parents)
        for tier in range(deepest, 0, -1):
            is_here = (at >= 0) & (tiers[at] == tier)
            node_ids.insert(1, np.where(is_here, ids[at], NO_LABEL))
            at = np.where(is_here, above[at], at)
    return tree.in_order()


def load_tenants(connection: Connection, record: RunRecord, partition: Partition) -> Tenants | None:
    """Return the tenants of a run's nodes, if it had ``--tenant``."""
    if not has_tenants(record):
        return None
    query = select_lasting(lasting_tenants, record, "grouping_id", "tenant")
    of_grouping: dict[int, str] = {row[0]: row[1] for row in connection.execute(query)}
    distinct = list(set(of_grouping.values()))
    names = [distinct[index] for index in canonical_order(distinct)]
    numbers = {name: number for number, name in enumerate(names)}
    of_label = [numbers[of_grouping[grouping]] for grouping in partition.groupings.tolist()]
    return Tenants(names, np.array(of_label, np.int64)[partition.labels])


def has_tenants(record: RunRecord) -> bool:
    """Return whether the run had ``--tenant``."""
    return json.loads(record.settings).get("tenant") is not None


def find_tenant(connection: Connection, record: RunRecord, tenant: object) -> str:
    """Return a tenant's name as the store has it, or refuse one that the run does not have."""
    if not has_tenants(record):
        raise InputError(
            f"Run {record.run} of {record.job} has no tenants, as it was made without --tenant."
        )
    name, query = key_text(tenant) or "", select_lasting(lasting_tenants, record, "tenant")
    if connection.scalar(query.where(lasting_tenants.c.tenant == name).limit(1)) is None:
        hint = suggest(name, sorted(connection.scalars(query.distinct())), "tenants")
        raise InputError(f"Run {record.run} of {record.job} has no tenant {name!r}. {hint}")
    return name


def check_tier(connection: Connection, record: RunRecord, tier: int) -> None:
    """Refuse a tier that the run does not have."""
    deepest = None
    if record.has_details and tier:
        deepest = connection.scalar(
            select_lasting(lasting_tree, record, func.max(lasting_tree.c.tier))
        )
    refuse_missing_tier(tier, deepest or 0)


def _lower_tier_rows(graph: Graph, tree: Tree) -> dict[Table, LastingRows]:
    nodes = np.flatnonzero(tree.node_ids[1] >= 0)
    leaves, firsts = np.unique(tree.leaf_ids[nodes], return_index=True)
    ancestors = np.array([ids[nodes[firsts]] for ids in tree.node_ids[1:]])
    below_first, of_leaf = np.nonzero(ancestors >= 0)
    return {
        lasting_leaves: LastingRows(
            **node_columns(graph, nodes),
            key_hash=graph.key_hashes[nodes].view(np.int64),
            leaf=tree.leaf_ids[nodes],
        ),
        lasting_ancestors: LastingRows(
            leaf=leaves[of_leaf], tier=below_first + 1, community=ancestors[below_first, of_leaf]
        ),
    }


def _tenant_rows(partition: Partition, tree: Tree, tenants: Tenants) -> LastingRows:
    of_label = np.empty(partition.communities, np.int64)
    of_label[partition.labels] = tenants.of_node
    unlabelled = partition.ids == NO_LABEL
    of_row = np.append(tree.shared_values(tenants.of_node), of_label[unlabelled])
    return LastingRows(
        grouping_id=np.append(tree.ids, partition.groupings[unlabelled]),
        tenant=LazyColumn(
            hash_texts(tenants.names)[of_row],
            lambda rows: [tenants.names[each] for each in of_row[rows].tolist()],
        ),
    )


def _load_leaves(connection: Connection, record: RunRecord, graph: Graph) -> Ints:
    """Return each node's leaf, or ``NO_LABEL`` if that is on tier 0."""
    stored = _read_numbers(connection, lasting_leaves, record, "key_hash", "leaf")
    hashes, leaves = graph.key_hashes.view(np.int64), np.full(graph.node_count, NO_LABEL)
    order = np.argsort(hashes)
    leaves[order[np.searchsorted(hashes[order], stored["key_hash"])]] = stored["leaf"]
    return leaves


def _read_numbers(
    connection: Connection, table: Table, record: RunRecord, *columns: str
) -> NDArray[Any]:
    last = connection.scalar(
        select(func.max(table.c.serial)).where(table.c.series == record.series)
    )
    rows = (
        f"FROM {full_name(connection, table)} WHERE series = {record.series:d} "
        f"AND from_run <= {record.run:d} AND to_run > {record.run:d}"
    )
    layout = np.dtype([(name, "i8") for name in columns])
    query = NumberQuery(columns, rows, layout, "serial", (last or 0) + 1)
    product = product_of(connection)
    return product.storage.read_numbers(product.backend(), connection, query)
