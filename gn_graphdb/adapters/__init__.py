"""Adapters read a graph from a file or a database; the databases also take results back."""

from gn_graphdb.adapters.base import Source
from gn_graphdb.config.job import Job


def open_source(job: Job) -> Source:
    """Return the adapter for the job's source, importing no other adapter's driver."""
    match job.kind:
        case "neo4j":
            from gn_graphdb.adapters.neo4j import Neo4jSource

            return Neo4jSource(job)
        case "sql":
            from gn_graphdb.adapters.sql import SqlSource

            return SqlSource(job)
        case "file":
            from gn_graphdb.adapters.files import FileSource

            return FileSource(job)
