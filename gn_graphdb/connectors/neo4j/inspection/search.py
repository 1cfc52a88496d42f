"""The shapes among labels and types that may be graphs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product

from gn_graphdb.connectors.neo4j.catalogue import Catalogue
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.inspection.counts import Hop, count_steps
from gn_graphdb.connectors.neo4j.inspection.samples import CypherSampler
from gn_graphdb.connectors.neo4j.inspection.selections import CypherSelections
from gn_graphdb.connectors.neo4j.user_cypher import as_subquery
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.ranking.candidates import SIDE_EFFECT, Candidate
from gn_graphdb.connectors.ranking.names import (
    are_rarely_shared,
    identifies,
    is_name,
    is_prose,
    is_time,
)
from gn_graphdb.connectors.ranking.order import rank, unused_name
from gn_graphdb.errors import DatabaseError, InputError


def propose_graphs(connection: Connection, sampled: bool) -> list[Proposal]:
    """Return the graphs that are worth running. Unless ``sampled``, only counts are read."""
    catalogue = Catalogue(connection)
    labels, types = catalogue.labels, catalogue.types
    if labels is None or types is None:
        raise DatabaseError(
            "Neo4j does not list its labels and types for this user. Grant it the procedures "
            "db.labels and db.relationshipTypes, or name --label and --type to `run`."
        )
    sizes, steps = connection.read(lambda transaction: count_steps(transaction, labels, types))
    steps = [step for step in steps if sampled or step.is_sure]
    keyed = {label for label, _ in catalogue.unique_properties}
    search = _Search(sizes, steps, CypherSampler(connection, sampled), keyed)
    candidates = list(search.candidates())
    if any(map(_needs_query, candidates)) and not _takes_queries(connection):
        candidates = [each for each in candidates if not _needs_query(each)]
    return _with_prefixes(rank(candidates))


def _needs_query(candidate: Candidate) -> bool:
    return candidate.pairing is not None or "query" in candidate.settings


def _takes_queries(connection: Connection) -> bool:
    """Return False where a run refuses ``--query``, as it does on ArcadeDB."""
    try:
        connection.read(lambda tx: as_subquery(tx, "MATCH (n) RETURN n", wanted=[]))
    except InputError:
        return False
    return True


class _Search:
    def __init__(
        self,
        sizes: Mapping[str, int],
        steps: Sequence[Hop],
        sampler: CypherSampler,
        keyed: set[str],
    ) -> None:
        self._sizes, self._steps, self._sampler = sizes, steps, sampler
        self._select = CypherSelections(sizes, steps, sampler, keyed)

    def candidates(self) -> Iterator[Candidate]:
        by_labels: dict[frozenset[str], list[Hop]] = {}
        for step in self._steps:
            by_labels.setdefault(frozenset((step.start, step.end)), []).append(step)
        for labels, steps in by_labels.items():
            # Together is news only if no one type is nearly all of it.
            counts = [step.count for step in steps]
            together = [steps] if "" not in labels and max(counts) < 0.9 * sum(counts) else []
            for some in [*([step] for step in steps), *together]:
                found = (
                    self._select.sharing(some) if len(labels) == 2 else [self._select.links(some)]
                )
                yield from found
        for label in self._sizes:
            yield from self._by_way_of(label)
            if not self._select.kind(label).is_record:
                yield from self._by_identifiers(label)
        for step in self._steps:
            if step.start and self._select.has_one(step.start, step):
                yield from self._owners(step)

    def _leaving(self, label: str) -> list[Hop]:
        """Return the steps between this label and another, in either direction."""
        return [s for s in self._steps if label in (s.start, s.end) and s.start != s.end]

    def _by_way_of(self, middle: str) -> Iterator[Candidate]:
        """Yield the paths of two hops, such as from a customer over an order to a product."""
        likelihood = SIDE_EFFECT if self._select.kind(middle).naming else 1
        for steps in combinations(self._leaving(middle), 2):
            is_one = any(self._select.has_one(middle, step) for step in steps)
            if is_one and steps[0].other(middle) != steps[1].other(middle):
                yield from self._select.two_hops(middle, *steps, likelihood)

    def _owners(self, between: Hop) -> Iterator[Candidate]:
        """Yield the graph of those to whom the two ends of a step belong."""
        owning = [
            [
                step
                for step in self._leaving(end)
                if self._select.has_one(end, step) and self._sizes[step.other(end)] < step.count
            ]
            for end in (between.start, between.end)
        ]
        for first, last in product(*owning):
            label = first.other(between.start)
            if label == last.other(between.end) and between not in (first, last):
                # Owners point at what they own. What points at a category is not owned by it.
                likelihood = 1 if first.start == last.start == label else SIDE_EFFECT
                yield replace(self._select.owners(first, between, last), likelihood=likelihood)

    def _by_identifiers(self, label: str) -> Iterator[Candidate]:
        """Yield the nodes linked by any of the things that few share, such as phones and cards."""
        steps = []
        for step in self._leaving(label):
            thing = self._select.kind(step.other(label))
            is_rare = are_rarely_shared(thing.count or 0, step.count)
            if is_rare and step.start == label and not thing.naming:
                steps.append(step)
        if len({step.end for step in steps}) > 1:
            yield self._select.sharing_any(label, steps)
        properties = self._sampler.properties(label)
        texts = tuple(
            name
            for name, is_text in properties.items()
            if is_text and not (is_name(name) or is_time(name) or is_prose(name))
        )
        found = self._sampler.values(label, texts) if len(texts) > 1 else {}
        names = tuple(name for name, values in found.items() if identifies(list(values.values())))
        if len(names) > 1:
            yield self._select.sharing_values(label, names)


def _with_prefixes(proposals: list[Proposal]) -> list[Proposal]:
    """Give each a prefix of its own, so that all can be run on the same nodes."""
    if len(proposals) < 2:
        return proposals
    taken: set[str] = set()
    names = (f"gn_{each.settings['job']}".replace("-", "_") for each in proposals)
    return [
        replace(each, settings={**each.settings, "prefix": unused_name(name, taken, "_")})
        for each, name in zip(proposals, names, strict=True)
    ]
