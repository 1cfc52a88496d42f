"""What a run says besides its partition: the tree, the tenants, and names and profiles."""

import hashlib
import json

from gn_graphdb.communities.lineage import EarlierTree
from gn_graphdb.communities.publication import Details, Partition
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.selection import Selection
from gn_graphdb.pipeline.describing import profile_communities
from gn_graphdb.pipeline.tiers import grow_tree


def details_of(
    job: Job,
    selection: Selection,
    partition: Partition,
    earlier: EarlierTree | None,
    run: int,
    first_unused: int,
) -> Details:
    """Grow the tree under the published communities, and describe all of it."""
    tree = grow_tree(job, partition, earlier, run, max(first_unused, int(partition.ids.max()) + 1))
    profiles = profile_communities(partition, tree, selection.descriptions)
    return Details(tree, selection.tenants, selection.descriptions, profiles)


def details_digest(selection: Selection) -> str:
    """Return text that is equal for the same names, attributes, shared things and tenants."""
    described, tenants = selection.descriptions, selection.tenants
    things = described.things
    texts = (
        described.names,
        dict(described.attributes),
        things and things.keys,
        tenants and tenants.names,
    )
    digest = hashlib.sha256(json.dumps(texts, default=list).encode())
    arrays = [things.nodes, things.things, things.weights] if things else []
    for array in [*arrays, tenants.of_node if tenants else None]:
        digest.update(b"" if array is None else array.astype("<f8").data)
    return digest.hexdigest()
