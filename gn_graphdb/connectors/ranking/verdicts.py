"""What a candidate is worth: a product of factors, each of which is 1 at its best."""

import math
from dataclasses import dataclass

from gn_graphdb.connectors.proposals import Basis, Proposal
from gn_graphdb.connectors.ranking.candidates import Candidate, PairSample, Settings
from gn_graphdb.connectors.ranking.flags import SUBDIVIDE, choose_tenant
from gn_graphdb.connectors.ranking.names import is_title

UNSAMPLED = 0.5
"""Stands for the factors that only a sample can give."""

_ENOUGH_NODES = 40
_CLEAR_EXCESS = 0.15


@dataclass(frozen=True)
class Verdict:
    """A candidate whose command will run. A score of 0 says that it has only its components."""

    candidate: Candidate
    proposal: Proposal
    score: float


@dataclass(frozen=True)
class Findings:
    """What was measured or estimated of a candidate's graph."""

    worth: float
    """The product of the factors that depend on its edges."""
    linked_nodes: float | None
    edges: float | None
    settings: Settings
    has_small_clusters: bool = False


def promise(candidate: Candidate) -> float:
    """Return what the catalogue alone says of a candidate's worth."""
    nodes, things = candidate.nodes, candidate.things
    worth = candidate.likelihood * 0.93**candidate.rows.joins
    worth *= math.pow(candidate.rows.count or 1000, 0.08)  # a database is about its larger tables
    if things is None:
        return worth * 1.5 * (0.7 if nodes.is_record else 1)  # these rows exist in order to link
    if nodes.is_record:
        return worth * 0.35
    return worth * (0.85 if is_title(nodes.naming) or not nodes.naming else 1)


def enough(count: float | None) -> float:
    """Return the factor for a number of nodes or things: 0.1 for three, and 1 from forty on."""
    return 1 if count is None else min(1, math.log(max(count, 2), _ENOUGH_NODES)) ** 2


def clarity(excess: float) -> float:
    """Return the factor for the modularity that chance does not explain."""
    return 0.5 + 0.5 * min(1, excess / _CLEAR_EXCESS)


def meshing(cycles: float, nodes: float) -> float:
    """Return the factor for cycles. A tree can be cut anywhere, so its communities say little."""
    return 0.3 + 0.7 * min(1, max(0, 3 * cycles / nodes))


def verdict(candidate: Candidate, sample: PairSample | None, findings: Findings) -> Verdict:
    """Return the proposal, with the settings that all shapes of graph have, and its score."""
    settings = dict(candidate.settings)
    basis: Basis = "catalogue"
    has_nulls = candidate.rows.may_be_null
    if sample is not None:
        basis = "all rows" if sample.share == 1 else "sample"
        has_nulls &= sample.share < 1 or any(None in keys for keys in sample.ends)
    if has_nulls:
        settings["skip_nulls"] = True
    if candidate.nodes.naming:
        settings["node_name"] = candidate.nodes.naming
    description = candidate.description
    if tenant := choose_tenant(candidate, sample):
        settings["tenant"] = tenant
        description += f", for each {tenant}"
    settings |= findings.settings
    if "weight" in settings:
        description += f", weighted by {settings['weight']}"
    if findings.has_small_clusters:
        settings["subdivide"] = SUBDIVIDE
    settings["refine"] = True
    linked, edges = findings.linked_nodes, findings.edges
    nodes = candidate.nodes.count
    score = promise(candidate) * findings.worth * enough(linked)
    if nodes and linked:
        score *= min(1, linked / nodes) ** 0.25
    if candidate.pairing and linked:
        nodes = round(linked)
    elif nodes is None or ("query" in settings and "node_table" not in settings):
        nodes = _nodes_in_rows(candidate, sample) or (round(linked) if linked else None)
    made = None if edges is None else round(edges)
    proposal = Proposal(description, nodes, candidate.rows.count, settings, made, basis)
    return Verdict(candidate, proposal, score)


def _nodes_in_rows(candidate: Candidate, sample: PairSample | None) -> int | None:
    """Return how many nodes the rows name, if the sample holds all rows."""
    if sample is None or sample.share < 1:
        return None
    ends = (0, 1) if candidate.things is None else (candidate.node_end,)
    rows = [row for row in zip(*sample.ends, strict=True) if all(row)]
    return len({row[end] for row in rows for end in ends})
