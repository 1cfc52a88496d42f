"""A run's names, attributes and profiles as rows of the store, and back."""

from sqlalchemy import Connection, Table

from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.publication import Details, Partition
from gn_graphdb.graph import Graph
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.store.lasting import LastingRows
from gn_graphdb.store.records import RunRecord


def description_rows(partition: Partition, details: Details) -> dict[Table, LastingRows]:
    """Return the run's rows of the tables in ``schema/descriptions.py``."""
    return {}


def load_descriptions(connection: Connection, record: RunRecord, graph: Graph) -> Descriptions:
    """Return the names and attributes of a run's nodes."""
    return Descriptions()


def load_profiles(connection: Connection, record: RunRecord) -> Profiles:
    """Return the titles and profiles of a run's communities."""
    return Profiles()
