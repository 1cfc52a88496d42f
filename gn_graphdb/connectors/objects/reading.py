"""From any graph in memory to a ``Graph``, and back to the caller's own nodes."""

import logging
import operator
from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.connectors.objects import libraries, matrices
from gn_graphdb.connectors.objects.edges import Edges, ObjectOptions, is_instance
from gn_graphdb.connectors.objects.naming import keys_of
from gn_graphdb.connectors.objects.tables import Frame, as_frame, from_frame
from gn_graphdb.connectors.pairing import are_unrelated
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text

logger = logging.getLogger(__name__)


def read_object(
    graph: Any, rules: GraphRules, options: ObjectOptions
) -> tuple[Graph, list[Hashable]]:
    """Return the graph, and the caller's own object for each of its nodes."""
    edges = edges_of(graph, rules, options)
    if _is_integers(edges.sources) and (rules.through or _is_integers(edges.targets)):
        built = _build(edges, rules, options)
        return built, list(map(int, built.keys))
    edges = edges._replace(sources=_listed(edges.sources), targets=_listed(edges.targets))
    ends = ("sources",) if rules.through else ("sources", "targets")
    nodes = edges.nodes or _in_order_of_arrival([getattr(edges, end) for end in ends])
    keys = keys_of(nodes, declared=bool(edges.nodes))
    if keys is not None:
        renamed: dict[str, Any] = {
            name: list(map(keys.__getitem__, getattr(edges, name))) for name in ("nodes", *ends)
        }
        edges = edges._replace(**renamed)
    built = _build(edges, rules, options)
    key_of = key_text if keys is None else keys.__getitem__
    by_key = {key_of(node): node for node in reversed(nodes)}
    return built, [by_key[key] for key in built.keys]


def edges_of(graph: Any, rules: GraphRules, options: ObjectOptions) -> Edges:
    """Return the edges of any graph in memory, or of a ``Frame``."""
    return _as_asked(_edges_of(graph, rules, options), rules, options)


def _as_asked(edges: Edges, rules: GraphRules, options: ObjectOptions) -> Edges:
    """Check that the edges suit the rules, and keep two kinds of node apart if asked to."""
    if not (rules.weighted or rules.through) and _has_weights(edges.weights):
        logger.info("The graph's weights are not used. Pass weight= to use them.")
    if (options.two_mode or rules.through) and len(edges.nodes):
        flag = "--through" if rules.through else "--two-mode"
        raise InputError(
            f"{flag} is for a table or for pairs, not for a graph or a matrix. Drop it."
        )
    return _with_kinds(edges) if options.two_mode else edges


def _with_kinds(edges: Edges) -> Edges:
    """Return the edges with keys such as ``user:7``, which a file's nodes get too."""
    kinds = edges.columns or ("source", "target")
    if kinds[0] == kinds[1]:
        raise InputError(f"--two-mode needs two names, but both columns are {kinds[0]!r}.")
    sources, targets = (
        [key and f"{kind}:{key}" for key in map(key_text, _listed(values))]
        for kind, values in zip(kinds, (edges.sources, edges.targets), strict=True)
    )
    return edges._replace(sources=sources, targets=targets, columns=kinds)


def _edges_of(graph: Any, rules: GraphRules, options: ObjectOptions) -> Edges:
    if (frame := graph if isinstance(graph, Frame) else as_frame(graph)) is not None:
        return from_frame(frame, options, rules)
    if rules.through and options.target_column is not None:
        raise InputError(
            f"A {type(graph).__name__} has no columns to name. For pairs of a node and a thing, "
            "pass through=True."
        )
    if options.source_column is not None or options.target_column is not None:
        raise InputError(
            f"--source-column and --target-column are for a table, but this is a "
            f"{type(graph).__name__}. Drop them."
        )
    if is_instance(graph, "scipy.sparse", "sparray", "spmatrix"):
        options.refuse_function("a matrix")
        return matrices.from_sparse(graph, rules)
    if isinstance(graph, np.ndarray):
        return _from_array(np.asarray(graph), rules, options)
    if is_instance(graph, "networkx", "Graph"):
        edges, is_directed = libraries.from_networkx(graph, options), graph.is_directed()
    elif is_instance(graph, "igraph", "Graph"):
        edges, is_directed = libraries.from_igraph(graph, options), graph.is_directed()
    elif is_instance(graph, "rustworkx", "PyGraph", "PyDiGraph"):
        edges = libraries.from_rustworkx(graph, options)
        is_directed = is_instance(graph, "rustworkx", "PyDiGraph")
    else:
        return libraries.from_rows(graph, options)
    if rules.directed and not is_directed:
        nodes, sources, targets, weights, _ = edges
        return Edges(nodes, sources + targets, targets + sources, weights * 2)
    return edges


def _from_array(array: Any, rules: GraphRules, options: ObjectOptions) -> Edges:
    if matrices.is_matrix(array):
        options.refuse_function("a matrix")
        return matrices.from_dense(array, rules)
    if array.ndim == 2 and array.dtype.kind == "i" and not callable(options.weight):
        return Edges((), array[:, 0], array[:, 1], array[:, 2] if array.shape[1] == 3 else ())
    return libraries.from_rows(array.tolist(), options)


def add_edges(
    builder: GraphBuilder, edges: Edges, options: ObjectOptions, tenants: Any = None
) -> None:
    """Hand an object's edges and nodes to a builder."""
    if edges.columns and options.two_mode:
        builder.set_kinds(edges.columns)
    elif edges.columns and are_unrelated(*edges.columns):
        builder.unrelated_columns = edges.columns
    builder.add_nodes(
        np.arange(len(edges.nodes)) if isinstance(edges.nodes, range) else edges.nodes
    )
    weights = edges.weights if len(edges.weights) else None
    builder.add_edges(edges.sources, edges.targets, weights, tenants=tenants)


def _build(edges: Edges, rules: GraphRules, options: ObjectOptions) -> Graph:
    builder = GraphBuilder(rules)
    add_edges(builder, edges, options)
    graph = builder.build(allow_empty=len(edges.nodes) + len(edges.sources) > 0)
    # A graph's own nodes are as its author meant them, but rows may have been misread.
    for warning in () if len(edges.nodes) else builder.warnings(from_columns=False, can_join=False):
        logger.warning("%s", warning)
    return graph


def _in_order_of_arrival(ends: list[Any]) -> list[Any]:
    with suppress(TypeError):  # the builder has the words for an end that is a list
        pairs = zip(*ends, strict=True)
        return list(dict.fromkeys(chain.from_iterable(pairs)))
    return []


def _is_integers(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "iu"


def _listed(column: Any) -> Any:
    if not isinstance(column, np.ndarray):
        return column
    values = column.astype(object)
    values[column != column] = None  # no two NaNs are equal, so each would be a node of its own
    return values.tolist()


def _has_weights(weights: Any) -> bool:
    if isinstance(weights, np.ndarray):
        return bool((weights != 1).any())
    given = filter(partial(operator.is_not, None), weights)
    return any(isinstance(weight, int | float) and weight != 1 for weight in given)
