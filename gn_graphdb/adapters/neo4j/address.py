"""Where a Neo4j database is and who signs in, from a URL and the environment."""

import os
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from gn_graphdb.errors import InputError

_DEFAULT_PORT = 7687


@dataclass(frozen=True)
class Address:
    """A URL taken apart. What it says wins over the environment."""

    scheme: str
    host: str
    port: int
    routing_context: str = field(repr=False)
    database: str | None
    username: str
    password: str | None = field(repr=False)

    @classmethod
    def parse(cls, url: str, database: str | None = None) -> Self:
        scheme, _, rest = url.partition("://")
        # Up to the last "@", because people paste passwords with "@" and "/" unescaped.
        credentials, _, place = rest.rpartition("@")
        username, _, password = credentials.partition(":")
        try:
            parts = urlsplit(f"//{place}")
            host, port = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host:
            raise InputError(
                "The Neo4j URL has no valid host and port. Write it like neo4j://localhost:7687."
            )
        return cls(
            scheme=scheme.lower(),
            host=f"[{host}]" if ":" in host else host,
            port=port or _DEFAULT_PORT,
            routing_context=parts.query,
            database=database or parts.path.strip("/") or os.environ.get("NEO4J_DATABASE") or None,
            username=unquote(username) or os.environ.get("NEO4J_USERNAME") or "neo4j",
            password=unquote(password) or os.environ.get("NEO4J_PASSWORD") or None,
        )

    @property
    def shown(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"

    @property
    def identity(self) -> str:
        """Equal for the usual spellings of one database."""
        host = "localhost" if self.host in ("127.0.0.1", "[::1]") else self.host
        return f"neo4j://{host}:{self.port}/{(self.database or 'neo4j').lower()}"
