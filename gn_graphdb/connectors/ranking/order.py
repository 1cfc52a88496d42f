"""From candidates to the list of proposals."""

import logging
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count

from gn_graphdb.config.fields import MAX_JOB_NAME_LENGTH
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.ranking.candidates import Candidate, PairSample, PairSource
from gn_graphdb.connectors.ranking.links import judge_links
from gn_graphdb.connectors.ranking.sharing import (
    SampledPairs,
    TooManyPairsError,
    judge_sharing,
    judge_unsampled,
)
from gn_graphdb.connectors.ranking.verdicts import Verdict, enough, promise

logger = logging.getLogger(__name__)

MOST_SECONDS = 30
"""After this long, no further sample is drawn."""
_REPEATED = 0.75
"""The factor for each graph higher in the list that has the same kinds of node and of thing."""


def rank(candidates: Iterable[Candidate]) -> list[Proposal]:
    """Return the candidates that are worth running, the best first, each with its own job name."""
    verdicts = list(_judge_all(candidates))
    best = max((each.score for each in verdicts), default=0)
    # Where the samples show nothing better, a table of edges is listed even with a score of 0.
    has_better = any(each.score and each.proposal.basis != "catalogue" for each in verdicts)
    kept = [
        each
        for each in verdicts
        if each.score >= best * _least_share(each.candidate) or not (each.score or has_better)
    ]
    taken: set[str] = set()
    proposals = []
    for each in _varied(kept):
        settings = each.proposal.settings
        job = unused_name(str(settings["job"])[: MAX_JOB_NAME_LENGTH // 2], taken)
        proposals.append(replace(each.proposal, settings={**settings, "job": job}))
    return proposals


def unused_name(name: str, taken: set[str], joint: str = "-") -> str:
    """Return the name, with a number if it is taken already, and take it."""
    names = chain([name], (f"{name}{joint}{number}" for number in count(2)))
    free = next(each for each in names if each not in taken)
    taken.add(free)
    return free


def _least_share(candidate: Candidate) -> float:
    """Return the part of the best score that it takes to be listed.

    That is less where the database holds these very edges, since a user would look for them.
    """
    return 0.03 if candidate.things is None and not candidate.rows.joins else 0.15


def _judge_all(candidates: Iterable[Candidate]) -> Iterator[Verdict]:
    """Judge the most promising first, in case time runs out."""
    by_rows: dict[PairSource, list[Candidate]] = {}
    for candidate in sorted(candidates, key=lambda c: -promise(c) * enough(c.nodes.count)):
        by_rows.setdefault(candidate.rows, []).append(candidate)
    deadline = time.monotonic() + MOST_SECONDS
    for done, (rows, sharers) in enumerate(by_rows.items()):
        if time.monotonic() > deadline:
            logger.warning(
                "Time ran out after %d of %d samples, so the least promising graphs are left out. "
                "--catalogue-only lists those too.",
                done,
                len(by_rows),
            )
            return
        yield from _judge(sharers, rows.draw())


def _judge(candidates: list[Candidate], sample: PairSample | None) -> list[Verdict]:
    """Judge the candidates that read the same rows."""
    verdicts, memberships, two_mode = [], None, None
    for candidate in candidates:
        things = candidate.things
        try:
            if things is None:
                verdicts.append(judge_links(candidate, sample))
            elif sample is None:
                verdicts.append(judge_unsampled(candidate, things))
            else:
                memberships = memberships or SampledPairs(sample)
                verdicts.append(judge_sharing(candidate, things, sample, memberships))
        except TooManyPairsError:
            two_mode = two_mode or candidate.two_mode
    if two_mode and not any(verdicts):
        if sample is not None:
            sides = enumerate(sample.ends)
            first, second = ([key and f"{side}:{key}" for key in keys] for side, keys in sides)
            sample = replace(sample, ends=(first, second))
        verdicts.append(judge_links(two_mode, sample))
    return list(filter(None, verdicts))


def _varied(verdicts: list[Verdict]) -> list[Verdict]:
    """Sort by score, but let other graphs go before further ways to link the same kinds."""
    higher: dict[tuple[str, str | None], set[int | None]] = {}  # their edges, by the two kinds
    scored = []
    for each in sorted(verdicts, key=lambda v: (-v.score, v.proposal.description)):
        things, edges = each.candidate.things, each.proposal.graph_edges
        alike = higher.setdefault(
            (each.candidate.nodes.name, things.name if things else None), set()
        )
        # Two ways to the same memberships, as by a rental and by its payment, are one graph.
        if not (things and each.proposal.basis == "all rows" and edges in alike):
            scored.append((each.score * _REPEATED ** len(alike), each))
            alike.add(edges)
    return [each for _, each in sorted(scored, key=lambda pair: -pair[0])]
