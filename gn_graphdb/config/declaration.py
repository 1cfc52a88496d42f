"""How a setting is declared. Its flag, job-file key, keyword help and reference row follow."""

from dataclasses import dataclass
from enum import StrEnum

from gn_graphdb.config.location import SourceKind


class Group(StrEnum):
    """The headings under which help and the reference list settings."""

    FILE = "Reading a file"
    SQL = "Reading a SQL database"
    COLUMNS = "Columns (files and SQL)"
    NEO4J = "Reading Neo4j"
    GRAPH = "From rows to a graph"
    METHOD = "Method"
    PARTITION = "Which communities are published"
    RESULTS = "Where results go"
    RESOURCES = "Resources (none changes a result)"


_SOURCES_OF_GROUP: dict[Group, tuple[SourceKind, ...]] = {
    Group.FILE: ("file",),
    Group.SQL: ("sql",),
    Group.COLUMNS: ("file", "sql"),
    Group.NEO4J: ("neo4j",),
}


@dataclass(frozen=True)
class Setting:
    """What a field of ``Job`` needs besides its name, type and default."""

    group: Group
    metavar: str | None
    """What help shows for the value; None for a switch."""
    help: str
    only_for: tuple[SourceKind, ...] = ()

    @property
    def sources(self) -> tuple[SourceKind, ...]:
        """The kinds of source that it applies to."""
        return self.only_for or _SOURCES_OF_GROUP.get(self.group, ("file", "sql", "neo4j"))


def flag_name(setting: str) -> str:
    """Return a setting as it is typed on the command line."""
    return "SOURCE" if setting == "source" else f"--{setting.replace('_', '-')}"
