"""Refusing a location that is mistyped, and finding the source when none is given."""

import os
import re

from gn_graphdb.config.location.passwords import redact
from gn_graphdb.config.location.url import is_url, parse_url
from gn_graphdb.errors import InputError

SOURCE_VARIABLE = "NEO4J_URI"
"""The environment variable that holds the default source."""
DEFAULT_SOURCE = "neo4j"
"""This word, given as the source, asks for the default one."""

# How SQLite and DuckDB name a database in memory.
_IN_MEMORY = re.compile(r"(file:)?:memory:|file:.*[?&]mode=memory", re.IGNORECASE)
_CONNECTION_STRING = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|service|server|driver|dsn|data source|database)\s*=",
    re.IGNORECASE,
)


def default_source() -> str:
    """Return the source to use when none is given."""
    if location := os.environ.get(SOURCE_VARIABLE):
        return location
    raise InputError(
        "No source is given. Name a graph file, a SQLite file, a database URL or a neo4j:// URL, "
        f"or set {SOURCE_VARIABLE}."
    )


def check_location(location: str) -> None:
    """Refuse what is meant for a server or for memory, before it is taken for a file's name."""
    if is_url(location):
        return
    if _IN_MEMORY.match(location):
        raise InputError(
            "A database in memory would be gone before anything could be read from it. Name a "
            "file. To compute without storing, pass --dry-run."
        )
    has_keywords = _CONNECTION_STRING.match(location) and not re.search(r"/.*\.\w+$", location)
    is_for_server = has_keywords or "://" in location or redact(location) != location
    if is_for_server and not os.path.lexists(location):
        raise InputError(
            "A location looks like a connection string, which is neither a URL nor a file. Write "
            "it like postgresql://USER:PASSWORD@HOST:PORT/DATABASE?sslmode=require, with no "
            "quotes, spaces or 'jdbc:' in front."
        )


def check_scheduler(address: str) -> None:
    """Refuse the parts of an address that Dask would not use, and would repeat in its errors."""
    url = parse_url(address if is_url(address) else f"tcp://{address}")
    if url.user is not None or url.query or "=" in url.hosts:
        raise InputError(
            "--scheduler takes no user, password or options. Write it like tcp://host:8786. For "
            "TLS write tls://host:8786, and name the certificates in Dask's own settings."
        )
