"""Copying a file's graph into a database, so that a user can try a database job on it."""

from dataclasses import dataclass

from gn_graphdb.config.declaration import as_flags, flag_name
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact
from gn_graphdb.connectors.abilities import Loadable
from gn_graphdb.connectors.options import read_options, without_secrets
from gn_graphdb.connectors.registry import connector_for, open_source, refused_settings
from gn_graphdb.errors import InputError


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


def load_file(origin: Job, destination: Job, *, replace: bool = False) -> Loaded:
    """Read the graph that ``origin`` selects, and write it to the source of ``destination``.

    Nothing is overwritten unless ``replace`` is set.
    """
    if connector_for(origin.source).capabilities.is_database:
        raise InputError(
            f"{redact(origin.source)} is a database, not a graph file. The file comes first: "
            "gn-graphdb load FILE URL."
        )
    loader = _loader_for(destination)
    with open_source(origin) as source:
        selection = source.read({})
        name = source.default_job_name()
    graph = selection.graph
    settings = {
        "option": without_secrets(
            connector_for(destination.source).capabilities, destination.option
        ),
        **loader.load(destination, graph, name, replace),
        "weight": None if graph.weights is None else "weight",
        "weight_as": "length" if graph.weight_as == "length" else None,
        "directed": graph.directed,
    }
    return Loaded(
        url=redact(destination.source),
        nodes=graph.node_count,
        edges=graph.edge_count,
        self_loops=graph.self_loops,
        merged_rows=graph.merged_rows,
        skipped_rows=graph.skipped_rows,
        notes=selection.notes,
        run_flags=tuple(as_flags(settings)),
    )


def _loader_for(destination: Job) -> type[Loadable]:
    """Return the destination's connector, having refused whatever it cannot do."""
    connector = connector_for(destination.source)
    capabilities = connector.capabilities
    if not issubclass(connector, Loadable):
        if capabilities.is_database:
            raise InputError(
                f"The connector for {capabilities.name} cannot load a graph. Load it with that "
                "database's own tools."
            )
        raise InputError(
            f"{redact(destination.source)} is not a database. Give a database URL, a neo4j:// "
            "URL, or a SQLite file whose name ends in .db."
        )
    for name in refused_settings(destination, capabilities):
        raise InputError(
            f"{flag_name(name)} does not apply to {capabilities.name}. Drop it, or check the URL."
        )
    read_options(capabilities, destination.option)
    return connector
