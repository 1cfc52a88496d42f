"""Which release of Neo4j a server is, and whether that is recent enough."""

import re

from gn_graphdb.errors import DatabaseError

LOWEST = (5, 13)
"""Write-back calls ``valueType()``, which came with this release."""

# Other servers that speak Bolt put their own name after a version of Neo4j's.
_AGENT = re.compile(r"Neo4j/(\d+)\.(\d+)[\w.-]*")


def release_of(agent: str) -> tuple[int, int] | None:
    """Return the release that a server's greeting names, or None if it is not Neo4j itself.

    >>> release_of("Neo4j/5.27-aura"), release_of("Neo4j/5.4.0 compatible (another product)")
    ((5, 27), None)
    """
    found = _AGENT.fullmatch(agent)
    return (int(found[1]), int(found[2])) if found else None


def check_release(agent: str, shown: str) -> None:
    """Refuse a Neo4j that is too old. Another product is left to show what it can do."""
    if (release_of(agent) or LOWEST) < LOWEST:
        raise DatabaseError(
            f"The server at {shown} is {agent.replace('/', ' ')}, but gn-graphdb needs Neo4j "
            f"{LOWEST[0]}.{LOWEST[1]} or later. Upgrade it."
        )
