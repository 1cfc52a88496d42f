"""Names in Cypher: how the user's are quoted, and which are ours."""

from collections.abc import Iterable
from dataclasses import dataclass

# Labels and types never carry the prefix, so that every job can tell them from input.
JOB = "GnJob"
COMMUNITY = "GnCommunity"
MEMBER_OF = "GN_MEMBER_OF"
LINKED_TO = "GN_LINKED_TO"


def quote(name: str) -> str:
    r"""Return a label, type or property name as Cypher reads it.

    Cypher decodes ``\u0060`` into a backtick before it parses, so backslashes are escaped too.
    """
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_of(names: Iterable[str]) -> str:
    """Return ``:A|B`` for a pattern, or nothing for no names."""
    choices = "|".join(map(quote, names))
    return f":{choices}" if choices else ""


def not_ours(node: str) -> str:
    """Return the condition that a node is the user's. Our relationships all touch our nodes."""
    return f"NOT {node}:{JOB}|{COMMUNITY}"


@dataclass(frozen=True)
class Owner:
    """A job under one prefix, and its quoted property names.

    The ``marker`` on a node names the job that owns its values, and those of the relationships
    that start at it.
    """

    job: str
    prefix: str

    @property
    def parameters(self) -> dict[str, str]:
        return {"job": self.job, "prefix": self.prefix}

    @property
    def marker(self) -> str:
        return quote(f"{self.prefix}_job")

    @property
    def node_values(self) -> tuple[str, str]:
        return quote(f"{self.prefix}_community"), quote(f"{self.prefix}_community_modularity")

    @property
    def relationship_values(self) -> tuple[str, str]:
        return quote(f"{self.prefix}_removal_order"), quote(f"{self.prefix}_betweenness")
