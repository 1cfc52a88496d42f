"""From steps to a candidate: the settings that select its graph, and the way to sample it."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial

from gn_graphdb.connectors.neo4j.inspection.counts import Hop
from gn_graphdb.connectors.neo4j.inspection.samples import CypherSampler
from gn_graphdb.connectors.neo4j.names import any_of, quote
from gn_graphdb.connectors.ranking.candidates import (
    SAMPLE_ROWS,
    Candidate,
    Kind,
    PairSample,
    PairSource,
    Settings,
    merged,
)
from gn_graphdb.connectors.ranking.names import is_id, listed, may_be_tenant, naming_columns

_USUAL_KEYS = ("id", "name")
_MOST_KEYS_TRIED = 4
_TWO_MODE = 0.4
_AGAINST_THE_ARROW = 0.9
"""Relationships mostly lead from those who act to what they act on."""


class CypherSelections:
    """Makes the candidates of one database."""

    def __init__(
        self,
        sizes: Mapping[str, int],
        steps: Sequence[Hop],
        sampler: CypherSampler,
        keyed: set[str],
    ) -> None:
        """``keyed`` has the labels with a uniqueness constraint."""
        self._sizes, self._steps, self._sampler, self._keyed = sizes, steps, sampler, keyed
        self.kind = cache(self._describe)

    def has_one(self, label: str, step: Hop) -> bool:
        """Return whether the counts allow that each node of the label takes this step just once."""
        return label in (step.start, step.end) and step.count <= 1.05 * self._sizes[label]

    def links(self, steps: Sequence[Hop]) -> Candidate:
        """Return the graph of the relationships between the nodes of one label, or of any."""
        label, types = steps[0].start, tuple(step.type for step in steps)
        node = any_of([label] if label else [])
        rows = self._rows(f"MATCH (a{node})-[r{any_of(types)}]->(b{node})", steps)
        if not label:
            settings: Settings = {"job": _job(*types), "type": types}
            description = f"all nodes linked by {listed(types)}"
            return Candidate(description, settings, rows, Kind("nodes"), likelihood=_TWO_MODE)
        settings = self._selecting(label, types)
        description = f"{label} linked by {listed(types)}"
        return Candidate(description, settings, rows, self.kind(label), likelihood=_purity(steps))

    def sharing(self, steps: Sequence[Hop]) -> list[Candidate]:
        """Return each of two labels as the nodes, linked through the other by any of the steps."""
        labels, types = (steps[0].start, steps[0].end), tuple(dict.fromkeys(s.type for s in steps))
        match = (
            f"MATCH (a:{quote(labels[0])}){steps[0].arrow(labels[0], 'r')}(b:{quote(labels[1])})"
        )
        if len(steps) > 1:  # by node, so that the first rows are not all of one type
            ends = sorted(zip("ab", labels, strict=True), key=lambda end: -self._sizes[end[1]])
            match = _by_node(ends[0], types, ends[1])
        rows = self._rows(match, steps)
        both = Kind(" and ".join(labels), sum(self._sizes[label] for label in labels))
        settings: Settings = {"job": _job(*labels, *types), "label": labels, "type": types}
        description = f"{both.name} linked by {listed(types)}"
        two_mode = Candidate(description, settings, rows, both, likelihood=_TWO_MODE)
        return [
            Candidate(
                f"{label} linked by the {thing} they share ({listed(types)})",
                {**self._selecting(label, types), "through": thing},
                *(rows, self.kind(label), self.kind(thing)),
                node_end=end,
                likelihood=_purity(steps) * _AGAINST_THE_ARROW**end,
                is_basket=any(step.start == thing for step in steps),
                shared_columns=self._shared_properties(label, [thing]),
                two_mode=two_mode,
            )
            for end, (label, thing) in enumerate((labels, labels[::-1]))
        ]

    def sharing_any(self, label: str, steps: Sequence[Hop]) -> Candidate:
        """Return the nodes of a label, linked by things of several labels."""
        things = tuple(dict.fromkeys(step.other(label) for step in steps))
        types = tuple(dict.fromkeys(step.type for step in steps))

        def draw() -> PairSample | None:
            matches = [_by_node(("b", s.other(label)), [s.type], ("a", label)) for s in steps]
            return merged(list(map(self._sampler.pairs, matches, (s.count for s in steps))))

        return Candidate(
            f"{label} linked by any shared {listed(things)}",
            {**self._selecting(label, types), "job": _job(label, *things), "through": things},
            PairSource(sum(step.count for step in steps), draw),
            *(self.kind(label), Kind("things")),
            finds_rings=True,
            shared_columns=self._shared_properties(label, things),
        )

    def sharing_values(self, label: str, names: tuple[str, ...]) -> Candidate:
        """Return the nodes of a label, linked where any of these properties is equal."""
        size = self._sizes[label]

        def draw() -> PairSample | None:
            found = self._sampler.values(label, names).values()
            share = min(1, SAMPLE_ROWS / size)
            return merged([PairSample((list(each), list(each.values())), share) for each in found])

        entries = ", ".join(f"[{at}, n.{_name(name)}]" for at, name in enumerate(names))
        match = f"MATCH (n:{_name(label)}) UNWIND [{entries}] AS thing "
        match += "WITH n, thing WHERE thing[1] IS NOT NULL AND thing[1] <> ''"
        return Candidate(
            f"{label} linked by any shared {listed(names)}",
            {"job": _job(label, "by", "values"), **self._node_key(label)},
            *(PairSource(size * len(names), draw), self.kind(label), Kind("values")),
            finds_rings=True,
            pairing=partial(_pairing, match),
        )

    def two_hops(self, middle: str, first: Hop, second: Hop, likelihood: float) -> list[Candidate]:
        """Return each of two labels as the nodes, linked through the other by way of a third."""
        labels = first.other(middle), second.other(middle)

        def pattern(names: Sequence[str]) -> str:
            ends = [f"({name}:{_name(label)})" for name, label in zip(names, labels, strict=True)]
            way = f"{_arrow(first, labels[0])}(:{_name(middle)}){_arrow(second, middle)}"
            return f"MATCH {way.join(ends)}"

        count = max(first.count, second.count)
        rows = PairSource(count, partial(self._sampler.pairs, pattern("ab"), count), joins=1)
        return [
            Candidate(
                f"{label} linked by the {thing} they share (by way of {middle})",
                {"job": _job(label, "by", thing), **self._node_key(label)},
                *(rows, self.kind(label), self.kind(thing)),
                node_end=end,
                likelihood=likelihood,
                pairing=partial(_pairing, pattern(("thing", "n") if end else ("n", "thing"))),
            )
            for end, (label, thing) in enumerate((labels, labels[::-1]))
        ]

    def owners(self, first: Hop, between: Hop, last: Hop) -> Candidate:
        """Return the owners of linked nodes, such as the authors of a reply and of its post."""
        label = first.other(between.start)
        way = (
            f"{_arrow(first, label)}(:{_name(between.start)}){_arrow(between, between.start)}"
            f"(:{_name(between.end)}){_arrow(last, between.end)}"
        )
        node = _name(label)
        draw = partial(self._sampler.pairs, f"MATCH (a:{node}){way}(b:{node})", between.count)
        query = f"MATCH (source:{node}){way}(target:{node}) RETURN source, target"
        return Candidate(
            f"{label} linked by {between.type} from their {between.start} "
            f"to another's {between.end}",
            {"job": _job(label, "by", between.type), "query": query, **self._node_key(label)},
            *(PairSource(between.count, draw, joins=2), self.kind(label)),
        )

    def _rows(self, match: str, steps: Sequence[Hop]) -> PairSource:
        count = sum(step.count for step in steps)

        def draw() -> PairSample | None:
            numeric = self._sampler.numeric_properties(match) if len(steps) == 1 else []
            return self._sampler.pairs(match, count, [name for name in numeric if not is_id(name)])

        return PairSource(count, draw)

    def _selecting(self, label: str, types: tuple[str, ...]) -> Settings:
        job = _job(label, *types) if len(types) < 3 else _job(label, "all")
        return {"job": job, "label": (label,), "type": types, **self._node_key(label)}

    def _node_key(self, label: str) -> Settings:
        """Return a key that all nodes are seen to have, where a run would find none by itself."""
        if label in self._keyed or self._sizes[label] > SAMPLE_ROWS:
            return {}
        properties = self._sampler.properties(label)
        usual = [name for name in _USUAL_KEYS if name in properties]
        texts = [name for name, is_text in properties.items() if is_text]
        tried = dict.fromkeys([*usual, *filter(is_id, properties), *self._naming(label), *texts])
        for name, values in self._sampler.values(label, tuple(tried)[:_MOST_KEYS_TRIED]).items():
            if len(set(values.values()) - {None}) == self._sizes[label] and "." not in name:
                return {} if name in usual else {"node_key": name}
        return {}

    def _naming(self, label: str) -> tuple[str, ...]:
        return naming_columns(label, self._sampler.properties(label))

    def _describe(self, label: str) -> Kind:
        naming = self._naming(label)
        others = [step.other(label) for step in self._steps if self.has_one(label, step)]
        # An order has one customer, and a call has two phones.
        is_record = not naming and any(
            (self._naming(other) or others.count(other) > 1)
            and self._sizes[other] < self._sizes[label]
            for other in others
        )
        tenants = tuple(filter(may_be_tenant, self._sampler.properties(label)))
        draw = partial(self._sampler.values, label, tenants)
        return Kind(label, self._sizes[label], naming, is_record, draw)

    def _shared_properties(self, label: str, things: Sequence[str]) -> tuple[str, ...]:
        names = filter(may_be_tenant, self._sampler.properties(label))
        return tuple(n for n in names if all(n in self._sampler.properties(t) for t in things))


def _purity(steps: Sequence[Hop]) -> float:
    """Return the likelihood of some types together, which may mean very different things."""
    return 1 if len(steps) == 1 else 0.7


def _by_node(first: tuple[str, str], types: Sequence[str], second: tuple[str, str]) -> str:
    """Return a ``MATCH`` that gives all relationships of one node before those of the next."""
    name, label = first
    step = f"({name})-[r{any_of(types)}]-({second[0]}:{quote(second[1])})"
    return f"MATCH ({name}:{quote(label)}) WITH {name} MATCH {step}"


def _pairing(match: str, largest: int | None) -> str:
    """Return a query for the pairs of ``n`` that share a ``thing``, which ``match`` binds."""
    small = f" WHERE size(nodes) <= {largest}" if largest else ""
    return (
        f"{match} WITH thing, collect(DISTINCT n) AS nodes{small} UNWIND nodes AS source "
        "UNWIND nodes AS target WITH source, target WHERE elementId(source) < elementId(target) "
        "RETURN source, target"
    )


def _name(name: str) -> str:
    """Return a name for a query that people read, so without backticks where it needs none."""
    return name if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) else quote(name)


def _arrow(step: Hop, origin: str) -> str:
    return step.arrow(origin).replace(quote(step.type), _name(step.type))


def _job(*names: str) -> str:
    return re.sub(r"\W+", "_", "_".join(names)).lower()
