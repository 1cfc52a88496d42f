"""Keys for nodes that are Python objects.

A node's key is its text, as it would be in a file, so that one graph gives one result in any form.
Where the text would merge two nodes or depend on a memory address, the nodes' order decides.
"""

import re
from collections.abc import Hashable, Sequence
from numbers import Number
from typing import Any

from gn_graphdb.common.phrases import visible
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_text

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_MOST_LETTERS = 40


def keys_of(nodes: Sequence[Any], *, declared: bool) -> dict[Hashable, str | None] | None:
    """Return each node's key, or None if its text will do.

    Nodes that a graph ``declared`` are all different. In rows, 7 and "7" are one node.
    """
    kinds = set(map(type, nodes))
    if kinds <= {int} or (not declared and all(issubclass(kind, str | Number) for kind in kinds)):
        return None
    texts = [_text(node) for node in nodes]
    if declared:
        if None not in texts and len(set(texts)) == len(texts):
            return None
        identities: Sequence[Any] = range(len(nodes))
    else:
        pairs = list(zip(nodes, texts, strict=True))
        identities = [text if _is_plain(node) else at for at, (node, text) in enumerate(pairs)]
        if len(set(identities)) == len(set(texts)) and all(
            text is not None or _is_plain(node) for node, text in pairs
        ):
            return None
    width = len(str(len(nodes)))
    keys: dict[Any, str | None] = {None: None}
    for position, (node, identity) in enumerate(zip(nodes, identities, strict=True)):
        name = visible(_ADDRESS.sub("", str(node))[:_MOST_LETTERS])
        keys.setdefault(identity, f"{position:0{width}d}:{name}")
    return {node: keys[identity] for node, identity in zip(nodes, identities, strict=True)}


def _text(node: Any) -> str | None:
    try:
        text = key_text(node)
    except InputError:
        return None
    return None if text is None or (not isinstance(node, str) and _ADDRESS.search(text)) else text


def _is_plain(node: Any) -> bool:
    """Return whether the node is a value such as a database holds, or a null."""
    try:
        return key_text(node) is None or isinstance(node, str | Number) or _is_value(node)
    except InputError:
        return False


def _is_value(node: Any) -> bool:
    return type(node).__module__ in ("uuid", "datetime") or isinstance(node, bytes)
