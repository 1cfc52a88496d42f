"""What users attach to our community nodes: properties, labels and relationships of their own.

The attachments of one node, or of one of our relationships, are one cell. Its value is JSON that
names the community, so that it can be put back after that element has been deleted.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from gn_graphdb.connectors.neo4j.names import (
    CHILD_OF,
    COMMUNITY,
    LINKED_TO,
    MEMBER_OF,
    OUR_TYPES,
    Owner,
    quote,
)
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.writing.properties import NODE, RELATIONSHIP
from gn_graphdb.connectors.neo4j.writing.property_text import as_value, from_value, sendable
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter
from gn_graphdb.connectors.values import Value, digest

FIGURES = ("size", "internal_edges", "external_edges", "modularity", "conductance")
LINK_FIGURES = ("edges", "weight")
DETAILS = ("tier", "fingerprint", "changed_run", "title", "tenant")
"""A user may have given a community a property with one of these names, and then theirs stays."""
WRITTEN = "gn_written"
"""Lists the details that the job has for a community, each as ``name=value``."""
_NAMING = ("job", "prefix", "community")

Json = dict[str, Any]


def is_attached_to(relationship: str) -> str:
    """Return the condition that one of our relationships has a property of the user's."""
    return f"any(name IN keys({relationship}) WHERE NOT {_is_link_figure(relationship)})"


def is_our_detail(node: str, name: str) -> str:
    """Return the condition that a community's property, named by an expression, is as we set it."""
    return f"coalesce({name} + '=' + toStringOrNull({node}[{name}]) IN {node}.{WRITTEN}, false)"


def _is_link_figure(relationship: str) -> str:
    return f"({relationship}:{LINKED_TO} AND name IN {list(LINK_FIGURES)})"


class Attachments:
    """Reads attachments through Cypher expressions, and puts them back."""

    def __init__(self, owner: Owner, key: NodeKey) -> None:
        self._owner = owner
        self._key = key
        # A node without a key is recognised by its element id together with what it holds.
        self._end = (
            f"[elementId(o), labels(o), {key.expression('o')}, "
            f"CASE WHEN o:{COMMUNITY} THEN [o.job, o.prefix, o.community] END, "
            "[name IN keys(o) | name + coalesce(toStringOrNull(o[name]), '')]]"
        )
        properties = (
            f"[name IN keys(r) WHERE NOT {_is_link_figure('r')} | [name, {sendable('r[name]')}]]"
        )
        self.of_relationship = (
            f"[c.community, type(r), startNode(r) = c, {properties}, {self._end}]"
        )
        """Describes the relationship ``r`` between the community ``c`` and the node ``o``."""
        is_ours = (
            f"(r:{MEMBER_OF} AND endNode(r) = c) OR ((r:{LINKED_TO} OR r:{CHILD_OF}) "
            f"AND (startNode(r) = c "
            f"OR coalesce(o:{COMMUNITY} AND o.job = c.job AND o.prefix = c.prefix, false)))"
        )
        self.of_node = (
            f"[c.community, [label IN labels(c) WHERE label <> '{COMMUNITY}'], "
            f"[name IN keys(c) WHERE NOT name IN {[*_NAMING, *FIGURES, WRITTEN]} "
            f"AND NOT {is_our_detail('c', 'name')} | [name, {sendable('c[name]')}]], "
            f"COLLECT {{ MATCH (c)-[r]-(o) WHERE NOT ({is_ours}) RETURN {self.of_relationship} }}]"
        )
        """Describes the community ``c``."""

    def node_text(self, described: list[Any]) -> str | None:
        """Return the cell's value for what ``of_node`` gave, or None if nothing is attached."""
        community, labels, properties, relationships = described
        if not (labels or properties or relationships):
            return None
        return _text(community, sorted(labels), properties, map(self._relationship, relationships))

    def relationship_text(self, described: list[Any]) -> str:
        return _text(described[0], [], [], [self._relationship(described)])

    def put_back(
        self, writer: BatchWriter, texts: Sequence[str], nodes: Mapping[Any, str], makes_ends: bool
    ) -> set[str]:
        """Attach saved values again, and return those that have a relationship whose end is gone.

        ``nodes`` has the element id of each selected node's key. A missing community is created,
        but one that a relationship leads to only if ``makes_ends`` is set.
        """
        saved: list[Json] = list(map(json.loads, texts))
        wanted = {each["community"] for each in saved}
        ends = [link["end"] for each in saved for link in each["relationships"]]
        wanted |= {end["community"][2] for end in ends if makes_ends and self._is_own(end)}
        ids = self._communities(writer, wanted)
        by_label, filled = defaultdict(list), []
        for each in saved:
            filled.append((NODE, ids[each["community"]], each["properties"]))
            for label in each["labels"]:
                by_label[label].append(ids[each["community"]])
        for label, some in by_label.items():
            writer.each(f"MATCH (c) WHERE elementId(c) = row SET c:{quote(label)}", some)
        found, failed = self._find_ends(writer, ends), set()
        links: dict[tuple[Any, ...], Json] = {}
        for text, each in zip(texts, saved, strict=True):
            repeats: dict[str, int] = defaultdict(int)
            for link in each["relationships"]:
                end = link["end"]
                if (other := found.get(json.dumps(end)) or nodes.get(end.get("key"))) is None:
                    failed.add(text)
                    continue
                pair = (ids[each["community"]], other)[:: 1 if link["outgoing"] else -1]
                # One between two communities is saved with both, and must come back only once.
                repeats[json.dumps(link)] += 1
                same = (link["type"], *pair, json.dumps(link["properties"]))
                links[*same, repeats[json.dumps(link)]] = link["properties"]
        filled += _create_relationships(writer, links)
        _fill(writer, filled)
        return failed

    def _relationship(self, described: list[Any]) -> Json:
        _, type_, is_outgoing, properties, end = described
        values = {name: as_value(value) for name, value in sorted(properties)}
        return {
            "type": type_,
            "outgoing": is_outgoing,
            "properties": values,
            "end": self._address(end),
        }

    def _address(self, described: list[Any]) -> Json:
        id_, labels, key, community, properties = described
        if community is not None:
            return {"community": community}
        if self._key.parts and (text := self._key.storable_text(key)):
            return {"id": id_, "labels": sorted(labels), "key": text}
        ours = f"{self._owner.prefix}_"
        held = sorted(each for each in properties if not each.startswith(ours))
        return {"id": id_, "labels": sorted(labels), "digest": digest(json.dumps(held))}

    def _is_own(self, end: Json) -> bool:
        return bool(end.get("community", [])[:2] == [self._owner.job, self._owner.prefix])

    def _communities(self, writer: BatchWriter, wanted: set[int]) -> dict[int, str]:
        own = f"(c:{COMMUNITY} {{job: $job, prefix: $prefix}})"
        ids = dict(writer.each(f"MATCH {own} RETURN collect([c.community, elementId(c)])", [None]))
        return ids | dict(
            writer.each(
                f"CREATE {own} SET c.community = row RETURN collect([row, elementId(c)])",
                wanted - ids.keys(),
            )
        )

    def _find_ends(self, writer: BatchWriter, ends: Sequence[Json]) -> dict[str, str]:
        """Return the element id of each end that is still there, by the JSON of its address."""
        found = writer.each(
            f"MATCH (o) WHERE elementId(o) = row RETURN collect({self._end})",
            {end["id"] for end in ends if "id" in end},
        )
        if any("community" in end for end in ends):
            found += writer.each(f"MATCH (o:{COMMUNITY}) RETURN collect({self._end})", [None])
        return {json.dumps(self._address(each)): each[0] for each in found}


def _text(community: int, labels: list[str], properties: list[Any], relationships: Any) -> str:
    return json.dumps(
        {
            "community": community,
            "labels": labels,
            "properties": {name: as_value(value) for name, value in sorted(properties)},
            "relationships": sorted(relationships, key=json.dumps),
        }
    )


def _create_relationships(
    writer: BatchWriter, links: Mapping[tuple[Any, ...], Json]
) -> list[tuple[str, str, Json]]:
    """Create relationships, or find ours if they exist. Return them with their properties."""
    rows, properties = defaultdict(list), list(links.values())
    for number, (type_, start, end, *_) in enumerate(links):
        rows[type_].append((start, end, number))
    return [
        (RELATIONSHIP, id_, properties[number])
        for type_, some in rows.items()
        for id_, number in writer.each(
            "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
            f"{'MERGE' if type_ in OUR_TYPES else 'CREATE'} (a)-[r:{quote(type_)}]->(b) "
            "RETURN collect([elementId(r), row[2]])",
            some,
        )
    ]


def _fill(writer: BatchWriter, elements: Sequence[tuple[str, str, Mapping[str, Value]]]) -> None:
    """Give elements the properties that they lack, or that hold only a detail of ours."""
    rows = defaultdict(list)
    for pattern, id_, properties in elements:
        for name, value in properties.items():
            parameter = from_value(value)
            rows[pattern, name, parameter.expression].append((id_, parameter.value))
    for (pattern, name, expression), some in rows.items():
        held = f"x.{quote(name)}"
        writer.each(
            f"MATCH {pattern} WHERE elementId(x) = row[0] "
            f"SET {held} = CASE WHEN {held} IS NULL OR {is_our_detail('x', '$name')} "
            f"THEN {expression.format('row[1]')} ELSE {held} END",
            some,
            name=name,
        )
