"""Any value that a Neo4j property can hold, as JSON and back, with its type."""

import json
from typing import Any

import pytz
from neo4j.spatial import CartesianPoint, Point, WGS84Point
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

_CLOCKS: dict[str, Any] = {"date": Date, "time": Time, "datetime": DateTime}
_GEOGRAPHIC_SRIDS = (4326, 4979)


def to_text(value: object) -> str:
    """Return the value as JSON. A type that JSON lacks becomes an object that names it.

    >>> to_text([Date(2020, 2, 3)])
    '[{"date": "2020-02-03"}]'
    """
    return json.dumps(_plain(value))


def from_text(text: str) -> object:
    """Return the value that ``to_text`` was given."""
    return json.loads(text, object_hook=_typed)


def _plain(value: Any) -> object:
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, bytes | bytearray):
        return {"bytes": value.hex()}
    if isinstance(value, Duration):
        return {"duration": [value.months, value.days, value.seconds, value.nanoseconds]}
    if isinstance(value, Point):
        return {"point": list(value), "srid": value.srid}
    if isinstance(value, Vector):
        return {"vector": value.raw().hex(), "dtype": value.dtype.value}
    for kind, clock in _CLOCKS.items():
        if isinstance(value, clock):
            zone = getattr(getattr(value, "tzinfo", None), "zone", None)
            is_named = zone and clock is DateTime
            return {kind: value.iso_format(), **({"zone": zone} if is_named else {})}
    return value


def _typed(held: dict[str, Any]) -> object:
    (kind, value), *_ = held.items()
    if kind == "bytes":
        return bytes.fromhex(value)
    if kind == "duration":
        months, days, seconds, nanoseconds = value
        return Duration(months=months, days=days, seconds=seconds, nanoseconds=nanoseconds)
    if kind == "point":
        return (WGS84Point if held["srid"] in _GEOGRAPHIC_SRIDS else CartesianPoint)(value)
    if kind == "vector":
        return Vector.from_bytes(bytes.fromhex(value), held["dtype"])
    moment = _CLOCKS[kind].from_iso_format(value)
    return moment.as_timezone(pytz.timezone(held["zone"])) if "zone" in held else moment
