"""Putting names, titles and shared things on the records that queries return.

A record asks for them as ``communities/named.py`` explains.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from itertools import chain, islice
from operator import itemgetter
from typing import Any, TypeVar, cast, get_args

from sqlalchemy import select

from gn_graphdb.communities.named import Subject, described_in, filled_in
from gn_graphdb.store.descriptions import load_contents, rows_among
from gn_graphdb.store.lasting import of_run, select_lasting
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.schema.descriptions import lasting_descriptions, lasting_titles

Answer = TypeVar("Answer")

# For more records or keys than this, one pass over a table beats looking each one up.
_MOST_LOOKUPS = 100_000


def subjects(cut: StoredLevel) -> set[Subject]:
    """Return which of names, titles and shared things the run holds."""
    contents = load_contents(cut.connection, cut.asked)
    held: dict[Subject, bool] = {
        "name": contents.has_names,
        "title": any(contents),
        "things": contents.has_things,
    }
    return {subject for subject, is_held in held.items() if is_held}


def named(cut: StoredLevel, held: Collection[Subject], answer: Answer) -> Answer:
    """Return a record, or a list or an iterator of records, with names. All else passes through."""
    if not held:
        return answer
    if isinstance(answer, Iterator):
        first = list(islice(answer, _MOST_LOOKUPS))
        return cast("Answer", map(_Namer(cut, held, first).fill, chain(first, answer)))
    if isinstance(answer, list) and answer and described_in(answer[0].__class__):
        return cast("Answer", list(map(_Namer(cut, held, answer).fill, answer)))
    return cast("Answer", _Namer(cut, held, [answer]).fill(answer))


def names_of(cut: StoredLevel, keys: Collection[str]) -> dict[str, str | None]:
    """Return the names of those of these nodes that have any."""
    return _descriptions(cut, "name", keys) if "name" in subjects(cut) else {}


def titles_of(cut: StoredLevel, communities: Collection[int] | None) -> dict[int, str]:
    """Return the stored titles of these communities, or of all. Other levels have none."""
    if not (cut.is_published and cut.run.has_details):
        return {}
    query = select_lasting(lasting_titles, cut.run, "community", "title")
    return dict(rows_among(cut.connection, query, lasting_titles.c.community, _few(communities)))


class _Namer:
    """Reads at once all that some records need, so that it can fill them in after the snapshot."""

    def __init__(self, cut: StoredLevel, held: Collection[Subject], first: Sequence[Any]) -> None:
        self._held = held
        self._wanted: dict[Subject, set[Any]] = defaultdict(set)
        are_few = len(first) < _MOST_LOOKUPS
        for record in first if are_few else first[:1]:
            self._gather(record)
        self._found: dict[Subject, dict[Any, Any]] = {}
        for subject, wanted in self._wanted.items():
            among = wanted - {None} if are_few else None
            self._found[subject] = (
                titles_of(cut, among) if subject == "title" else _descriptions(cut, subject, among)
            )

    def fill(self, record: Any) -> Any:
        kind = record.__class__
        values: dict[str, Any] = {
            name: tuple(map(self.fill, getattr(record, name))) for name in _nested_in(kind)
        }
        for name, declared in described_in(kind).items():
            if declared.subject in self._held and getattr(record, name) is None:
                known = self._found[declared.subject]
                found = [_look_up(known, getattr(record, each)) for each in declared.sources]
                values[name] = _shared(*found) if declared.subject == "things" else found[0]
        return filled_in(record, **values) if values else record

    def _gather(self, record: Any) -> None:
        for declared in described_in(record.__class__).values():
            if declared.subject in self._held:
                sources = tuple(getattr(record, each) for each in declared.sources)
                self._wanted[declared.subject].update(_flat(sources))
        for name in _nested_in(record.__class__):
            for inner in getattr(record, name):
                self._gather(inner)


@cache
def _nested_in(kind: Any) -> list[str]:
    """Return the fields that hold tuples of records which ask for names themselves."""
    declared = fields(kind) if is_dataclass(kind) else ()
    inner: dict[str, Any] = {each.name: next(iter(get_args(each.type)), None) for each in declared}
    return [name for name, held in inner.items() if isinstance(held, type) and described_in(held)]


def _descriptions(cut: StoredLevel, column: str, keys: Collection[str] | None) -> dict[str, Any]:
    """Return a column by key. For a node that the run lacks, another kept run's value stands in."""
    row = lasting_descriptions.c
    query = select(row.node, row[column]).where(row.series == cut.asked.series)
    is_own, among = of_run(lasting_descriptions, cut.asked), _few(keys)
    found = dict(rows_among(cut.connection, query.where(is_own), row.node, among))
    lacking = None if among is None else [key for key in among if key not in found]
    query = query.where(~is_own).add_columns(row.serial)
    others = sorted(rows_among(cut.connection, query, row.node, lacking), key=itemgetter(2))
    return {key: value for key, value, _ in others} | found


def _few(values: Collection[Any] | None) -> list[Any] | None:
    return None if values is None or len(values) > _MOST_LOOKUPS else sorted(values)


def _flat(value: Any) -> Iterator[Any]:
    return chain.from_iterable(map(_flat, value)) if isinstance(value, tuple) else iter((value,))


def _look_up(known: dict[Any, Any], value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_look_up(known, each) for each in value)
    return known.get(value)


def _shared(ones: str | None, others: str | None) -> tuple[str, ...]:
    theirs = set(json.loads(others or "[]"))
    return tuple(thing for thing in json.loads(ones or "[]") if thing in theirs)
