"""Which property names a node: parsing --node-key, and refusing a bad key."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.tenancy import tenant_key


class Part(NamedTuple):
    label: str | None
    property: str


@dataclass(frozen=True)
class NodeKey:
    """One property, one for each kind of node, or with no parts the element id."""

    parts: tuple[Part, ...] = ()
    tenant: str | None = None
    """The tenant's property, if the parts identify a node only within its tenant."""

    def __str__(self) -> str:
        shown = (name if label is None else f"{label}.{name}" for label, name in self.parts)
        within = "" if self.tenant is None else f" within each {self.tenant}"
        return (", ".join(shown) or "element ids") + within

    @classmethod
    def kept_in(cls, choices: Mapping[str, Any]) -> Self:
        """Return the key that ``as_choices`` described."""
        parts = tuple(Part(*part) for part in choices.get("node_key", ()))
        return cls(parts, choices.get("tenant_in_key"))

    def as_choices(self) -> dict[str, object]:
        within = {} if self.tenant is None else {"tenant_in_key": self.tenant}
        return {"node_key": [list(part) for part in self.parts], **within}

    @cached_property
    def without_tenant(self) -> "NodeKey":
        return NodeKey(self.parts)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for label, _ in self.parts if label is not None)

    def expression(self, node: str) -> str:
        """Return the Cypher whose value ``text`` takes."""
        if self.tenant is not None:
            return f"[{node}.{quote(self.tenant)}, {self.without_tenant.expression(node)}]"
        if not self.parts:
            return f"elementId({node})"
        if len(self.parts) == 1:
            return f"{node}.{quote(self.parts[0].property)}"
        cases = (
            f"WHEN {node}:{quote(label or '')} THEN [{kind}, {node}.{quote(name)}]"
            for kind, (label, name) in enumerate(self.parts)
        )
        return f"CASE {' '.join(cases)} END"

    def text(self, value: Any) -> str | None:
        """Return the key, or None if the node has none. A list is none."""
        if self.tenant is not None and value is not None:
            tenant, text = _single_text(value[0]), self.without_tenant.text(value[1])
            return tenant and text and tenant_key(tenant, text)
        if len(self.parts) < 2 or value is None:
            return _single_text(value)
        text = _single_text(value[1])
        return text and key_text(f"{self.parts[value[0]].label}:{text}")

    def storable_text(self, value: object) -> str | None:
        """Return the key, or None where ``text`` would refuse it."""
        try:
            return self.text(value)
        except InputError:
            return None


def _single_text(value: object) -> str | None:
    return None if isinstance(value, list) else key_text(value)


def parse_key(given: Sequence[str], labels: Collection[str], tenant: str | None = None) -> NodeKey:
    """Return the key that --node-key names. A dot is part of a name unless a label ends at it."""
    named = tuple(dict.fromkeys(_parse_part(text, labels) for text in given))
    parts = tuple(part for part in named if part.property != tenant) or named
    key = NodeKey(parts, None if parts == named else tenant)
    if len(parts) > 1:
        for label, name in parts:
            if label is None:
                raise InputError(
                    f"Each of several --node-key must be LABEL.PROPERTY, but {name!r} starts with "
                    f"no label. {suggest(name.partition('.')[0], labels, 'labels')}"
                )
        if len(set(key.labels)) < len(parts):
            raise InputError("--node-key names a label twice. Give each label one property.")
    return key


def _parse_part(text: str, labels: Collection[str]) -> Part:
    if not text:
        raise InputError("--node-key is empty. Name a property.")
    starts = [label for label in labels if text[:-1].startswith(f"{label}.")]
    label = max(starts, key=len, default=None)
    return Part(label, text if label is None else text[len(label) + 1 :])


class KeyTable:
    """The key of each node read, by element id. It refuses missing and repeated keys."""

    def __init__(self, key: NodeKey, tenant: str | None = None) -> None:
        self.key = key
        self._tenant = tenant
        self.by_id: dict[str, str] = {}
        self._ids: dict[str, str] = {}
        self._keyless: dict[str, None] = {}

    def __len__(self) -> int:
        return len(self.by_id) + len(self._keyless)

    def add(self, element_id: str, value: object) -> bool:
        """Add a node. Return False if it is known: without a snapshot, a scan may repeat one."""
        if element_id in self.by_id:
            return False
        text = self.key.text(value)
        if text is None:
            self._keyless[element_id] = None
        elif self._ids.setdefault(text, element_id) != element_id:
            raise repeated_key(self.key, text, self._ids[text], element_id, self._tenant)
        else:
            self.by_id[element_id] = text
        return True

    def refuse_keyless(self, transaction: Transaction) -> None:
        """Refuse nodes without a key, other than those that were deleted as they were read."""
        for element_id in self._keyless:
            found = transaction.run(
                "MATCH (n) WHERE elementId(n) = $id RETURN labels(n), keys(n)", id=element_id
            ).single()
            if found is not None:
                labels, properties = found
                count = len(self._keyless)
                wanted = [name for label, name in self.key.parts if label in (None, *labels)]
                raise InputError(
                    f"{count:,} selected {'node has' if count == 1 else 'nodes have'} no key "
                    f"({self.key}): it is missing, empty or a list. For example, the node "
                    f"{element_id} with the labels {sorted(labels)}. "
                    f"{suggest(''.join(wanted[:1]), properties, 'properties on it')} "
                    "Give every node a key, or choose another with --node-key PROPERTY or, for "
                    "each kind of node, --node-key LABEL.PROPERTY."
                )


def repeated_key(
    key: NodeKey, text: str, first_id: str, second_id: str, tenant: str | None = None
) -> InputError:
    within = ""
    if tenant is not None and key.tenant is None:
        within = (
            f" If it is unique only within a tenant, also pass --node-key {tenant}. That changes "
            "every node's key."
        )
    return InputError(
        f"The key {text!r} ({key}) is repeated: the nodes {first_id} and {second_id} both have it. "
        "Choose a unique property with --node-key PROPERTY or, for each kind of node, "
        f"--node-key LABEL.PROPERTY.{within}"
    )
