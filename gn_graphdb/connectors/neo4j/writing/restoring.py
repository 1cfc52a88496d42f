"""Finding the nodes and relationships that saved values came from, and putting the values back."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from neo4j import Transaction

from gn_graphdb.connectors.base import SavedValue
from gn_graphdb.connectors.neo4j.names import Owner, any_of, not_ours, quote
from gn_graphdb.connectors.neo4j.node_key import NodeKey, Part
from gn_graphdb.connectors.neo4j.writing.property_text import from_text
from gn_graphdb.connectors.neo4j.writing.users_values import NodeName
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter

_NODE, _RELATIONSHIP = "(x)", "()-[x]->()"
_ROWS_A_LOOKUP = 10_000


class Restoration:
    """Saved values with the elements that they go back to."""

    def __init__(
        self, transaction: Transaction, owner: Owner, values: Sequence[SavedValue]
    ) -> None:
        holders = {text: json.loads(text) for text in {each.holder for each in values}}
        elements = _find_elements(transaction, owner, holders)
        # After a reload, two holders may lead to one element. The later value stands for both.
        texts: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        for each in values:
            if each.holder in elements:
                texts[*elements[each.holder], each.name].append(each.value)
        self._rows: dict[str, list[tuple[str, object, int]]] = defaultdict(list)
        for (pattern, element, name), saved in texts.items():
            value, expression = from_text(saved[-1])
            self._rows[_statement(pattern, name, expression)].append((element, value, len(saved)))
        self.size = len(texts)
        self.restored = 0
        self.elements: set[str] = set()
        """Those that have a value of the user's again."""

    def apply(self, writer: BatchWriter) -> None:
        """Put each value where there is none. Ours must have been removed."""
        done = [pair for each in self._rows.items() for pair in writer.each(*each)]
        self.restored = sum(count for _, count in done)
        self.elements = {element for element, _ in done}


def _statement(pattern: str, name: str, expression: str) -> str:
    held = f"x.{quote(name)}"
    is_equal = f"{held} = saved OR ({held} <> {held} AND saved <> saved)"  # NaN equals nothing
    return (
        f"MATCH {pattern} WHERE elementId(x) = row[0] "
        f"WITH x, row, {expression.format('row[1]')} AS saved SET {held} = coalesce({held}, saved) "
        f"RETURN collect(CASE WHEN {is_equal} THEN [row[0], row[2]] END)"
    )


def _find_elements(
    transaction: Transaction, owner: Owner, holders: dict[str, dict[str, Any]]
) -> dict[str, tuple[str, str]]:
    """Return the pattern and element id for each holder that still exists."""
    names = {
        text: [_node_name(holder[end]) for end in ("node", "to") if end in holder]
        for text, holder in holders.items()
    }
    nodes = _find_nodes(transaction, owner, {name for ends in names.values() for name in ends})
    found = {}
    parallel: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for text, ends in sorted(names.items()):
        if all(end in nodes for end in ends):
            if len(ends) == 1:
                found[text] = _NODE, nodes[ends[0]]
            else:
                holder = holders[text]
                parallel[nodes[ends[0]], holder["type"], nodes[ends[1]]][holder["id"]] = text
    for text, element in _find_relationships(transaction, parallel).items():
        found[text] = _RELATIONSHIP, element
    return found


def _node_name(parts: list[Any]) -> NodeName:
    return NodeName(tuple(parts[0]), parts[1], parts[2])


def _find_nodes(
    transaction: Transaction, owner: Owner, names: Collection[NodeName]
) -> dict[NodeName, str]:
    """Scan once for each key property. A name that fits several nodes equally well finds none."""
    found = {}
    for key_property in {name.property for name in names}:
        wanted = [name for name in names if name.property == key_property]
        key = NodeKey(() if key_property is None else (Part(None, key_property),))
        labels = {label for name in wanted for label in name.labels}
        is_near = f"n.{owner.marker} = $job OR size(labels(n)) = 0"
        candidates: dict[str | None, list[Any]] = {name.text: [] for name in wanted}
        for value, *node in transaction.run(
            f"MATCH (n) WHERE {not_ours('n')} AND {key.expression('n')} IS NOT NULL "
            f"AND ({is_near}{f' OR n{any_of(labels)}' if labels else ''}) "
            f"RETURN {key.expression('n')} AS key, elementId(n), labels(n), "
            f"coalesce(n.{owner.marker} = $job, false)",
            job=owner.job,
        ):
            candidates.get(key.storable_text(value), []).append(node)
        for name in wanted:
            if element := _best_fit(name, candidates[name.text]):
                found[name] = element
    return found


def _best_fit(name: NodeName, candidates: list[Any]) -> str | None:
    """Prefer the job's own node, then the same labels. One with no label in common is another."""
    by_fit = defaultdict(list)
    for element, labels, is_marked in candidates:
        has_same = set(labels) == set(name.labels)
        if has_same or set(labels) & set(name.labels) or (is_marked and not labels):
            by_fit[is_marked, has_same].append(element)
    best = by_fit[max(by_fit)] if by_fit else []
    return best[0] if len(best) == 1 else None


def _find_relationships(
    transaction: Transaction, parallel: dict[tuple[str, ...], dict[str, str]]
) -> dict[str, str]:
    """Match holders, by (start, type, end) and by former element id, with today's relationships."""
    found: dict[str, str] = {}
    triples = list(parallel)
    for first in range(0, len(triples), _ROWS_A_LOOKUP):
        for triple, elements in transaction.run(
            "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] "
            "MATCH (b) WHERE elementId(b) = row[2] "
            "RETURN row, [(a)-[r]->(b) WHERE type(r) = row[1] | elementId(r)]",
            rows=triples[first : first + _ROWS_A_LOOKUP],
        ):
            holders = parallel[tuple(triple)]
            found |= {holders[element]: element for element in elements if element in holders}
            # A reload or a restored dump gives the same relationships other ids.
            moved = (text for element, text in holders.items() if element not in elements)
            found |= zip(moved, sorted(set(elements) - holders.keys()), strict=False)
    return found
