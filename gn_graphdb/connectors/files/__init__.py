"""Graph files as a source."""

from gn_graphdb.connectors.files.source import FileSource

__all__ = ["FileSource"]
