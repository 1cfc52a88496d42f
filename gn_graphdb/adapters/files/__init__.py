"""Graph files as a source."""

from gn_graphdb.adapters.files.source import FileSource

__all__ = ["FileSource"]
