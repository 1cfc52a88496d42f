"""Objects of the caller's that stand in for a location: an open engine or driver, or a frame."""

import sys
from typing import Any, Self

from gn_graphdb.config.location.passwords import without_password

FRAME_SOURCE = "<data frame>"
"""Stands for the location of a table or a graph in the caller's memory."""


class Handle(str):
    """A location that also carries the caller's object. Its text holds no password.

    So it is shown, stored and routed to a connector as any URL is, and only the code that
    connects has to ask for the object. That code must leave the object open.
    """

    __slots__ = ("held",)
    held: Any

    def __new__(cls, text: str, held: object = None) -> Self:
        handle = super().__new__(cls, text)
        handle.held = held
        return handle

    def __deepcopy__(self, _: object) -> Self:
        return self


def held_by(location: object) -> Any:
    """Return the caller's object that a location stands for, or None for a plain URL or path."""
    return location.held if isinstance(location, Handle) else None


def handle_for(held: Any) -> Handle:
    """Return the location of a ``sqlalchemy.Engine``, a ``neo4j.Driver``, or else a frame."""
    if _is_instance(held, "sqlalchemy", "Engine"):
        return Handle(without_password(held.url.render_as_string(hide_password=False)), held)
    if _is_instance(held, "neo4j", "Driver"):
        routers = getattr(held, "initial_addresses", None)
        scheme = ("neo4j" if routers else "bolt") + ("+s" if held.encrypted else "")
        return Handle(f"{scheme}://{routers[0] if routers else held.address}", held)
    return Handle(FRAME_SOURCE, held)


def _is_instance(held: object, module: str, name: str) -> bool:
    """Whoever has such an object has imported its library, so we need not."""
    return isinstance(held, getattr(sys.modules.get(module), name, ()))
