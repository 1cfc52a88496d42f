"""A described attribute as the report has it: each node's value, and classes to colour by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.attributes import Categories, categories_of, may_be_codes, numbers_of
from gn_graphdb.graph.descriptions import AttributeValue
from gn_graphdb.viz.colours import FILLS, GREY, PALETTE, SCALE


class _Classes(NamedTuple):
    """Colours are indices into FILLS, continued by SCALE."""

    fills: Ints
    """Each node's colour."""
    texts: dict[int, str]
    """What each colour stands for."""


def attribute_data(name: str, values: Sequence[AttributeValue], nodes: Ints) -> dict[str, object]:
    """Return the values of some nodes, where -1 is one without any. The legend counts all nodes."""
    numbers = numbers_of(values)
    if numbers is None or may_be_codes(numbers):
        fills, texts = _most_common(categories_of(values), len(values))
    else:
        fills, texts = _ranges(numbers)
    grey = FILLS.index(GREY)
    sizes = np.bincount(fills, minlength=len(FILLS) + len(SCALE)).tolist()
    lines = {**texts, grey: "no value"}.items()

    held = categories_of([None if node < 0 else values[node] for node in nodes.tolist()])
    items: list[list[str]] = [[] for _ in nodes]
    for at, code in zip(held.nodes.tolist(), held.codes.tolist(), strict=True):
        items[at].append(held.values[code])
    places: dict[str, int] = {}
    of = [places.setdefault(", ".join(each), len(places)) for each in items]
    fill_of = dict(zip(of, np.append(fills, grey)[nodes].tolist(), strict=True))
    return {
        "name": visible(name),
        "of": of,
        "values": list(map(visible, places)),
        "fills": [fill_of[place] for place in places.values()],
        "legend": [(visible(text), sizes[fill], fill) for fill, text in lines if sizes[fill]],
    }


def _most_common(found: Categories, node_count: int) -> _Classes:
    """Give the most common values a colour each. A list counts for the most common value in it."""
    ranked = np.argsort(-np.bincount(found.codes), kind="stable")
    texts = {fill: found.values[code] for fill, code in enumerate(ranked[: len(PALETTE)].tolist())}
    last = len(PALETTE) - 1
    if len(ranked) > len(PALETTE):
        texts[last] = f"{len(ranked) - last:,} other values"
    fills = np.full(node_count, FILLS.index(GREY))
    np.minimum.at(fills, found.nodes, np.minimum(ranked.argsort()[found.codes], last))
    return _Classes(fills, texts)


def _ranges(numbers: Floats) -> _Classes:
    """Divide numbers into ranges with about equally many nodes."""
    is_known = ~np.isnan(numbers)
    values, of, counts = np.unique(numbers[is_known], return_inverse=True, return_counts=True)
    if len(values) <= len(SCALE):
        steps = np.linspace(0, len(SCALE) - 1, len(values)).round().astype(np.int64)
    else:
        steps = (np.cumsum(counts) - counts) * len(SCALE) // counts.sum()
    texts = {}
    for step in np.unique(steps).tolist():
        low, high = (f"{each:.10g}" for each in values[steps == step][[0, -1]])
        texts[len(FILLS) + step] = low if low == high else f"{low} to {high}"
    fills = np.full(len(numbers), FILLS.index(GREY))
    fills[is_known] = len(FILLS) + steps[of]
    return _Classes(fills, texts)
