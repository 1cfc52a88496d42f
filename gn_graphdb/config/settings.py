"""Groups of settings, each checked once: a job and ``girvan_newman`` both build these."""

import math
import re
import sys
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from gn_graphdb.config.location import check_scheduler
from gn_graphdb.errors import InputError, suggest

Measure = Literal["shortest-path", "current-flow", "random-walk"]
WeightAs = Literal["strength", "length"]
Merge = Literal["sum", "mean", "max"]
KeyLikeness = Literal["numbers", "case", "padding"]

DEFAULT_MAX_EDGES = 5_000_000
DEFAULT_MAX_EDGES_APPROXIMATE = 10_000_000  # such a job peaks at about 3.5 GB
DEFAULT_LEAF_SIZE = 10
DEFAULT_REDIVIDE_AFTER = 0.05

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class GraphRules:
    """How rows become a graph."""

    weighted: bool = False
    weight_as: WeightAs = "strength"
    default_weight: float | None = None
    count_parallel: bool = False
    directed: bool = False
    skip_nulls: bool = False
    max_edges: int = DEFAULT_MAX_EDGES
    min_weight: float | None = None
    join_keys: tuple[KeyLikeness, ...] = ()
    through: bool = False
    """Each row is a node and a thing it has, and nodes that share a thing are linked."""
    max_group: int | None = None
    merge: Merge = "sum"
    discount_groups: bool = False

    def __post_init__(self) -> None:
        _check_choice("--weight-as", self.weight_as, get_args(WeightAs))
        _check_positive("--default-weight", self.default_weight)
        _check_whole("--max-edges", self.max_edges, least=1)
        self._check_merge()
        self._check_through()
        self._check_thinning()
        for likeness in self.join_keys:
            _check_choice("--join-keys", likeness, get_args(KeyLikeness))
        if self.count_parallel and self.weighted:
            raise InputError(
                "--count-parallel makes the number of rows the strength, so it cannot go with "
                "--weight. Drop one: by default, the strengths of repeated rows add up."
            )
        if self.weight_as == "length" and not self.weighted:
            raise InputError("--weight-as length needs --weight NAME to say where the lengths are.")
        if self.default_weight is not None and not self.weighted:
            raise InputError(
                "--default-weight fills in missing weights, so it needs --weight NAME."
            )

    def _check_merge(self) -> None:
        _check_choice("--merge", self.merge, get_args(Merge))
        if self.merge == "sum":
            return
        if not self.weighted:
            raise InputError(
                f"--merge {self.merge} combines the weights of repeated rows, so it needs "
                "--weight NAME. Without weights every row counts as 1, and so would the result."
            )
        if self.weight_as == "length":
            raise InputError(
                "--merge is for strengths, so it cannot go with --weight-as length. Drop it: of "
                "repeated lengths the shortest counts, as no shortest path would take another."
            )

    def _check_through(self) -> None:
        _check_whole("--max-group", self.max_group, least=2)
        if self.max_group is not None and not self.through:
            raise InputError("--max-group limits what nodes share, so it needs --through NAME.")
        if self.discount_groups and not self.through:
            raise InputError(
                "--discount-groups weakens what many nodes share, so it needs --through NAME."
            )
        if self.through and self.weight_as == "length":
            raise InputError(
                "Each thing that two nodes share brings them closer, so --through takes strengths "
                "and cannot go with --weight-as length. Drop one."
            )

    def _check_thinning(self) -> None:
        if self.min_weight is None:
            return
        if not (isinstance(self.min_weight, Real) and math.isfinite(self.min_weight)):
            raise InputError(f"--min-weight must be a number, not {self.min_weight!r}.")
        if not (self.weighted or self.count_parallel or self.through):
            raise InputError(
                "--min-weight needs weights to compare. Add --weight NAME or --count-parallel."
            )


@dataclass(frozen=True)
class Method:
    """How edges are chosen for removal. With the graph, this fixes the removal order."""

    measure: Measure = "shortest-path"
    no_recalculate: bool = False
    sample: int | None = None
    seed: int = 0
    stop_after: int | None = None
    approximate: bool = False

    def __post_init__(self) -> None:
        _check_choice("--measure", self.measure, get_args(Measure))
        _check_whole("--sample", self.sample, least=1)
        _check_whole("--seed", self.seed, least=0)
        _check_whole("--stop-after", self.stop_after, least=1)
        if self.sample is not None and self.by_current:
            raise InputError(
                f"--sample draws the sources of shortest paths; {self.measure} solves for all "
                "pairs at once and has none to draw. Drop --sample or --measure."
            )
        if self.approximate and self.by_current:
            raise InputError(
                f"--approximate draws the sources of shortest paths; {self.measure} solves for "
                "all pairs at once and has none to draw. Drop --approximate or --measure."
            )
        if self.approximate and self.no_recalculate:
            raise InputError(
                "--approximate scores the edges again in every round, so it cannot go with "
                "--no-recalculate. Drop one, or use --sample N to estimate the scores once."
            )

    @property
    def by_current(self) -> bool:
        """Whether scores are current flow, which random-walk betweenness equals."""
        return self.measure != "shortest-path"

    def check_against(self, rules: GraphRules) -> None:
        """Refuse the combinations that mean nothing."""
        if self.by_current and rules.directed:
            raise InputError(
                f"--measure {self.measure} cannot go with --directed: current runs both ways "
                "through a resistor. Drop --directed, or use --measure shortest-path."
            )
        if self.by_current and rules.weight_as == "length":
            raise InputError(
                f"--measure {self.measure} cannot go with --weight-as length: its weights are "
                "conductances. Use --weight-as strength, or --measure shortest-path."
            )


@dataclass(frozen=True)
class LevelChoice:
    """Which level is published, how it is improved, and which communities get a label."""

    communities: int | None = None
    resolution: float = 1.0
    min_size: int = 1
    refine: bool = False
    max_size: int | None = None
    subdivide: float | None = None

    def __post_init__(self) -> None:
        self._check_subdivide()
        _check_whole("--communities", self.communities, least=1)
        _check_positive("--resolution", self.resolution)
        _check_whole("--min-size", self.min_size, least=1)
        _check_whole("--max-size", self.max_size, least=1)
        if self.max_size is not None and self.max_size < self.min_size:
            raise InputError(
                f"--max-size {self.max_size} is below --min-size {self.min_size}, so no node "
                "would get a label. Raise the first, or lower the second."
            )

    def _check_subdivide(self) -> None:
        if self.subdivide is None:
            return
        if not (isinstance(self.subdivide, Real) and 0 <= float(self.subdivide) <= 1):
            raise InputError(
                f"--subdivide is a modularity, so it must be from 0 to 1, not {self.subdivide!r}. "
                "Try 0.3."
            )
        if self.communities is not None:
            raise InputError(
                "--subdivide decides for each community whether to split it, so it cannot go with "
                "--communities. Drop one."
            )


@dataclass(frozen=True)
class Resources:
    """What a division may use; None means what the machine offers. None of it changes a result."""

    threads: int | None = None
    max_memory: int | None = None
    scheduler: object = None
    """A Dask scheduler's address, or a ``distributed.Client``."""

    def __post_init__(self) -> None:
        _check_whole("--threads", self.threads, least=1)
        _check_whole("--max-memory", self.max_memory, least=0)
        if isinstance(self.scheduler, str):
            check_scheduler(self.scheduler)


def refuse_beside_through(*, target_column: bool, two_mode: bool, directed: bool) -> None:
    """Refuse the settings that contradict ``--through``. Each argument says if one is given."""
    given = {"--target-column": target_column, "--two-mode": two_mode, "--directed": directed}
    for flag in filter(given.__getitem__, given):
        raise InputError(
            f"--through links nodes of one kind both ways, so it cannot go with {flag}. Drop one."
        )


def parse_share(share: object) -> float:
    """Return a share that is written as a percentage or as a fraction.

    A bare number above 1 is refused, since 5 may be meant as 5%.

    >>> parse_share("5%"), parse_share(0.05), parse_share("250 %")
    (0.05, 0.05, 2.5)
    """
    text = str(share).strip()
    is_percentage = text.endswith("%")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number <= (sys.float_info.max if is_percentage else 1):
        raise ValueError(f"{share!r} is not a share. Write it like 5% or 0.05")
    return number / 100 if is_percentage else number


def format_share(share: float) -> str:
    """Return a share as a percentage that ``parse_share`` reads.

    >>> format_share(0.05), format_share(0.00123456), format_share(12.5)
    ('5%', '0.123%', '1250%')
    """
    return f"{float(f'{100 * share:.3g}'):g}%"


def parse_size(size: str | int | None) -> int | None:
    """Return a number of bytes.

    >>> parse_size("1.5GB"), parse_size("2 MiB")
    (1500000000, 2097152)
    """
    if not isinstance(size, str):
        return size
    match = _SIZE.fullmatch(size)
    if match is None:
        raise InputError(f"--max-memory {size!r} is not a size. Write it like 500MB or 4GiB.")
    number, unit, binary = match.groups()
    power = "kmgt".index(unit.lower()) + 1 if unit else 0
    return int(float(number) * (1024 if binary else 1000) ** power)


def format_size(size: float) -> str:
    """Return bytes as ``parse_size`` reads them, rounded up.

    >>> format_size(1_234_567)
    '1.3MB'
    """
    power = min(4, int(math.log10(max(size, 1)) // 3))
    return f"{math.ceil(size / 1000**power * 10) / 10:g}{('B', 'kB', 'MB', 'GB', 'TB')[power]}"


def _check_choice(flag: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{flag} cannot be {value!r}. {suggest(str(value), choices, 'choices')}")


def _check_whole(flag: str, value: object, least: int) -> None:
    if value is not None and not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{flag} must be a whole number, {least} or more, not {value!r}.")


def _check_positive(flag: str, value: object) -> None:
    if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{flag} must be a number above zero, not {value!r}.")
