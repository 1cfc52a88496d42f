"""The graphs that a Neo4j database holds, found without reading a node or a relationship.

The count store knows how many relationships of a type start at a label, and how many end at one,
but not how many do both. Where those two add up to more than the type has, some must.
"""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import count, product

from neo4j import Transaction

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.neo4j.catalogue import Catalogue
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.proposals import Proposal, Settings, limits_for, limits_for_sharing
from gn_graphdb.errors import DatabaseError

logger = logging.getLogger(__name__)

_MOST_NAMES = 40  # of labels, and of types: each pair of them costs two look-ups
_COUNTS_A_STATEMENT = 50


@dataclass(frozen=True)
class _TypeCounts:
    """How many relationships have a type, and how many of them start and end at each label."""

    name: str
    total: int
    starting: Mapping[str, int]
    ending: Mapping[str, int]

    def surely_between(self, start: str, end: str) -> bool:
        return self.starting[start] + self.ending[end] > self.total

    def at_most_between(self, start: str, end: str) -> int:
        return min(self.starting[start], self.ending[end])


def propose_graphs(url: str, database: str | None = None) -> list[Proposal]:
    """Return the graphs that labels and types describe, those of the commonest types first."""
    with closing(Connection(Neo4jAddress.parse(url, database))) as connection:
        catalogue = Catalogue(connection)
        labels, types = catalogue.labels, catalogue.types
        if labels is None or types is None:
            raise DatabaseError(
                "Neo4j does not list its labels and types for this user. Grant it the procedures "
                "db.labels and db.relationshipTypes, or name --label and --type to `run`."
            )
        sizes, counts = connection.read(lambda transaction: _count(transaction, labels, types))
    return _named([proposal for each in counts for proposal in _propose(each, sizes)])


def _count(
    transaction: Transaction, labels: set[str], types: set[str]
) -> tuple[dict[str, int], list[_TypeCounts]]:
    def commonest(pattern: str, names: set[str], plural: str) -> dict[str, int]:
        if len(names) > _MOST_NAMES:
            logger.warning("Of %d %s, the %d commonest are used.", len(names), plural, _MOST_NAMES)
        found = _counts(transaction, {name: pattern.format(quote(name)) for name in sorted(names)})
        return dict(sorted(found.items(), key=lambda pair: -pair[1])[:_MOST_NAMES])

    sizes = commonest("(x:{})", labels, "labels")
    counts = []
    for name, total in commonest("()-[x:{}]->()", types, "types").items():
        arrow = f"-[x:{quote(name)}]->"
        starting = _counts(transaction, {label: f"(:{quote(label)}){arrow}()" for label in sizes})
        ending = _counts(transaction, {label: f"(){arrow}(:{quote(label)})" for label in sizes})
        counts.append(_TypeCounts(name, total, starting, ending))
    return sizes, counts


def _counts(transaction: Transaction, patterns: Mapping[str, str]) -> dict[str, int]:
    """Return the count of ``x`` in each pattern, where it is not zero."""
    parts = [
        f"MATCH {pattern} WITH count(x) AS count RETURN {row} AS row, count"
        for row, pattern in enumerate(patterns.values())
    ]
    names = list(patterns)
    found: dict[str, int] = {}
    for first in range(0, len(parts), _COUNTS_A_STATEMENT):
        records = transaction.run(" UNION ALL ".join(parts[first : first + _COUNTS_A_STATEMENT]))
        found |= {names[row]: number for row, number in records if number}
    return found


def _propose(counts: _TypeCounts, sizes: Mapping[str, int]) -> list[Proposal]:
    name = counts.name
    ends = product(counts.starting, counts.ending)
    pairs = [pair for pair in ends if counts.surely_between(*pair)]
    if not pairs:
        settings: Settings = {"type": (name,), **limits_for(None, counts.total, counts.total)}
        return [Proposal(f"all nodes linked by {name}", None, counts.total, settings)]
    # Of nodes with several labels, such as Person and Actor, the wider one stands for both.
    start, end = max(
        pairs,
        key=lambda pair: (
            counts.at_most_between(*pair),
            pair[0] == pair[1],
            sizes[pair[0]] + sizes[pair[1]],
        ),
    )
    edges = counts.at_most_between(start, end)
    if start != end and (shared := list(_sharing(name, (start, end), edges, sizes))):
        return shared
    labels = tuple(dict.fromkeys((start, end)))
    nodes = sum(sizes[label] for label in labels)
    settings = {"label": labels, "type": (name,), **limits_for(nodes, edges, edges)}
    return [Proposal(f"{' and '.join(labels)} linked by {name}", nodes, edges, settings)]


def _sharing(
    name: str, labels: tuple[str, str], edges: int, sizes: Mapping[str, int]
) -> Iterator[Proposal]:
    """Yield each label linked through the other, where some node of the other must be shared."""
    for label, thing in (labels, labels[::-1]):
        limits = limits_for_sharing(sizes[label], edges, sizes[thing])
        if edges > sizes[thing] and limits is not None:
            settings: Settings = {"label": (label,), "type": (name,), "through": thing}
            yield Proposal(
                f"{label} linked by the {thing} they share ({name})",
                sizes[label],
                edges,
                {**settings, "count_parallel": True, **limits},
            )


def _named(proposals: list[Proposal]) -> list[Proposal]:
    """Give each a job and a prefix of its own, so that all can be run on the same nodes."""
    named = []
    used: set[str] = set()
    for proposal in proposals:
        parts = (proposal.settings.get(name, ()) for name in ("label", "type"))
        names = [name for part in parts if isinstance(part, tuple) for name in part]
        stem = re.sub(r"\W+", "_", "_".join(names))[: MAX_JOB_NAME_LENGTH // 2].lower()
        word = next(each for each in _numbered(stem) if each not in used)
        used.add(word)
        settings = {"job": word, **proposal.settings}
        if len(proposals) > 1:
            settings["prefix"] = f"gn_{word}"
        named.append(replace(proposal, settings=settings))
    return named


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem}_{number}" for number in count(2))
