"""How a query's record asks for names, titles and shared things.

These are attributes of the record, but not fields of its dataclass. So they play no part where a
record is made, compared or unpacked. ``store/queries/naming.py`` fills them in.
"""

from collections.abc import Collection
from dataclasses import fields
from functools import cache
from typing import Any, Generic, Literal, TypeVar

Subject = Literal["name", "title", "things"]
Value = TypeVar("Value")


class Described(Generic[Value]):
    """Declares an attribute that is None unless it is filled in. Assign it with no annotation.

    Args:
        subject: What it holds.
        sources: The fields with the keys, or with the community, that it describes.
    """

    def __init__(self, subject: Subject, *sources: str) -> None:
        self.subject, self.sources = subject, sources

    def __get__(self, record: object, kind: type | None = None) -> Value | None:
        return None


def name_of(key: str) -> Described[str]:
    """Declare the name of the node whose key is in this field."""
    return Described("name", key)


def title_of(community: str) -> Described[str]:
    """Declare the title of the community whose id is in this field."""
    return Described("title", community)


@cache
def described_in(kind: Any) -> dict[str, Described[Any]]:
    """Return what a class of records declares."""
    members = (item for base in reversed(kind.__mro__) for item in vars(base).items())
    return {name: each for name, each in members if isinstance(each, Described)}


def keys_of(kind: Any, held: Collection[Subject]) -> list[str]:
    """Return a class's keys in JSON and CSV: its fields, and then such names as a run holds."""
    described = (name for name, each in described_in(kind).items() if each.subject in held)
    return [*(each.name for each in fields(kind)), *described]


def as_dict(record: Any) -> dict[str, Any]:
    """Return a record's fields, and then the names that were filled in."""
    filled = (name for name in described_in(record.__class__) if name in vars(record))
    names = (*(each.name for each in fields(record)), *filled)
    return {name: getattr(record, name) for name in names}


def filled_in(record: Value, **values: Any) -> Value:
    """Return a copy of a frozen record with these fields or names."""
    copy = object.__new__(type(record))
    vars(copy).update(vars(record), **values)
    return copy


def name_and_key(name: str | None, key: str) -> str:
    """Return a node as people should read it.

    >>> name_and_key("Ann Lee", "7"), name_and_key(None, "7"), name_and_key("7", "7")
    ('Ann Lee (7)', '7', '7')
    """
    return f"{name} ({key})" if name and name != key else key
