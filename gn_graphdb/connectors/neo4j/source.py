"""Neo4j as a job's source."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from neo4j import Transaction

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.abilities import GraphArrays
from gn_graphdb.connectors.base import Choices, Selection, Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.neo4j.catalogue import Catalogue
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.inspection import propose_graphs
from gn_graphdb.connectors.neo4j.load import load_graph
from gn_graphdb.connectors.neo4j.names import JOB
from gn_graphdb.connectors.neo4j.node_key import NodeKey, Part, choose_key, parse_key
from gn_graphdb.connectors.neo4j.reading import read_graph, unused_weight
from gn_graphdb.connectors.neo4j.scope import QueryScope, Scope, ValueScope, find_scope
from gn_graphdb.connectors.neo4j.writing.target import Neo4jTarget
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.writing import Target
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)


class Neo4jSource(Source):
    """Labels and types, or a Cypher query.

    Its choices hold ``node_key``, as pairs of label and property; ``names``, the labels and types
    that have been in use; ``ends``, whether rows end in "nodes" or "values"; and ``database``.
    """

    capabilities = Capabilities(
        name="Neo4j",
        settings=(
            *("label", "type", "database", "query", "node_key", "through", "write_to", "prefix"),
            *("community_nodes", "write_levels", "no_community_modularity", "no_edge_values"),
        ),
        password_variable="NEO4J_PASSWORD",
        driver_logger="neo4j",
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if job.query is not None and (job.label or job.type):
            raise InputError(
                "--query replaces --label and --type, so drop them. To say which nodes a query's "
                "plain values belong to, pass --node-key LABEL.PROPERTY."
            )
        if job.query is not None and job.through:
            raise InputError(
                "In Neo4j, --through names a label and goes with --label and --type, not with "
                "--query. Drop one."
            )
        self._address = Neo4jAddress.parse(job.source, job.database)
        self._connections: dict[Neo4jAddress, Connection] = {}
        self._graph: Graph | None = None

    def default_job_name(self) -> str:
        names = [*sorted(set(self.job.label)), *sorted(set(self.job.type)), *self.job.through]
        unnamed = "graph" if self.job.query is None else "query"
        return "-".join(names)[:MAX_JOB_NAME_LENGTH] or unnamed

    def identity(self) -> str:
        return replace(self._address, database=self._database_name()).identity

    def other_database_identities(self, choices: Choices) -> Sequence[str]:
        names = self._connection(self._address).identities(choices)
        # The choices name the replica's database, so they cannot tell how a primary was typed.
        return names if self.job.write_to is None else (*names, self._address.identity)

    def primary(self) -> Self:
        primary, login = super().primary(), self._written_address(None)
        primary._address = replace(
            primary._address, username=login.username, password=login.password
        )
        return primary

    def read(self, choices: Choices) -> Selection:
        selection = self._connection(self._address).read(lambda tx: self._read(tx, choices))
        self._graph = selection.graph
        if self.job.write_levels and not self.job.no_write_back:
            self._check_levels(selection.graph)
        return selection

    def target(self, choices: Choices, job_name: str) -> Target | None:
        if choices.get("ends") == "values" and not self.job.node_key:
            return None
        # NEO4J_DATABASE may have changed since the run that a rollback or an erasure concerns.
        database = self.job.database or choices.get("database", self._address.database)
        connection = self._connection(self._written_address(database))
        catalogue = Catalogue(connection)
        key = NodeKey(tuple(Part(*part) for part in choices.get("node_key", ())))
        return Neo4jTarget(
            *(connection, self.job, job_name, key),
            lambda transaction: self._resolve(transaction, catalogue, choices, choices.get("ends")),
            self._graph,
        )

    def written_jobs(self) -> Sequence[tuple[Mapping[str, object], Choices]]:
        statement = (
            f"MATCH (job:{JOB}) WHERE job.name IS :: STRING NOT NULL "
            "AND job.prefix IS :: STRING NOT NULL "
            "RETURN DISTINCT job.name AS job, job.prefix AS prefix ORDER BY job, prefix"
        )
        found = self._connection(self._address).read(lambda tx: tx.run(statement).data())
        # A job without a key finds its nodes by their marker alone.
        return [(settings, {"node_key": []}) for settings in found]

    def propose_graphs(self) -> Sequence[Proposal]:
        return propose_graphs(self.job.source, self.job.database)

    @classmethod
    def load(cls, job: Job, graph: GraphArrays, name: str, replace: bool) -> Mapping[str, object]:
        label = job.label[0] if job.label else "Node"
        type_ = job.type[0] if job.type else "LINKS"
        loaded = Graph(graph.keys, graph.sources, graph.targets, graph.weights)
        load_graph(
            loaded, job.source, label=label, type=type_, database=job.database, replace=replace
        )
        return {"label": label, "type": type_, "node_key": "id", "database": job.database}

    def close(self) -> None:
        for connection in self._connections.values():
            connection.close()

    def _connection(self, address: Neo4jAddress) -> Connection:
        if address not in self._connections:
            self._connections[address] = Connection(address)
        return self._connections[address]

    def _database_name(self) -> str:
        """Return the database's name as it was typed, or else ask for the home database's."""
        return self._address.database or self._connection(self._address).database_name()

    def _written_address(self, database: str | None) -> Neo4jAddress:
        """Return the source's address or ``--write-to``, which has the source's login unasked."""
        source = replace(self._address, database=database)
        if self.job.write_to is None:
            return source
        primary = Neo4jAddress.parse(self.job.write_to, database)
        if primary.password is None:
            return replace(primary, username=source.username, password=source.password)
        return primary

    def _check_levels(self, graph: Graph) -> None:
        components = int(graph.components().max()) + 1
        last = min(graph.node_count, max(components, self.job.stop_after or graph.node_count))
        for level in self.job.write_levels:
            if not components <= level <= last:
                raise InputError(
                    f"No level has {level} communities: the hierarchy runs from the graph's own "
                    f"components to its last division. Choose --write-levels from {components} to "
                    f"{last}."
                )

    def _read(self, transaction: Transaction, choices: Choices) -> Selection:
        job, catalogue = self.job, Catalogue(self._connection(self._address))
        catalogue.check_names(job, choices.get("names", ()))
        scope, key = self._resolve(transaction, catalogue, choices)
        graph, left_out = read_graph(transaction, job, scope, key)
        plain = isinstance(scope, ValueScope)
        notes = ["Node keys: the query's values." if plain else f"Node keys: {key}.", *left_out]
        if weight := unused_weight(transaction, job, scope):
            notes.append(f"{weight!r} is not used; pass --weight {weight} to weight the edges.")
        if isinstance(scope, QueryScope) and not (job.no_write_back or scope.relationships):
            notes.append("No relationship gets values: the query returns no 'relationship' column.")
        if not key.parts:
            self._warn_of_no_key(plain)
        kept: dict[str, object] = {
            "names": sorted({*job.label, *job.type, *job.through, *key.labels}),
            "ends": "values" if plain else "nodes",
            "database": self._database_name(),
        }
        if key.parts or not plain:
            kept["node_key"] = [list(part) for part in key.parts]
        return Selection(graph, tuple(notes), kept)

    def _resolve(
        self,
        transaction: Transaction,
        catalogue: Catalogue,
        choices: Choices,
        ends: str | None = None,
    ) -> tuple[Scope, NodeKey]:
        scope = find_scope(transaction, self.job, ends)
        if self.job.node_key:
            labels = {*(catalogue.labels or self.job.label), *choices.get("names", ())}
            key = parse_key(self.job.node_key, labels)
        elif isinstance(scope, ValueScope):
            key = NodeKey()
        elif "node_key" in choices:
            key = NodeKey(tuple(Part(*part) for part in choices["node_key"]))
        else:
            most_nodes = 2 * self.job.rules.max_edges + 1
            key = choose_key(transaction, scope, catalogue.unique_properties, most_nodes)
        return (replace(scope, labels=key.labels) if isinstance(scope, ValueScope) else scope), key

    def _warn_of_no_key(self, plain: bool) -> None:
        if not plain:
            logger.warning(
                "Nodes are keyed by element ids, for want of a uniqueness constraint or a distinct "
                "id or name. Neo4j may change and reuse element ids: pass --node-key PROPERTY, or "
                "--node-key LABEL.PROPERTY for each kind of node."
            )
        elif not self.job.no_write_back:
            logger.warning(
                "Nothing is written to Neo4j, because the query returns plain values. Return the "
                "nodes themselves, or say whose keys they are with --node-key LABEL.PROPERTY."
            )
