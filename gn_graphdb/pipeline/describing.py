"""Working out the titles and profiles of a run's communities."""

from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph.descriptions import Descriptions


def profile_communities(partition: Partition, tree: Tree, descriptions: Descriptions) -> Profiles:
    """Return the titles and profiles of all the tree's communities."""
    return Profiles()
