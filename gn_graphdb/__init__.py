"""Exact Girvan-Newman community detection for Neo4j, SQL databases and graph files."""

__version__ = "0.1.0"
