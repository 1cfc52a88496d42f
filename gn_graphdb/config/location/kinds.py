"""The three built-in kinds of source, for the code that does not ask the registry yet."""

import re
from pathlib import Path

from gn_graphdb.config.location.checks import check_location
from gn_graphdb.config.location.database_files import database_dialect
from gn_graphdb.config.location.url import is_url


def source_kind(source: str) -> str:
    """Return "neo4j", "sql" or "file"."""
    check_location(source)
    if re.match(r"(neo4j|bolt)(\+s|\+ssc)?://", source, re.IGNORECASE):
        return "neo4j"
    return "sql" if is_url(source) or database_dialect(Path(source)) else "file"
