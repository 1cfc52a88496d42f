"""Names in Cypher: how the user's are quoted, and which are ours."""

from collections.abc import Iterable
from dataclasses import dataclass

# Labels and types never carry the prefix, so that every job can tell them from input.
JOB = "GnJob"
COMMUNITY = "GnCommunity"
LOCK = "GnLock"
MEMBER_OF = "GN_MEMBER_OF"
LINKED_TO = "GN_LINKED_TO"
CHILD_OF = "GN_CHILD_OF"
OUR_LABELS = (JOB, COMMUNITY, LOCK)
OUR_TYPES = (MEMBER_OF, LINKED_TO, CHILD_OF)

# Property names, without the prefix.
MARKER = "job"
COMMUNITY_ID = "community"
MODULARITY_SHARE = "community_modularity"
LEVELS = "levels"
RELATIONSHIP_PROPERTIES = ("removal_order", "betweenness")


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
    return f"NOT {node}:{'|'.join(OUR_LABELS)}"


@dataclass(frozen=True)
class Owner:
    """A job under one prefix."""

    job: str
    prefix: str

    @property
    def parameters(self) -> dict[str, str]:
        return {"job": self.job, "prefix": self.prefix}

    @property
    def marker(self) -> str:
        """The quoted property that names the job which wrote a node's values."""
        return self.quoted(MARKER)

    def prefixed(self, name: str) -> str:
        return f"{self.prefix}_{name}"

    def quoted(self, name: str) -> str:
        return quote(self.prefixed(name))
