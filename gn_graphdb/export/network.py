"""A run as a GraphML or GEXF file, written line by line so that its size does not matter."""

import logging
import re
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape, quoteattr

from gn_graphdb.export.labelling import Attribute, LabelledGraph
from gn_graphdb.export.names import are_name_tokens, escaped, spelled_out
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)

# XML 1.0 has no way to write these, not even as character references.
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def graphml(labelled: LabelledGraph) -> Iterator[str]:
    """Yield the lines of a GraphML file.

    The keys are the nodes' labels. They are also their ids, unless some key is not a valid id.
    Then all nodes are numbered, which tells a reader to take the labels for keys.
    """
    graph, of_nodes, of_edges = labelled
    ids = names = _names(graph.keys)
    graph_id = ""
    if not are_name_tokens(graph.keys):
        ids = [f'"n{node}"' for node in range(graph.node_count)]
        graph_id = ' id="gn-graphdb"'  # our reader then keeps the spaces around a label
        logger.warning(
            "Some keys have spaces or signs that a GraphML id may not have. The ids are n0, n1 "
            "and so on, and each node's key is its label."
        )
    if (weights := _gephi_weights(graph)) is not None:
        of_edges = [*of_edges, Attribute("weight", "double", weights)]

    def data(attributes: list[Attribute], item: int) -> str:
        return "".join(f'<data key="{name}">{v}</data>' for name, v in _values(attributes, item))

    yield _DECLARATION
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield '<key id="label" for="node" attr.name="label" attr.type="string"/>\n'
    for owner, attributes in (("node", of_nodes), ("edge", of_edges)):
        for name, kind, _ in attributes:
            yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield f'<graph{graph_id} edgedefault="{_direction(graph)}">\n'
    for node, name in enumerate(names):
        label = f'<data key="label">{name[1:-1]}</data>'
        yield f"<node id={ids[node]}>{label}{data(of_nodes, node)}</node>\n"
    for edge, ends in enumerate(_ends(graph, ids)):
        yield f"<edge {ends}>{data(of_edges, edge)}</edge>\n"
    yield "</graph>\n</graphml>\n"


def gexf(labelled: LabelledGraph) -> Iterator[str]:
    """Yield the lines of a GEXF 1.2 file."""
    graph, of_nodes, of_edges = labelled
    names = _names(graph.keys)
    weights = _gephi_weights(graph)

    def data(attributes: list[Attribute], item: int) -> str:
        values = (f'<attvalue for="{name}" value="{v}"/>' for name, v in _values(attributes, item))
        return f"<attvalues>{''.join(values)}</attvalues>"

    yield _DECLARATION
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph defaultedgetype="{_direction(graph)}" mode="static">\n'
    for owner, attributes in (("node", of_nodes), ("edge", of_edges)):
        yield f'<attributes class="{owner}" mode="static">\n'
        for name, kind, _ in attributes:
            yield f'<attribute id="{name}" title="{name}" type="{kind}"/>\n'
        yield "</attributes>\n"
    yield "<nodes>\n"
    for node, name in enumerate(names):
        yield f"<node id={name} label={name}>{data(of_nodes, node)}</node>\n"
    yield "</nodes>\n<edges>\n"
    for edge, ends in enumerate(_ends(graph, names)):
        weight = "" if weights is None else f' weight="{weights[edge]}"'
        yield f'<edge id="{edge}" {ends}{weight}>{data(of_edges, edge)}</edge>\n'
    yield "</edges>\n</graph>\n</gexf>\n"


def _gephi_weights(graph: Graph) -> list[float] | None:
    """Gephi takes a weight for a strength, so lengths go under their own name."""
    return None if graph.weights is None or graph.weight_as == "length" else graph.weights.tolist()


def _values(attributes: list[Attribute], item: int) -> Iterator[tuple[str, object]]:
    """Yield the values that an item has, in a form that may stand between quotes or tags."""
    for name, _, values in attributes:
        if isinstance(value := values[item], str):
            yield name, escape(escaped(value, _NOT_XML), _ENTITIES)
        elif value is not None:
            yield name, value


def _direction(graph: Graph) -> str:
    return "directed" if graph.directed else "undirected"


def _ends(graph: Graph, ids: list[str]) -> Iterator[str]:
    for source, target in zip(graph.sources.tolist(), graph.targets.tolist(), strict=True):
        yield f"source={ids[source]} target={ids[target]}"


def _names(keys: Sequence[str]) -> list[str]:
    """Return each key as a quoted XML value. Distinct keys stay distinct."""
    names = spelled_out(keys, _NOT_XML, "XML cannot hold control characters")
    return [quoteattr(name) for name in names]
