"""The settings that a graph's size, weights and tenants call for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.config.settings import DEFAULT_MAX_EDGES, DEFAULT_MAX_EDGES_APPROXIMATE
from gn_graphdb.connectors.ranking.candidates import Candidate, PairSample, Settings
from gn_graphdb.connectors.ranking.names import is_tenant, weight_names
from gn_graphdb.connectors.ranking.structure import Structure
from gn_graphdb.graph.weights import as_numbers

SUBDIVIDE = 0.3
NO_MODULARITY = 0.01

_MOST_WORK_EXACTLY = 5_000_000
"""Nodes times edges. The exact method takes a few seconds for this much."""
_FEWEST_ROWS_TO_SHOW_TENANTS = 20
_FEWEST_CLUSTERS = 10


@dataclass(frozen=True)
class Weight:
    """The column or property that says how strong each row is."""

    settings: Settings
    values: Floats
    """The sample's weights, with 0 for those that make no edge."""
    is_score: bool
    """Whether they are fractions up to 1, as the scores of matched records are."""


def limits_for(nodes: float | None, rows: float | None, edges: float | None) -> Settings:
    """Return the settings without which a large graph would be refused, or be very slow.

    >>> limits_for(34, 78, 78), limits_for(10_000, 50_000, 50_000)
    ({}, {'approximate': True})
    """
    settings: Settings = {}
    edges = edges or rows or 0
    if (nodes or edges / 4) * edges > _MOST_WORK_EXACTLY:
        settings["approximate"] = True
    needed = max(2 * (rows or 0), 2 * edges, nodes or 0)  # twice, as the counts are rough
    if needed > _max_edges(settings):
        settings["max_edges"] = math.ceil(needed / 1e6) * 1_000_000
    return settings


def safe_group(nodes: int | None, rows: int, limits: Settings) -> int | None:
    """Return a ``--max-group`` that keeps any memberships within the limits, if one is needed.

    A membership is in fewer pairs than its group has nodes, however uneven the groups are.

    >>> safe_group(50_000, 200_000, {"approximate": True}), safe_group(900, 200_000, {})
    (100, None)
    """
    if min(nodes or rows, rows) ** 2 // 2 <= _max_edges(limits):
        return None
    return 2 * _max_edges(limits) // rows


def choose_weight(candidate: Candidate, sample: PairSample | None) -> Weight | None:
    """Return the likeliest weight, with the settings under which no value of it is refused."""
    of_memberships = candidate.things is not None
    named = weight_names(sample.numbers if sample else candidate.rows.weights, of_memberships)
    if sample is None:
        lenient = {"default_weight": 1, "min_weight": 0}
        return Weight({"weight": named[0], **lenient}, np.ones(0), False) if named else None
    usable = {
        name: weight
        for name, values in sample.numbers.items()
        if (weight := _as_weight(name, values, sample.share == 1)) is not None
    }
    found = [usable[name] for name in named if name in usable]
    if not of_memberships:
        # A lone column of fractions beside two ends is a score, whatever it is called.
        scores = [weight for weight in usable.values() if weight.is_score]
        found = sorted(found, key=lambda w: not w.is_score) + (scores if len(scores) == 1 else [])
    return found[0] if found else None


def _as_weight(name: str, values: Sequence[Any], is_whole: bool) -> Weight | None:
    numbers = as_numbers(values, None)
    missing = values.count(None)
    positive = numbers[numbers > 0]
    if np.isfinite(numbers).sum() + missing < len(numbers) or len(positive) < 0.8 * len(numbers):
        return None
    if not len(positive) or positive.min() == positive.max():
        return None
    if positive.min() < 1e-100 or positive.max() > 1e90:  # a run refuses weights this extreme
        return None
    settings: Settings = {"weight": name}
    if missing or not is_whole:
        settings["default_weight"] = float(f"{positive.min():.1g}")
    if len(positive) + missing < len(numbers) or not is_whole:
        settings["min_weight"] = 0
    return Weight(settings, np.where(numbers > 0, numbers, 0.0), bool(positive.max() <= 1))


def choose_tenant(candidate: Candidate, sample: PairSample | None) -> str | None:
    """Return an attribute of the nodes that has several values, and that edges do not cross."""
    if "tenant" in candidate.settings:
        return str(candidate.settings["tenant"])
    if sample is None:
        return next(filter(is_tenant, candidate.shared_columns), None)
    found: list[tuple[bool, int, str]] = []
    for name, values in candidate.nodes.tenants().items():
        tenants = set(values.values())
        if None in tenants or len(tenants) > len(values) / 3:
            continue
        pairs = _tenants_of_pairs(candidate, sample, dict(values))
        crossing = sum(first != second for first, second in pairs)
        is_shared = name in candidate.shared_columns
        if is_shared:  # the first rows may all be of one tenant
            fits = crossing <= len(pairs) / 20 and (len(tenants) > 1 or sample.share < 1)
        else:
            fits = not crossing and len(set(pairs)) > 1
            fits &= len(pairs) >= _FEWEST_ROWS_TO_SHOW_TENANTS
        if fits:
            found.append((not is_shared, len(tenants), name))
    return min(found)[2] if found else None


def _tenants_of_pairs(
    candidate: Candidate, sample: PairSample, tenant_of: dict[str | None, str | None]
) -> list[tuple[str | None, str | None]]:
    """Return the tenants of linked nodes. In a group, each node is paired with the first one."""
    nodes, others = sample.ends[candidate.node_end], sample.ends[1 - candidate.node_end]
    known = [pair for pair in zip(nodes, others, strict=True) if pair[0] in tenant_of and pair[1]]
    if candidate.things is not None:
        firsts = {thing: node for node, thing in reversed(known)}
        known = [(node, firsts[thing]) for node, thing in known]
    return [(tenant_of[a], tenant_of[b]) for a, b in known if a != b and b in tenant_of]


def are_small_clusters(component_sizes: Floats) -> bool:
    """Return whether a graph is many small components, which modularity would leave whole."""
    is_spread = component_sizes.max() < component_sizes.sum() / 4
    return bool(is_spread and (component_sizes > 2).sum() >= _FEWEST_CLUSTERS)


def has_only_components(graph: Structure) -> bool:
    """Return whether a run would find nothing but the components, even with ``--subdivide``."""
    if are_small_clusters(np.bincount(graph.components).astype(float)):
        return bool(graph.modularities.max() < SUBDIVIDE)
    return graph.modularity < NO_MODULARITY


def _max_edges(settings: Settings) -> int:
    default = DEFAULT_MAX_EDGES_APPROXIMATE if "approximate" in settings else DEFAULT_MAX_EDGES
    return int(settings.get("max_edges", default))
