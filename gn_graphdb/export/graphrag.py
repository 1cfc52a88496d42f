"""The tree as a Parquet file like the ``communities`` table of Microsoft's GraphRAG."""

import uuid

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import Details
from gn_graphdb.graph import Graph

_NAMESPACE = uuid.UUID("6d0e3c54-58a3-4c0b-9a57-0f1f6b0f7d21")  # users keep ids that come from it


def communities_table(job: str, graph: Graph, details: Details, rows: Ints) -> bytes:
    """Return the file for these rows of the tree. A community's ``id`` lasts as its number does."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    def lists(owners: Ints, values: "pa.Array") -> "pa.Array":
        """Return for each of ``rows`` a list of the values that it owns. -1 owns none."""
        order = np.argsort(owners, kind="stable")
        starts = np.searchsorted(owners[order], np.arange(len(tree.ids) + 1))
        return pa.ListArray.from_arrays(starts.astype(np.int32), values.take(order)).take(rows)

    tree, titles = details.tree, details.profiles.titles
    ids, keys = tree.ids[rows].tolist(), pa.array(graph.keys, pa.string())
    of_members = tree.rows_of(np.concatenate(tree.node_ids))
    columns = {
        "id": pa.array([str(uuid.uuid5(_NAMESPACE, f"{each} {job}")) for each in ids], pa.string()),
        "human_readable_id": tree.ids[rows],
        "community": tree.ids[rows],
        "level": tree.tiers[rows],
        "parent": tree.parents[rows],
        "children": lists(tree.rows_of(tree.parents), pa.array(tree.ids)),
        "title": pa.array([titles.get(each) or f"Community {each}" for each in ids], pa.string()),
        "entity_ids": lists(of_members, pa.concat_arrays([keys] * len(tree.node_ids))),
        "size": tree.sizes[rows],
    }
    file = pa.BufferOutputStream()
    pq.write_table(pa.table(columns), file)
    return bytes(file.getvalue())
