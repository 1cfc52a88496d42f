"""Keys that people can read for the nodes that ``--through`` links others by."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.scope import ThroughScope
from gn_graphdb.graph.keys import key_text

_SAMPLED_THINGS = 200
_LONGEST_KEY = 120


class Things:
    """Gives each thing a key of its own. With several labels, a key reads ``Card:4711``.

    The key is only shown. Two things are different if they are two nodes, whatever they are called.
    """

    def __init__(
        self, transaction: Transaction, scope: ThroughScope, unique: Sequence[tuple[str, str]]
    ) -> None:
        self._transaction = transaction
        self._properties = {
            label: _naming_property(transaction, scope.things(label), label, unique)
            for label in scope.through
        }
        self._ids: dict[str, str] = {}
        self._keys_in_tenant: defaultdict[str | None, set[str]] = defaultdict(set)
        self._repeats = Counter[str]()

    def expression(self, label: str) -> str:
        """Return the Cypher for the value that ``add`` takes of ``gn_thing``."""
        name = self._properties[label]
        return "null" if name is None else f"gn_thing.{quote(name)}"

    def add(
        self, label: str, element_id: str, value: object, tenants: set[str | None] | None
    ) -> str:
        """Return a thing's key. The second Springfield is ``Springfield (2)``.

        Things may have the same key if their members are of different ``tenants``.
        """
        key = name = _text(value) or "unnamed"
        if len(self._properties) > 1:
            key = name = f"{label}:{name}"
        while self._ids.setdefault(key, element_id) != element_id:
            if tenants and not any(key in self._keys_in_tenant[each] for each in tenants):
                break
            self._repeats[name] += 1
            key = f"{name} ({self._repeats[name] + 1})"
        for tenant in tenants or ():
            self._keys_in_tenant[tenant].add(key)
        return key

    def as_pattern(self, key: str) -> str:
        """Return a thing as a pattern that finds it, such as ``(:Movie {title: 'Up'})``."""
        element_id = self._ids[key]
        for label, name in self._properties.items():
            for (value,) in self._transaction.run(
                f"MATCH (gn_thing:{quote(label)}) WHERE elementId(gn_thing) = $id "
                f"RETURN {self.expression(label)} AS name",
                id=element_id,
            ):
                if value is None:
                    return f"the {label} node {element_id}"
                return f"(:{label} {{{name}: {value!r:.80}}})"
        return repr(key)


def _text(value: object) -> str | None:
    if isinstance(value, str):
        value = value[:_LONGEST_KEY].replace("\0", "")
    return None if isinstance(value, list) else key_text(value)


def _naming_property(
    transaction: Transaction, things: str, label: str, unique: Sequence[tuple[str, str]]
) -> str | None:
    """Return the property that people would know these things by, judging from a sample.

    That is ``name``, ``title``, one with a uniqueness constraint, or ``id``, if most things have
    it. Otherwise it is the one that tells the most things apart.
    """
    value = "gn_thing[name]"
    sample = transaction.run(
        f"{things} LIMIT {_SAMPLED_THINGS} RETURN [name IN keys(gn_thing) "
        f"WHERE {value} IS :: STRING OR {value} IS :: INTEGER OR {value} IS :: DATE "
        f"| [name, left(toString({value}), {_LONGEST_KEY})]]"
    ).value()
    values = defaultdict(list)
    for pairs in sample:
        for name, text in pairs:
            values[name].append(text)
    common = sorted(name for name, texts in values.items() if 2 * len(texts) > len(sample))
    constrained = sorted(name for its_label, name in unique if its_label == label)
    for name in ("name", "title", *constrained, "id"):
        if name in common:
            return name
    return max(common, key=lambda name: len(set(values[name])), default=None)
