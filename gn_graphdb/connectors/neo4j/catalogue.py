"""A database's labels, types and constraints, which a role may be forbidden to list."""

from collections.abc import Collection
from functools import cached_property

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import OUR_LABELS, OUR_TYPES
from gn_graphdb.errors import InputError, suggest

LABELS = "CALL db.labels()"
TYPES = "CALL db.relationshipTypes()"
_ON_ONE_PROPERTY = (
    "entityType = 'NODE' AND size(properties) = 1 RETURN labelsOrTypes[0], properties[0]"
)
# Either will do, and each has a privilege of its own.
UNIQUE_PROPERTIES = (
    "SHOW INDEXES YIELD entityType, labelsOrTypes, properties, owningConstraint "
    f"WHERE owningConstraint IS NOT NULL AND {_ON_ONE_PROPERTY}",
    "SHOW CONSTRAINTS YIELD entityType, labelsOrTypes, properties, ownedIndex "
    f"WHERE ownedIndex IS NOT NULL AND {_ON_ONE_PROPERTY}",
)


class Catalogue:
    """Each list is read when first wanted, in its own transaction: a refusal would end another."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @cached_property
    def labels(self) -> set[str] | None:
        """The user's labels, or None if they may not be listed."""
        return self._names(LABELS, OUR_LABELS)

    @cached_property
    def types(self) -> set[str] | None:
        return self._names(TYPES, OUR_TYPES)

    @cached_property
    def unique_properties(self) -> list[tuple[str, str]]:
        """The label and property of each uniqueness constraint that can be seen."""
        for statement in UNIQUE_PROPERTIES:
            if (rows := self._connection.read_if_allowed(statement)) is not None:
                return [(label, name) for label, name in rows]
        return []

    def check_names(self, job: Job, seen: Collection[str]) -> None:
        """Refuse a label or type that nothing has, unless an earlier run has ``seen`` it in use."""
        for name in (*job.label, *job.through):
            if name not in seen:
                _check_name(name, self.labels, "No node has the label", "labels")
        for name in job.type:
            if name not in seen:
                _check_name(name, self.types, "No relationship has the type", "types")

    def _names(self, statement: str, ours: Collection[str]) -> set[str] | None:
        rows = self._connection.read_if_allowed(statement)
        return None if rows is None else {name for (name,) in rows if name not in ours}


def _check_name(name: str, existing: set[str] | None, missing: str, plural: str) -> None:
    if existing is not None and name not in existing:
        raise InputError(f"{missing} {name!r}. {suggest(name, existing, plural)}")
