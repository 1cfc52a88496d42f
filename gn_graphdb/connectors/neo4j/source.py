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
from gn_graphdb.connectors.neo4j.hints import unused_weight
from gn_graphdb.connectors.neo4j.inspection import propose_graphs
from gn_graphdb.connectors.neo4j.key_choice import find_key
from gn_graphdb.connectors.neo4j.load import load_graph
from gn_graphdb.connectors.neo4j.names import JOB
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.nodes import check_tenants
from gn_graphdb.connectors.neo4j.reading import Reader
from gn_graphdb.connectors.neo4j.scope import (
    QueryScope,
    Scope,
    ValueScope,
    find_scope,
    without_null_tenants,
)
from gn_graphdb.connectors.neo4j.user_cypher import bound_parameters, check_parameters
from gn_graphdb.connectors.neo4j.writing.target import Neo4jTarget
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.selection import selection_of
from gn_graphdb.connectors.writing import Target
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)


class Neo4jSource(Source):
    """Labels and types, or a Cypher query.

    Its choices hold ``node_key``, as pairs of label and property; ``names``, the labels and types
    that have been in use; ``ends``, whether rows end in "nodes" or "values"; and ``database``.
    With ``--tenant``, they also hold ``tenant`` and, if it is part of the key, ``tenant_in_key``.
    """

    capabilities = Capabilities(
        name="Neo4j",
        settings=(
            *("label", "type", "database", "query", "node_key", "through", "write_to", "prefix"),
            *("community_nodes", "write_levels", "no_community_modularity", "no_edge_values"),
            *("strength", "param", "node_where", "tenant", "node_name", "describe"),
        ),
        has_composite_keys=True,  # so that --through may be repeated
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
        job = self.job
        check_parameters({"--query": job.query, "--node-where": job.node_where}, dict(job.param))
        return self._connection(self._address).read(lambda tx: self._read(tx, choices))

    def target(self, choices: Choices, job_name: str) -> Target | None:
        if choices.get("ends") == "values" and not self.job.node_key:
            return None
        # NEO4J_DATABASE may have changed since the run that a rollback or an erasure concerns.
        database = self.job.database or choices.get("database", self._address.database)
        connection = self._connection(self._written_address(database))
        catalogue = Catalogue(connection)

        def resolve(transaction: Transaction) -> tuple[Scope, NodeKey]:
            scope = find_scope(transaction, self.job, choices.get("ends"))
            return self._keyed(transaction, scope, catalogue, choices)

        key = NodeKey.kept_in(choices)
        return Neo4jTarget(connection, self.job, job_name, key, resolve, self._graph)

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
        return propose_graphs(self._connection(self._address), sampled=True)

    def propose_from_catalogue(self) -> Sequence[Proposal]:
        return propose_graphs(self._connection(self._address), sampled=False)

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
            parameters = bound_parameters(dict(self.job.param))
            self._connections[address] = Connection(address, parameters)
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

    def _read(self, transaction: Transaction, choices: Choices) -> Selection:
        job, catalogue = self.job, Catalogue(self._connection(self._address))
        catalogue.check_names(job, choices.get("names", ()))
        scope, notes = find_scope(transaction, job), []
        plain = isinstance(scope, ValueScope)
        if job.tenant is not None and not plain:
            notes += check_tenants(transaction, job, scope, job.tenant)
        scope, key = self._keyed(transaction, scope, catalogue, choices)
        reader = Reader(transaction, job, scope, key)
        reader.read(catalogue)
        self._graph = graph = reader.builder.build()
        doubts = reader.builder.warnings(from_columns=False, can_join=False)
        for warning in (*reader.warnings, *doubts):
            logger.warning("%s", warning)
        notes.insert(0, "Node keys: the query's values." if plain else f"Node keys: {key}.")
        notes += [*reader.notes, *unused_weight(transaction, job, scope)]
        if isinstance(scope, QueryScope) and not (job.no_write_back or scope.relationships):
            notes.append("No relationship gets values: the query returns no 'relationship' column.")
        if not key.parts:
            self._warn_of_no_key(plain)
        names = {*job.label, *job.type, *job.through, *key.labels, *dict(job.strength)}
        kept: dict[str, object] = {
            "names": sorted(names),
            "ends": "values" if plain else "nodes",
            "database": self._database_name(),
        }
        if key.parts or not plain:
            kept |= key.as_choices()
        if job.tenant is not None:
            kept["tenant"] = job.tenant
        return selection_of(reader.builder, graph, notes, kept)

    def _keyed(
        self, transaction: Transaction, scope: Scope, catalogue: Catalogue, choices: Choices
    ) -> tuple[Scope, NodeKey]:
        """Return the scope of the nodes that are in the graph, and their key."""
        scope = without_null_tenants(scope, self.job)
        key = find_key(transaction, self.job, scope, catalogue, choices)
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
