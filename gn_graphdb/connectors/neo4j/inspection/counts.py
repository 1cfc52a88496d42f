"""Which labels each type of relationship joins, found without reading a node or a relationship.

The count store knows how many relationships of a type start at a label, and how many end at one,
but not how many do both. Where those two add up to more than the type has, some must.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import OUR_LABELS, quote

logger = logging.getLogger(__name__)

_MOST_NAMES = 40  # of labels, and of types: each pair of them costs two look-ups
_COUNTS_A_STATEMENT = 50
_MOST_DOUBTFUL_STEPS = 6


@dataclass(frozen=True)
class Hop:
    """The relationships of one type from one label to another. An empty label stands for any."""

    start: str
    type: str
    end: str
    count: int
    """There are at most so many."""
    is_sure: bool = True
    """False if only a sample can show whether there is any."""

    def other(self, label: str) -> str:
        return self.end if label == self.start else self.start

    def arrow(self, origin: str, name: str = "") -> str:
        """Return the relationship's part of a pattern that comes from the label ``origin``."""
        middle = f"-[{name}:{quote(self.type)}]-"
        return f"{middle}>" if origin == self.start else f"<{middle}"


def count_steps(
    transaction: Transaction, labels: set[str], types: set[str]
) -> tuple[dict[str, int], list[Hop]]:
    """Return the number of nodes with each label, and the steps between the user's nodes."""

    def commonest(pattern: str, names: set[str], plural: str) -> dict[str, int]:
        if len(names) > _MOST_NAMES:
            logger.warning("Of %d %s, the %d commonest are used.", len(names), plural, _MOST_NAMES)
        found = _counts(transaction, {name: pattern.format(quote(name)) for name in sorted(names)})
        return dict(sorted(found.items(), key=lambda pair: -pair[1])[:_MOST_NAMES])

    sizes = commonest("(x:{})", labels, "labels")
    ours = _counts(transaction, {label: f"(x:{label})" for label in OUR_LABELS})
    steps = []
    for name, total in commonest("()-[x:{}]->()", types, "types").items():
        arrow, asked = f"-[x:{quote(name)}]->", [*sizes, *ours]
        starting = _counts(transaction, {label: f"(:{quote(label)}){arrow}()" for label in asked})
        ending = _counts(transaction, {label: f"(){arrow}(:{quote(label)})" for label in asked})
        # The user may have linked our community nodes, to each other or to other nodes.
        total -= max(sum(end.pop(label, 0) for label in ours) for end in (starting, ending))
        if total > 0:
            steps += _steps(name, total, starting, ending, sizes)
    return sizes, steps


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
    return {name: found[name] for name in names if name in found}


def _steps(
    name: str,
    total: int,
    starting: Mapping[str, int],
    ending: Mapping[str, int],
    sizes: Mapping[str, int],
) -> list[Hop]:
    """Return the one pair of labels that has nearly all of a type, or else the likeliest pairs."""
    steps = [
        Hop(start, name, end, min(leaving, arriving, total), leaving + arriving > total)
        for (start, leaving), (end, arriving) in product(starting.items(), ending.items())
    ]
    # Of nodes with several labels, such as Person and Actor, the wider one stands for both. But a
    # label that both ends have, such as Entity, must not hide that they are of two kinds.
    steps.sort(
        key=lambda step: (
            -step.count,
            step.start in ending or step.end in starting,
            step.start != step.end,
            -sizes[step.start] - sizes[step.end],
        )
    )
    for step in steps:
        if step.is_sure and step.count >= 0.9 * total:
            return [step]
    of_all = [] if any(step.is_sure for step in steps) else [Hop("", name, "", total)]
    return steps[:_MOST_DOUBTFUL_STEPS] + of_all
