"""Judging a candidate in which each row is an edge."""

import numpy as np

from gn_graphdb.connectors.ranking.candidates import SIDE_EFFECT, Candidate, PairSample
from gn_graphdb.connectors.ranking.flags import (
    NO_MODULARITY,
    are_small_clusters,
    choose_weight,
    has_only_components,
    limits_for,
)
from gn_graphdb.connectors.ranking.sizing import pairs_of
from gn_graphdb.connectors.ranking.structure import Structure, numbered
from gn_graphdb.connectors.ranking.verdicts import (
    UNSAMPLED,
    Findings,
    Verdict,
    clarity,
    meshing,
    verdict,
)


def judge_links(candidate: Candidate, sample: PairSample | None) -> Verdict | None:
    """Return the verdict, or None if the graph has no edge."""
    findings = _from_catalogue(candidate) if sample is None else _from_sample(candidate, sample)
    return verdict(candidate, sample, findings) if findings else None


def _from_catalogue(candidate: Candidate) -> Findings | None:
    nodes, rows = candidate.nodes.count, candidate.rows.count
    if rows == 0:
        return None
    weight = choose_weight(candidate, None)
    settings = (weight.settings if weight else {}) | limits_for(nodes, rows, rows)
    worth = UNSAMPLED * (meshing(rows - nodes, nodes) if rows and nodes else 0.5)
    # A join may lead back to the same node, as from a payment to its rental's customer.
    return Findings(worth * SIDE_EFFECT**candidate.rows.joins, nodes, rows, settings)


def _from_sample(candidate: Candidate, sample: PairSample) -> Findings | None:
    weight = choose_weight(candidate, sample)
    tails, heads = sample.ends
    filled = [row for row, ends in enumerate(zip(tails, heads, strict=True)) if all(ends)]
    rows = [r for r in filled if tails[r] != heads[r] and (not weight or weight.values[r])]
    if not rows:
        return None
    ends = numbered([end[row] for end in sample.ends for row in rows]).reshape(2, -1)
    graph = Structure(ends[0], ends[1], weight.values[rows] if weight else None)
    settings = dict(weight.settings) if weight else {}
    if not weight and len(np.unique(ends[0] * graph.node_count + ends[1])) < 0.95 * len(rows):
        settings["count_parallel"] = True
    sizes = np.bincount(graph.components).astype(float)
    is_scored = weight is not None and weight.is_score
    edges, nodes, cycles = graph.edge_count / sample.share, float(graph.node_count), graph.cycles
    if sample.share == 1:
        is_complete = edges >= 0.95 * pairs_of(sizes).sum() and graph.modularity < 0.1
        is_trivial = is_complete or has_only_components(graph)
    else:
        # A part of the rows is sparser than the graph, so the counts must speak for it.
        nodes = candidate.nodes.count or nodes
        edges = min(edges, pairs_of(nodes))
        cycles = round(max(cycles / sample.share, edges - nodes))
        is_trivial = graph.modularity < NO_MODULARITY and cycles <= 0
    if is_scored and sizes.max() > 2:
        worth = 1.0  # most clusters of matches are complete, and the few others are what matters
    else:
        worth = 0 if is_trivial else clarity(graph.excess) * meshing(cycles, nodes)
    # Rows that often name one node twice, as an author and a last editor do, are no links.
    worth *= (len(rows) / len(filled)) ** 2
    settings |= limits_for(nodes, candidate.rows.count or len(tails) / sample.share, edges)
    has_small_clusters = is_scored or (sample.share == 1 and are_small_clusters(sizes))
    return Findings(worth, nodes, edges, settings, has_small_clusters)
