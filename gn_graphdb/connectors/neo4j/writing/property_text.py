"""Any value that a Neo4j property can hold, as JSON and back, with its type.

The server spells and parses dates and times itself. Through the driver, ``Z`` would come back as
the zone named UTC, and years past 9999 not at all.
"""

import json
from math import isfinite
from typing import Any, NamedTuple
from uuid import UUID

from neo4j.spatial import CartesianPoint, Point, WGS84Point
from neo4j.vector import Vector

from gn_graphdb.connectors.values import Value
from gn_graphdb.errors import InputError

_PARSERS = {
    "ZONED DATETIME": "datetime",
    "LOCAL DATETIME": "localdatetime",
    "ZONED TIME": "time",
    "LOCAL TIME": "localtime",
    "DATE": "date",
    "DURATION": "duration",
}
_GEOGRAPHIC_SRIDS = (4326, 4979)


class Parameter(NamedTuple):
    """What to send, and the Cypher that makes the property's value of it, with ``{}`` for it."""

    value: object
    expression: str = "{}"


def has_type(value: str, *types: str) -> str:
    """Return the Cypher for "null, or of one of these types". ArcadeDB has no union types."""
    return f"({' OR '.join(f'{value} IS :: {name}' for name in types)})"


def sendable(value: str) -> str:
    """Return the Cypher that turns a property's value into what ``as_value`` takes."""
    return (
        f"CASE WHEN {has_type(value, 'INTEGER', 'FLOAT', 'STRING', 'LIST<INTEGER>')} THEN {value} "
        f"WHEN valueType({value}) =~ '.*(DATE|TIME|DURATION).*' "
        f"THEN {{type: valueType({value}), texts: toStringList([] + {value})}} ELSE {value} END"
    )


def is_equal(held: str, value: str) -> str:
    """Return the Cypher that compares two values, and takes null and NaN to equal themselves."""
    both_null = f"{held} IS NULL AND {value} IS NULL"
    return f"coalesce({held} = {value} OR ({held} <> {held} AND {value} <> {value}), {both_null})"


def as_value(value: object) -> Value:
    r"""Return a number as it is, and else JSON. A type that JSON lacks is an object that names it.

    >>> as_value(1.5), as_value([1.5]), as_value(b"\x00")
    (1.5, '[1.5]', '{"bytes": "00"}')
    """
    if value is None or type(value) is int or (type(value) is float and isfinite(value)):
        return value
    try:
        return json.dumps(_plain(value))
    except TypeError:
        raise InputError(
            f"A property holds a value of the type {type(value).__name__}, which cannot be saved, "
            "and so is not written over. Remove it, or choose other names with --prefix NAME."
        ) from None


def from_value(spelled: Value) -> Parameter:
    """Return what writes the value that ``as_value`` was given."""
    value = json.loads(spelled, object_hook=_typed) if isinstance(spelled, str) else spelled
    if not isinstance(value, dict):
        return Parameter(value)
    parser = next(name for kind, name in _PARSERS.items() if kind in value["type"])
    parsed = f"[text IN {{}} | {parser}(text)]"
    return Parameter(value["texts"], parsed if value["type"].startswith("LIST") else f"{parsed}[0]")


def _plain(value: Any) -> object:
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, bytes | bytearray):
        return {"bytes": value.hex()}
    if isinstance(value, UUID):
        return {"uuid": str(value)}
    if isinstance(value, Point):
        return {"point": list(value), "srid": value.srid}
    if isinstance(value, Vector):
        return {"vector": value.raw().hex(), "dtype": value.dtype.value}
    return dict(sorted(value.items())) if isinstance(value, dict) else value


def _typed(held: dict[str, Any]) -> object:
    if "bytes" in held:
        return bytes.fromhex(held["bytes"])
    if "uuid" in held:
        return UUID(held["uuid"])
    if "point" in held:
        return (WGS84Point if held["srid"] in _GEOGRAPHIC_SRIDS else CartesianPoint)(held["point"])
    if "vector" in held:
        return Vector.from_bytes(bytes.fromhex(held["vector"]), held["dtype"])
    return held
