"""How a setting is declared. Its flag, job-file key, keyword help and reference row follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum


class Group(StrEnum):
    """The headings under which help and the reference list settings."""

    FILE = "Reading a file"
    SQL = "Reading a SQL database"
    COLUMNS = "Columns (files and SQL)"
    GRAPH_DATABASE = "Reading Neo4j"
    GRAPH = "From rows to a graph"
    METHOD = "Method"
    PARTITION = "Which communities are published"
    DESCRIBING = "Names and profiles"
    REFRESHING = "Refreshing"
    RESULTS = "Where results go"
    RESOURCES = "Resources (none changes a result)"


_READING_GROUPS = (Group.FILE, Group.SQL, Group.COLUMNS, Group.GRAPH_DATABASE)


@dataclass(frozen=True)
class Setting:
    """What a field of ``Job`` needs besides its name, type and default."""

    group: Group
    metavar: str | None
    """What help shows for the value; None for a switch."""
    help: str
    by_connector: bool = False
    """Set it if a connector must act on the setting. That is implied in the reading groups."""

    @property
    def needs_connector(self) -> bool:
        """Whether the setting is refused unless the source's connector says that it takes it."""
        return self.by_connector or self.group in _READING_GROUPS


def flag_name(setting: str) -> str:
    """Return a setting as it is typed on the command line."""
    return "SOURCE" if setting == "source" else f"--{setting.replace('_', '-')}"


def as_flags(settings: Mapping[str, object]) -> list[str]:
    """Return keywords of ``run`` as the words of a command line.

    >>> as_flags({"label": ("A", "B"), "directed": True, "refine": False, "option": {"x": 1}})
    ['--label', 'A', '--label', 'B', '--directed', '--option', 'x=1']
    """
    words = []
    for name, value in settings.items():
        if isinstance(value, Mapping):
            value = [f"{key}={each}" for key, each in value.items()]
        for each in value if isinstance(value, tuple | list) else (value,):
            if each is True:
                words.append(flag_name(name))
            elif each is not False and each is not None:
                words += [flag_name(name), str(each)]
    return words
