"""What a run publishes about its nodes and communities, as lasting rows and back."""

import numpy as np
from sqlalchemy import Connection, Table

from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.communities.roles import means_and_deviations
from gn_graphdb.store import schema
from gn_graphdb.store.descriptions import description_rows, load_descriptions, load_profiles
from gn_graphdb.store.lasting import LastingRows, node_columns
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.tree import load_tenants, load_tree, tree_rows


def detail_rows(partition: Partition, details: Details) -> dict[Table, LastingRows]:
    """Return a run's rows of every lasting table."""
    figures = partition.node_figures
    means, deviations = means_and_deviations(figures.internal_weight, partition.labels)
    nodes = LastingRows(
        **node_columns(partition.graph),
        community=np.ma.masked_equal(partition.node_ids, NO_LABEL),
        grouping_id=partition.groupings[partition.labels],
        **vars(figures),
    )
    groupings = LastingRows(
        grouping_id=partition.groupings,
        size=partition.sizes,
        mean_weight=means,
        weight_deviation=deviations,
    )
    return {
        **dict.fromkeys(schema.LASTING_TABLES, LastingRows()),
        schema.lasting_nodes: nodes,
        schema.lasting_groupings: groupings,
        **tree_rows(partition, details),
        **description_rows(partition, details),
    }


def load_details(connection: Connection, record: RunRecord, partition: Partition) -> Details:
    """Return the details of a stored run, whose partition is at hand."""
    return Details(
        load_tree(connection, record, partition),
        load_tenants(connection, record, partition),
        load_descriptions(connection, record, partition.graph),
        load_profiles(connection, record),
    )
