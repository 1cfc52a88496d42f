"""Working out the titles and profiles of a run's communities."""

import logging

from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.profiling import profile_labels
from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph.descriptions import Descriptions

logger = logging.getLogger(__name__)


def profile_communities(partition: Partition, tree: Tree, descriptions: Descriptions) -> Profiles:
    """Return the titles and profiles of all the tree's communities."""
    if descriptions.names is None and not descriptions.attributes and not descriptions.things:
        return Profiles()
    return profile_labels(partition.graph, descriptions, *tree.node_ids, warn=logger.warning)
