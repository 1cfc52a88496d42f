"""What the communities are, in terms of their members' attributes and shared things."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.communities.answers import Profile
from gn_graphdb.communities.attributes import is_number

SHARED = "(shared)"
"""The attribute under which the things of ``--through`` are listed."""

FEWEST_NODES = 3
"""What fewer members have says nothing about a community, however rare it is elsewhere."""
_LEAST_LIFT = 1.2
_LEAST_EVIDENCE = 2.0  # about what chance reaches once in twenty times
_LEAST_DEVIATIONS = 0.2
_NEEDS_ITS_ATTRIBUTE = frozenset({"true", "false", "yes", "no", "none", "other", "unknown"})


class Trait(NamedTuple):
    """A value of an attribute, or a numeric attribute as a whole, with its norm over all nodes."""

    attribute: str
    value: str | None
    """None for a numeric attribute."""
    nodes: int
    mean: float | None = None
    deviation: float | None = None
    """None where the numbers may be codes, whose mean is never telling."""

    @property
    def label(self) -> str:
        """The value, after its attribute if it would say nothing alone."""
        text = self.value or ""
        is_bare = len(text) == 1 or text.lower() in _NEEDS_ITS_ATTRIBUTE or is_number(text)
        if not is_bare:
            return text
        return f"shared {text}" if self.attribute == SHARED else f"{self.attribute}={text}"


def _no_integers() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Profiles:
    """The titles and profiles of some communities.

    The four arrays have an entry for each community and each trait that its members have.
    """

    titles: Mapping[int, str] = field(default_factory=dict)
    """By community id. It is empty for a job that has nothing to describe them by."""
    sizes: Mapping[int, int] = field(default_factory=dict)
    node_count: int = 0
    """Of the whole graph."""
    traits: Sequence[Trait] = ()
    communities: Ints = field(default_factory=_no_integers)
    trait_indices: Ints = field(default_factory=_no_integers)
    nodes: Ints = field(default_factory=_no_integers)
    means: Floats = field(default_factory=lambda: np.empty(0))
    """NaN unless the trait is a numeric attribute."""

    @cached_property
    def shares(self) -> Floats:
        ids, of_entry = np.unique(self.communities, return_inverse=True)
        sizes: Ints = np.array([self.sizes[each] for each in ids.tolist()], np.int64)
        return self.nodes / sizes[of_entry]

    @cached_property
    def lifts(self) -> Floats:
        return self.shares * self.node_count / self._norms("nodes")

    @cached_property
    def evidence(self) -> Floats:
        """How telling each entry is: the logarithm of a likelihood ratio against the norm."""
        of_shares = evidence_of_share(self.nodes, self.shares, self.shares / self.lifts)
        of_means = self.nodes * self._deviations**2 / 2
        evidence = np.where(np.isnan(self.means), of_shares, of_means)
        return np.where(self.nodes >= FEWEST_NODES, evidence, 0.0).round(9)

    @cached_property
    def is_telling(self) -> Bools:
        """Whether each entry differs from the norm both by much, and by more than chance would."""
        differs = np.where(
            np.isnan(self.means), self.lifts >= _LEAST_LIFT, self._deviations >= _LEAST_DEVIATIONS
        )
        return np.asarray(differs & (self.evidence >= _LEAST_EVIDENCE))

    @cached_property
    def ranking(self) -> Ints:
        """The entries, the most telling first."""
        by_text = sorted(range(len(self.traits)), key=lambda at: _sort_key(self.traits[at]))
        texts = np.argsort(by_text)[self.trait_indices]
        ties = texts, self.communities, -self.nodes, ~np.isnan(self.means)
        return np.lexsort((*ties, -self.evidence, ~self.is_telling))

    def sentences(self, community: int, most: int = 3) -> list[str]:
        """Return what is telling of a community, as in "Planes 48%, 4.4 times the norm"."""
        entries, communities = self._telling_by_community
        start, stop = communities.searchsorted([community, community + 1])
        return [self._sentence(entry) for entry in entries[start:stop][:most].tolist()]

    def rows(self, job: str) -> list[Profile]:
        """Return the rows of ``gn_profiles``, the most telling first."""
        columns = self.communities, self.trait_indices, self.nodes, self.shares, self.lifts
        rows = []
        for entry, community, index, nodes, share, lift in zip(
            self.ranking.tolist(), *(each[self.ranking].tolist() for each in columns), strict=True
        ):
            attribute, value = self.traits[index][:2]
            lift, mean = (None, float(self.means[entry])) if value is None else (lift, None)
            summary = self._sentence(entry) if self.is_telling[entry] else None
            rows.append(
                Profile(job, community, attribute, value, nodes, share, lift, mean, summary)
            )
        return rows

    @cached_property
    def _telling_by_community(self) -> tuple[Ints, Ints]:
        entries = self.ranking[self.is_telling[self.ranking]]
        entries = entries[np.argsort(self.communities[entries], kind="stable")]
        return entries, self.communities[entries]

    @cached_property
    def _deviations(self) -> Floats:
        """How many standard deviations each mean is from the norm; 0 for other entries."""
        gaps, deviations = np.abs(self.means - self._norms("mean")), self._norms("deviation")
        return np.divide(gaps, deviations, out=np.zeros(len(gaps)), where=deviations > 0)

    def _norms(self, figure: str) -> Floats:
        norms = np.array([getattr(trait, figure) for trait in self.traits], np.float64)
        return norms[self.trait_indices]

    def _sentence(self, entry: int) -> str:
        trait = self.traits[self.trait_indices[entry]]
        if trait.mean is not None:
            mean, norm = _rounded(self.means[entry]), _rounded(trait.mean)
            return f"{trait.attribute} averages {mean}, against {norm} overall"
        share, lift = self.shares[entry], self.lifts[entry]
        percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
        return f"{trait.label} {percent}, {lift:,.{1 if lift < 10 else 0}f} times the norm"


def evidence_of_share(nodes: Ints, shares: Floats, norms: Floats) -> Floats:
    """Return how unlikely it is that so many members have a value by chance; 0 if they are few.

    It is the logarithm of the binomial likelihood ratio, as in the G-test. So it grows both with
    the lift and with the number of members, and a rare value needs several to count.
    """
    tiny = np.finfo(np.float64).tiny
    rest = np.maximum(1 - shares, tiny)
    without = nodes / shares * rest * (np.log(rest) - np.log(np.maximum(1 - norms, tiny)))
    return np.where(shares > norms, nodes * np.log(shares / norms) + without, 0.0)


def _sort_key(trait: Trait) -> tuple[str, str]:
    return trait.attribute, trait.value or ""


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:.3g}"
