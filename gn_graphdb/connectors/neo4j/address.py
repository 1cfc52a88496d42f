"""Where a Neo4j database is and who signs in, from a URL and the environment."""

import os
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from neo4j import Driver

from gn_graphdb.config.location import held_by, is_tls_option, parse_url
from gn_graphdb.errors import InputError

DEFAULT_DATABASE = "neo4j"

_DEFAULT_PORT = 7687
_LOGIN_OPTIONS = ("user", "username", "password")


@dataclass(frozen=True)
class Neo4jAddress:
    """A URL taken apart. What it says wins over the environment."""

    scheme: str
    host: str
    port: int
    routing_context: str = field(repr=False)
    database: str | None
    username: str
    password: str | None = field(repr=False)
    driver: Driver | None = field(default=None, repr=False)
    """The caller's open driver, which then does the connecting and has a login of its own."""

    @classmethod
    def parse(cls, url: str, database: str | None = None) -> Self:
        parts = parse_url(url)
        options = dict(parts.options)
        if any(map(is_tls_option, options)):
            # The driver would send it to the server as a routing hint, and connect without TLS.
            raise InputError(
                "A Neo4j URL takes no TLS options. Its scheme chooses TLS: neo4j+s:// checks the "
                "server's certificate, and neo4j+ssc:// accepts a self-signed one."
            )
        try:
            server = urlsplit(f"//{parts.hosts}")
            host, port = server.hostname, server.port
        except ValueError:
            host = None
        if not host:
            raise InputError(
                "The Neo4j URL has no valid host and port. Write it like neo4j://localhost:7687."
            )
        username = unquote(parts.user or "") or options.get("user") or options.get("username")
        password = unquote(parts.password or "") or options.get("password")
        hints = [each for each in parts.query if each.partition("=")[0] not in _LOGIN_OPTIONS]
        return cls(
            scheme=parts.scheme.lower(),
            host=f"[{host}]" if ":" in host else host,
            port=port or _DEFAULT_PORT,
            routing_context="&".join(hints),
            database=database or parts.path.strip("/") or os.environ.get("NEO4J_DATABASE") or None,
            username=username or os.environ.get("NEO4J_USERNAME") or "neo4j",
            password=password or os.environ.get("NEO4J_PASSWORD") or None,
            driver=held_by(url),
        )

    @property
    def shown(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"

    @property
    def identity(self) -> str:
        """The database as it was typed. ``Connection.identity`` also knows its real name."""
        host = "localhost" if self.host in ("127.0.0.1", "[::1]") else self.host
        return f"neo4j://{host}:{self.port}/{(self.database or DEFAULT_DATABASE).lower()}"
