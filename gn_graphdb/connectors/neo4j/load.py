"""Puts a graph into Neo4j, for trying the database path."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import OUR_LABELS, OUR_TYPES, quote
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter, write
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_integer


@dataclass(frozen=True)
class _Load:
    graph: Graph
    label: str
    type: str
    old_nodes: Sequence[str]
    old_relationships: Sequence[str]

    @property
    def size(self) -> int:
        old = len(self.old_nodes) + len(self.old_relationships)
        return old + self.graph.node_count + self.graph.edge_count

    def apply(self, writer: BatchWriter) -> None:
        graph = self.graph
        # Relationships go first: detaching a hub at once may exceed the memory cap.
        writer.each("MATCH ()-[r]->() WHERE elementId(r) = row DELETE r", self.old_relationships)
        writer.each("MATCH (n) WHERE elementId(n) = row DETACH DELETE n", self.old_nodes)
        numbers = list(map(key_integer, graph.keys))
        created = writer.each(
            f"CREATE (n:{quote(self.label)} {{id: row[1]}}) RETURN collect([row[0], elementId(n)])",
            list(enumerate(graph.keys if None in numbers else numbers)),
        )
        ids = dict(created)
        tails, heads = ([ids[n] for n in ends.tolist()] for ends in (graph.sources, graph.targets))
        weights = [None] * graph.edge_count if graph.weights is None else graph.weights.tolist()
        writer.each(
            "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
            f"CREATE (a)-[:{quote(self.type)} {{weight: row[2]}}]->(b)",
            list(zip(tails, heads, weights, strict=True)),
        )


def load_graph(
    graph: Graph, url: str, *, label: str, type: str, database: str | None, replace: bool
) -> None:
    """Create a node with an ``id`` for each key, and a relationship for each edge.

    If nodes have the label already, ``replace`` deletes them with their relationships.
    """
    for flag, name in (("--label", label), ("--type", type)):
        if name in ("", *OUR_LABELS, *OUR_TYPES):
            raise InputError(f"{flag} cannot be {name!r}. Choose another name.")
    nodes = f"MATCH (n:{quote(label)})"
    may_delete = replace

    def plan(transaction: Transaction) -> _Load:
        nonlocal may_delete
        if not may_delete and transaction.run(f"{nodes} RETURN 1 LIMIT 1").value():
            raise InputError(
                f"There are nodes with the label {label!r} already. Choose another --label, or "
                "pass --replace to delete them and all their relationships."
            )
        may_delete = True  # whatever a later attempt finds is what this one left
        old = transaction.run(f"{nodes} RETURN elementId(n), [(n)-[r]-() | elementId(r)]").values()
        relationships = dict.fromkeys(each for _, attached in old for each in attached)
        return _Load(graph, label, type, [node for node, _ in old], list(relationships))

    with closing(Connection(Neo4jAddress.parse(url, database))) as connection:
        write(connection, plan, {})
