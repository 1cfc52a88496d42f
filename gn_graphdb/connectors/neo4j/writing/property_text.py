"""Any value that a Neo4j property can hold, as JSON and back, with its type.

The server spells and parses dates and times itself. Through the driver, ``Z`` would come back as
the zone named UTC, and years past 9999 not at all.
"""

import json
from typing import Any, NamedTuple

from neo4j.spatial import CartesianPoint, Point, WGS84Point
from neo4j.vector import Vector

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


def sendable(values: str) -> str:
    """Return the Cypher that turns a list of property values into what ``to_text`` takes."""
    return (
        f"[each IN {values} | CASE WHEN valueType(each) =~ '.*(DATE|TIME|DURATION).*' "
        "THEN {type: valueType(each), texts: toStringList([] + each)} ELSE each END]"
    )


def to_text(value: object) -> str:
    r"""Return the value as JSON. A type that JSON lacks becomes an object that names it.

    >>> to_text([1.5]), to_text(b"\x00")
    ('[1.5]', '{"bytes": "00"}')
    """
    return json.dumps(_plain(value))


def from_text(text: str) -> Parameter:
    """Return what writes the value that ``to_text`` was given."""
    value = json.loads(text, object_hook=_typed)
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
    if isinstance(value, Point):
        return {"point": list(value), "srid": value.srid}
    if isinstance(value, Vector):
        return {"vector": value.raw().hex(), "dtype": value.dtype.value}
    return dict(sorted(value.items())) if isinstance(value, dict) else value


def _typed(held: dict[str, Any]) -> object:
    if "bytes" in held:
        return bytes.fromhex(held["bytes"])
    if "point" in held:
        return (WGS84Point if held["srid"] in _GEOGRAPHIC_SRIDS else CartesianPoint)(held["point"])
    if "vector" in held:
        return Vector.from_bytes(bytes.fromhex(held["vector"]), held["dtype"])
    return held
