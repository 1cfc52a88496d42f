"""The rows that release 0.2.0 saved values of, under the keys that the journal has for them.

It named a node by its labels, its key's property and that property's text, and a relationship by
its ends, its type and its element id.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey, Part
from gn_graphdb.connectors.neo4j.writing.matching import hints_of
from gn_graphdb.connectors.neo4j.writing.survey import id_digest, node_key_numbers, type_digest
from gn_graphdb.connectors.values import combined
from gn_graphdb.connectors.writing import Rows


def released_rows(
    transaction: Transaction, owner: Owner, key: NodeKey, spellings: Sequence[str]
) -> list[Rows]:
    """Return the nodes and the relationships among the spellings."""
    rows = list(map(json.loads, spellings))
    earlier: dict[str | None, dict[str | None, str | None]] = {}

    def key_of(labels: list[str], name: str | None, text: str) -> str:
        parts = [part for part in key.parts if len(key.parts) == 1 or part.label in labels]
        if name == (parts[0].property if parts else None):
            return text if len(key.parts) < 2 else f"{parts[0].label}:{text}"
        if name not in earlier:  # the job has changed its key since
            earlier[name] = _present_keys(transaction, owner, key, name)
        return earlier[name].get(text) or f"{name}: {text}"

    def keys_at(end: str, some: list[Any]) -> Any:
        return node_key_numbers(key_of(*rows[at][end]) for at in some)

    nodes = [at for at, row in enumerate(rows) if "to" not in row]
    edges = [at for at, row in enumerate(rows) if "to" in row]
    types = np.array([type_digest(rows[at]["type"]) for at in edges], np.int64)
    ids = np.array([id_digest(rows[at]["id"]) for at in edges], np.int64)
    ends = (row[end] for row in rows for end in ("node", "to") if end in row)
    hints = hints_of(
        {next(iter(labels), "") for labels, *_ in ends}, {rows[at]["type"] for at in edges}
    )
    return [
        Rows(keys_at("node", nodes), nodes, {}, hints=hints),
        Rows(
            combined(keys_at("node", edges), types, keys_at("to", edges)), edges, {}, "edges", ids
        ),
    ]


def _present_keys(
    transaction: Transaction, owner: Owner, key: NodeKey, name: str | None
) -> dict[str | None, str | None]:
    """Return the key of each of the job's nodes, by the text of another property."""
    earlier = NodeKey(() if name is None else (Part(None, name),))
    records = transaction.run(
        f"MATCH (n) WHERE n.{owner.marker} = $job "
        f"RETURN {earlier.expression('n')} AS earlier, {key.expression('n')} AS key",
        job=owner.job,
    )
    return {earlier.storable_text(old): key.storable_text(new) for old, new in records}
