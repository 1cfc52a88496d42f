"""Deciding what identifies a node, where neither --node-key nor an earlier run has said."""

from collections.abc import Iterator
from dataclasses import replace

from neo4j import Transaction

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.neo4j.catalogue import Catalogue
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.node_key import NodeKey, Part, parse_key
from gn_graphdb.connectors.neo4j.scope import Scope, ValueScope

_USUAL = ("id", "name")


def find_key(
    transaction: Transaction, job: Job, scope: Scope, catalogue: Catalogue, choices: Choices
) -> NodeKey:
    """Return the job's key. What an earlier run chose stands, so that keys do not change."""
    kept = NodeKey.kept_in(choices)
    if job.node_key:
        labels = {*(catalogue.labels or job.label), *choices.get("names", ())}
        key = parse_key(job.node_key, labels, job.tenant)
    elif isinstance(scope, ValueScope):
        return NodeKey()
    elif "node_key" in choices and (kept.parts or job.tenant in (None, choices.get("tenant"))):
        key = kept.without_tenant
    else:
        return _Chooser(transaction, job, scope, catalogue).first_usable()
    if job.tenant is None or key.tenant is not None or not key.parts:
        return key
    if isinstance(scope, ValueScope):
        return replace(key, tenant=job.tenant) if job.tenant in scope.columns else key
    is_same_key = [name for _, name in kept.parts] == [name for _, name in key.parts]
    if is_same_key and choices.get("tenant") == job.tenant:
        return replace(key, tenant=kept.tenant)
    # If neither form will do, reading names a node at fault.
    usable = _Chooser(transaction, job, scope, catalogue).usable(key)
    return usable or replace(key, tenant=job.tenant)


class _Chooser:
    """Tries keys on the selected nodes."""

    def __init__(
        self, transaction: Transaction, job: Job, scope: Scope, catalogue: Catalogue
    ) -> None:
        self._transaction = transaction
        self._tenant = job.tenant
        self._nodes = f"{scope.nodes} LIMIT {2 * job.rules.max_edges + 1}"
        self._label_sets = transaction.run(f"{self._nodes} RETURN DISTINCT labels(n)").value()
        self._labels: set[str] = set().union(*self._label_sets)
        self._unique = catalogue.unique_properties
        within = [] if job.tenant is None else catalogue.unique_within(job.tenant)
        self._unique_within = [pair for pair in within if pair not in self._unique]

    def first_usable(self) -> NodeKey:
        """Return the first usable of: uniqueness constraints, ``id``, ``name``, element ids."""
        return next(filter(None, map(self.usable, self._candidates())), NodeKey())

    def usable(self, key: NodeKey) -> NodeKey | None:
        """Return the key if it tells all nodes apart, with the tenant where that is needed."""
        # Such a constraint foretells that tenants will share a value, even if none do yet.
        is_per_tenant = any(
            label in self._labels and {Part(label, name), Part(None, name)} & set(key.parts)
            for label, name in self._unique_within
        )
        forms = [] if is_per_tenant else [key]
        if self._tenant is not None:
            forms.append(replace(key, tenant=self._tenant))
        return next(filter(self._tells_apart, forms), None)

    def _tells_apart(self, key: NodeKey) -> bool:
        texts: set[str | None] = {None}
        for (value,) in self._transaction.run(f"{self._nodes} RETURN {key.expression('n')}"):
            text = key.storable_text(value)
            if text in texts:
                return False
            texts.add(text)
        return True

    def _candidates(self) -> Iterator[NodeKey]:
        unique = self._constrained_properties()
        for label, name in unique.items():
            if all(label in labels for labels in self._label_sets):
                yield NodeKey((Part(label, name),))
        if len(unique) > 1:
            yield NodeKey(tuple(Part(*pair) for pair in sorted(unique.items())))
        for name in _USUAL:
            yield NodeKey((Part(None, name),))

    def _constrained_properties(self) -> dict[str, str]:
        """Return for each label a constrained property that all its selected nodes have."""
        unique: dict[str, str] = {}
        constraints = [*self._unique, *self._unique_within]
        for label, name in sorted(
            constraints, key=lambda each: (each[1] not in _USUAL, each[::-1])
        ):
            if label in self._labels and label not in unique:
                lacks_it = f"n:{quote(label)} AND n.{quote(name)} IS NULL"
                statement = f"{self._nodes} WHERE {lacks_it} RETURN 1 LIMIT 1"
                if not self._transaction.run(statement).value():
                    unique[label] = name
        return unique
