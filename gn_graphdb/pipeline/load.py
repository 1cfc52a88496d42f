"""Putting a file's graph into a database, so that the database path can be tried on it."""

import re
from dataclasses import dataclass

from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact, source_kind
from gn_graphdb.connectors.files import FileSource
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph


@dataclass(frozen=True)
class LoadDestination:
    """Where a graph goes. None means the default."""

    url: str
    table: str | None = None
    label: str | None = None
    type: str | None = None
    database: str | None = None


@dataclass(frozen=True)
class Loaded:
    """What was loaded, and where."""

    url: str
    """Without its password."""
    nodes: int
    edges: int
    self_loops: int
    merged_rows: int
    skipped_rows: int
    notes: tuple[str, ...]
    run_flags: tuple[str, ...]
    """The flags with which ``run`` reads the same graph from the database."""


def load_file(job: Job, destination: LoadDestination, *, replace: bool = False) -> Loaded:
    """Read the job's file and write its graph. Nothing is overwritten unless ``replace`` is set."""
    _check(job, destination)
    with FileSource(job) as source:
        selection = source.read({})
    graph = selection.graph
    if source_kind(destination.url) == "neo4j":
        flags = _into_neo4j(graph, destination, replace)
    else:
        plain = re.sub(r"\W+", "_", source.default_job_name()).strip("_").lower()
        table = (plain or "edges") if destination.table is None else destination.table
        flags = _into_sql(graph, destination.url, table, replace)
    if graph.weights is not None:
        flags += ["--weight", "weight"]
    if graph.weight_as == "length":
        flags += ["--weight-as", "length"]
    if graph.directed:
        flags += ["--directed"]
    return Loaded(
        url=redact(destination.url),
        nodes=graph.node_count,
        edges=graph.edge_count,
        self_loops=graph.self_loops,
        merged_rows=graph.merged_rows,
        skipped_rows=graph.skipped_rows,
        notes=selection.notes,
        run_flags=tuple(flags),
    )


def _check(job: Job, destination: LoadDestination) -> None:
    if job.kind != "file":
        raise InputError(
            f"{redact(job.source)} is a database, not a graph file. The file comes first: "
            "gn-graphdb load FILE URL."
        )
    kind = source_kind(destination.url)
    if kind == "file":
        raise InputError(
            f"{redact(destination.url)} is not a database. Give a database URL, a neo4j:// URL, "
            "or a SQLite file whose name ends in .db."
        )
    for name in ("table",) if kind == "neo4j" else ("label", "type", "database"):
        if getattr(destination, name) is not None:
            place = "Neo4j" if kind == "neo4j" else "a SQL database"
            raise InputError(f"--{name} does not apply to {place}. Drop it, or check the URL.")


def _into_sql(graph: Graph, url: str, table: str, replace: bool) -> list[str]:
    from gn_graphdb.connectors.sql import load_graph
    from gn_graphdb.connectors.sql.catalog import NODES_SUFFIX

    load_graph(graph, url, table=table, replace=replace)
    return ["--table", table, "--node-table", table + NODES_SUFFIX, "--node-key", "id"]


def _into_neo4j(graph: Graph, destination: LoadDestination, replace: bool) -> list[str]:
    from gn_graphdb.connectors.neo4j import load_graph

    label = "Node" if destination.label is None else destination.label
    type_ = "LINKS" if destination.type is None else destination.type
    database = destination.database
    load_graph(graph, destination.url, label=label, type=type_, database=database, replace=replace)
    flags = ["--label", label, "--type", type_, "--node-key", "id"]
    return flags if database is None else [*flags, "--database", database]
