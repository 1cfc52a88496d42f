"""Connectors read a graph from a file or a database; the databases also take results back."""

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Source


def open_source(job: Job) -> Source:
    """Return the connector for the job's source, importing no other connector's driver."""
    match job.kind:
        case "neo4j":
            from gn_graphdb.connectors.neo4j import Neo4jSource

            return Neo4jSource(job)
        case "sql":
            from gn_graphdb.connectors.sql import SqlSource

            return SqlSource(job)
        case "file":
            from gn_graphdb.connectors.files import FileSource

            return FileSource(job)
