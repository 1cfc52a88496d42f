"""A database's labels, types and constraints, which a role may be forbidden to list."""

from collections.abc import Collection
from functools import cached_property

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import OUR_LABELS, OUR_TYPES
from gn_graphdb.errors import InputError, suggest

LABELS = "CALL db.labels()"
TYPES = "CALL db.relationshipTypes()"
_ON_NODES = "entityType = 'NODE' RETURN labelsOrTypes[0], properties"
# Either will do, and each has a privilege of its own.
UNIQUE_PROPERTIES = (
    "SHOW INDEXES YIELD entityType, labelsOrTypes, properties, owningConstraint "
    f"WHERE owningConstraint IS NOT NULL AND {_ON_NODES}",
    "SHOW CONSTRAINTS YIELD entityType, labelsOrTypes, properties, ownedIndex "
    f"WHERE ownedIndex IS NOT NULL AND {_ON_NODES}",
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

    @property
    def unique_properties(self) -> list[tuple[str, str]]:
        """The label and property of each uniqueness constraint on one property."""
        return [(label, names[0]) for label, names in self._constraints if len(names) == 1]

    def unique_within(self, tenant: str) -> list[tuple[str, str]]:
        """Return the same of each constraint on the tenant's property and one other."""
        pairs = [(label, names) for label, names in self._constraints if len(names) == 2]
        return [(label, names[names[0] == tenant]) for label, names in pairs if tenant in names]

    @cached_property
    def _constraints(self) -> list[tuple[str, list[str]]]:
        """The label and properties of each uniqueness constraint that can be seen."""
        for statement in UNIQUE_PROPERTIES:
            if (rows := self._connection.read_if_allowed(statement)) is not None:
                return [(label, names) for label, names in rows]
        return []

    def check_names(self, job: Job, seen: Collection[str]) -> None:
        """Refuse a label or type that nothing has, unless an earlier run has ``seen`` it in use."""
        for name in (*job.label, *job.through):
            if name not in seen:
                _check_name(name, self.labels, "No node has the label", "labels")
        for name in job.type:
            if name not in seen:
                _check_name(name, self.types, "No relationship has the type", "types")
        for kind, _ in job.strength:
            if job.type or kind in job.label or kind not in seen:
                self._check_kind(job, kind)

    def _check_kind(self, job: Job, kind: str) -> None:
        """Refuse a ``--strength`` that would apply to nothing."""
        types = job.type or self.types
        if types is not None and kind not in (kinds := {*types, *job.through}):
            raise InputError(
                f"--strength names {kind!r}, which is neither a selected relationship type nor a "
                f"--through label. {suggest(kind, kinds, 'kinds that it can name')}"
            )

    def _names(self, statement: str, ours: Collection[str]) -> set[str] | None:
        rows = self._connection.read_if_allowed(statement)
        return None if rows is None else {name for (name,) in rows if name not in ours}


def _check_name(name: str, existing: set[str] | None, missing: str, plural: str) -> None:
    if existing is not None and name not in existing:
        raise InputError(f"{missing} {name!r}. {suggest(name, existing, plural)}")
