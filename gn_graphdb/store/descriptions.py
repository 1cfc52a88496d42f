"""A run's names, attributes and profiles as rows of the store, and back."""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, Table

from gn_graphdb.common.hashing import hash_texts
from gn_graphdb.communities.profiles import Profiles, Trait
from gn_graphdb.communities.publication import Details, Partition
from gn_graphdb.graph import Graph
from gn_graphdb.graph.descriptions import Descriptions, SharedThings
from gn_graphdb.graph.keys import canonical_order
from gn_graphdb.store.arrays import rows_with
from gn_graphdb.store.lasting import LastingRows, LazyColumn, key_column, select_lasting
from gn_graphdb.store.records import RunRecord, storable
from gn_graphdb.store.schema.descriptions import (
    lasting_contents,
    lasting_descriptions,
    lasting_profiles,
    lasting_titles,
    lasting_traits,
)


class Contents(NamedTuple):
    """What a run describes its nodes by."""

    has_names: bool = False
    has_things: bool = False
    attributes: Sequence[str] = ()


def description_rows(partition: Partition, details: Details) -> dict[Table, LastingRows]:
    """Return the run's rows of the tables in ``schema/descriptions.py``."""
    described = details.descriptions
    has_names, has_things = described.names is not None, described.things is not None
    if not (has_names or has_things or described.attributes):
        return {}
    attributes = json.dumps(list(described.attributes))
    return {
        lasting_contents: LastingRows(
            has_names=[has_names], has_things=[has_things], attributes=[attributes]
        ),
        lasting_descriptions: _node_rows(partition.graph, described),
        **_profile_rows(details.profiles),
    }


def name_hash(name: str) -> int:
    """Return the number by which a name is found, whatever its case."""
    return zlib.crc32(name.casefold().encode())


def load_contents(connection: Connection, record: RunRecord) -> Contents:
    """Return what a run describes its nodes by. A run of an earlier release has nothing."""
    query = select_lasting(lasting_contents, record, *Contents._fields)
    row = connection.execute(query).first() if record.has_details else None
    return Contents(row.has_names, row.has_things, json.loads(row[-1])) if row else Contents()


def load_descriptions(connection: Connection, record: RunRecord, graph: Graph) -> Descriptions:
    """Return the names, attributes and shared things of a run's nodes. Things have no weights."""
    contents = load_contents(connection, record)
    if not any(contents):
        return Descriptions()
    query = select_lasting(
        lasting_descriptions, record, "node", "name", "attribute_values", "things"
    )
    rows = {row[0]: row[1:] for row in connection.execute(query)}
    # The graph of the last division may have nodes that the run no longer has.
    blank = None, json.dumps([None] * len(contents.attributes)), None
    names, values, things = zip(*map(rows.get, graph.keys, repeat(blank)), strict=True)
    return Descriptions(
        list(names) if contents.has_names else None,
        dict(zip(contents.attributes, _attribute_columns(values), strict=True)),
        _things_of(_parsed(things)) if contents.has_things else None,
    )


def load_profiles(
    connection: Connection, record: RunRecord, communities: Iterable[int] | None = None
) -> Profiles:
    """Return the titles and profiles of a run's communities: of all, or of those named."""
    if not any(load_contents(connection, record)):
        return Profiles()
    wanted = None if communities is None else list(communities)

    def read(table: Table, among: list[int] | None, *columns: str) -> list[Any]:
        query = select_lasting(table, record, *columns)
        return rows_among(connection, query, table.c[columns[0]], among)

    titles = read(lasting_titles, wanted, "community", "title", "size")
    entries = read(lasting_profiles, wanted, "community", "trait", "nodes", "mean")
    ids, hashes, nodes, means = zip(*entries, strict=True) if entries else ((), (), (), ())
    traits = read(lasting_traits, wanted and list(set(hashes)), "trait", *Trait._fields)
    index = {row[0]: at for at, row in enumerate(traits)}
    return Profiles(
        titles={community: title for community, title, _ in titles},
        sizes={community: int(size) for community, _, size in titles},
        node_count=record.nodes,
        traits=[Trait(*row[1:]) for row in traits],
        communities=np.array(ids, np.int64),
        trait_indices=np.fromiter(map(index.__getitem__, hashes), np.int64),
        nodes=np.array(nodes, np.int64),
        means=np.array(means, np.float64),
    )


def rows_among(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    column: ColumnElement[Any],
    values: Sequence[Any] | None,
) -> list[Any]:
    """Return a query's rows: all, or those that have one of these values in an indexed column."""
    if values is None:
        return list(connection.execute(query).all())
    return list(rows_with(connection, query, column, values))


def _node_rows(graph: Graph, described: Descriptions) -> LastingRows:
    columns: dict[str, Any] = {"node": key_column(graph, np.arange(graph.node_count))}
    if described.names is not None:
        names = columns["name"] = _storable(described.names)
        columns["name_hash"] = LazyColumn(
            None, lambda rows: [name_hash(names[row] or "") for row in rows.tolist()]
        )
    if described.attributes:
        texts = zip(*map(_json_texts, described.attributes.values()), strict=True)
        columns["attribute_values"] = list(map("[{}]".format, map(",".join, texts)))
    if things := described.things:
        order = np.lexsort((things.things, things.nodes))
        keys = np.array(_json_texts(things.keys), object)[things.things[order]].tolist()
        starts = things.nodes[order].searchsorted(np.arange(graph.node_count + 1)).tolist()
        columns["things"] = [f"[{','.join(keys[start:stop])}]" for start, stop in pairwise(starts)]
    return LastingRows(**columns)


def _profile_rows(profiles: Profiles) -> dict[Table, LastingRows]:
    traits, ids = profiles.traits, list(profiles.titles)
    hashes = hash_texts(json.dumps(trait[:2]) for trait in traits).view(np.int64)
    return {
        lasting_titles: LastingRows(
            community=np.array(ids, np.int64),
            size=np.array([profiles.sizes[each] for each in ids], np.float64),
            title=_storable(profiles.titles.values()),
        ),
        lasting_traits: LastingRows(
            trait=hashes,
            attribute=_storable(trait.attribute for trait in traits),
            value=_storable(trait.value for trait in traits),
            nodes=np.array([trait.nodes for trait in traits], np.int64),
            mean=np.ma.masked_invalid(np.array([trait.mean for trait in traits], np.float64)),
            deviation=np.ma.masked_invalid(np.array([t.deviation for t in traits], np.float64)),
        ),
        lasting_profiles: LastingRows(
            community=profiles.communities,
            trait=hashes[profiles.trait_indices],
            nodes=profiles.nodes,
            mean=np.ma.masked_invalid(profiles.means),
        ),
    }


def _storable(texts: Iterable[str | None]) -> list[str | None]:
    return [text if text is None or text.isprintable() else storable(text) for text in texts]


def _json_texts(values: Sequence[Any]) -> list[str]:
    if not values or tuple in set(map(type, values)):
        return list(map(json.dumps, values))
    # One call is far faster than many, and JSON has no line feed within a value.
    return json.dumps(list(values), separators=("\n", ":"))[1:-1].split("\n")


def _parsed(texts: Iterable[str | None]) -> Any:
    return json.loads(f"[{','.join(text or '[]' for text in texts)}]")


def _attribute_columns(texts: Sequence[str | None]) -> Iterator[list[Any]]:
    """Yield each attribute's values, from the column ``attribute_values`` of some nodes."""
    for column in zip(*_parsed(texts), strict=True):
        yield [tuple(each) if isinstance(each, list) else each for each in column]


def _things_of(lists: Sequence[Sequence[str]]) -> SharedThings:
    """Return the shared things, from a list of keys for each node."""
    distinct = list(set(chain.from_iterable(lists)))
    keys = [distinct[at] for at in canonical_order(distinct)]
    index = dict(zip(keys, range(len(keys)), strict=True))
    things = np.fromiter(map(index.__getitem__, chain.from_iterable(lists)), np.int64)
    return SharedThings(keys, np.repeat(np.arange(len(lists)), list(map(len, lists))), things, None)
