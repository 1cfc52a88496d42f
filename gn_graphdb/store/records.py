"""Rows of the store as values."""

import json
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, func, select

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.config.settings import WeightAs
from gn_graphdb.graph import Graph
from gn_graphdb.store.revisions import select_all
from gn_graphdb.store.schema import run_branches, runs

Record = TypeVar("Record")

_OF_THE_BASE = (
    *("fingerprint", "nodes", "edges", "self_loops", "merged_rows", "skipped_rows"),
    *("components", "communities", "is_level"),
)


@dataclass(frozen=True)
class RunFigures:
    """What a run read and found. Each field is the ``gn_runs`` column; JSON stays text."""

    source: str
    source_identity: str
    settings: str
    memo: str
    fingerprint: str
    method: str
    measure: str
    approximate: bool
    directed: bool
    weight_as: WeightAs | None
    """None without weights."""
    resolution: float
    min_size: int
    nodes: int
    edges: int
    self_loops: int
    merged_rows: int
    skipped_rows: int
    components: int
    """Also the first level, unless the run was carried over."""
    last_level: int
    communities: int
    """How many were published."""
    level_communities: int
    """The level that they are, or that ``--refine`` or ``--max-size`` started from."""
    level_modularity: float
    refined: bool
    singletons: int
    """Published communities of one node."""
    modularity: float
    modularity_error: float
    unlabelled_nodes: int
    largest_sizes: str
    peaks: str
    read_seconds: float
    divide_seconds: float
    refined_modularity: float | None = field(default=None, kw_only=True)
    """What ``--refine`` would reach, where the run worked that out."""
    details_digest: str | None = field(default="", kw_only=True)
    """Equal for runs whose nodes have the same names, attributes and tenants.

    It is None for a run of an earlier release, and empty once that run has been completed.
    """
    divided_run: int = field(default=0, kw_only=True)
    """The run that last divided the graph."""
    changed_edges: int | None = field(default=None, kw_only=True)
    """Added, removed or reweighted since the previous run."""
    moved_nodes: int | None = field(default=None, kw_only=True)
    """The nodes of both runs whose id differs."""


@dataclass(frozen=True)
class RunRecord(RunFigures):
    """A run that has results."""

    run: int
    job: str
    token: str
    started_at: datetime
    finished_at: datetime
    previous_run: int | None
    """The run it replaced, which may have been pruned since."""
    hierarchy_run: int
    """The number that its edges and branches are stored under."""
    hierarchy_digest: str | None
    """Equal for equal hierarchies. None for a run of 0.1.0."""
    is_level: bool
    """Whether the published communities are exactly those of ``level_communities``."""
    series: int | None
    """What its rows in the lasting tables are stored under."""
    base_run: int | None
    """If the run was carried over, the run whose nodes and levels it uses. That may be pruned."""
    base_figures: str | None

    @cached_property
    def base(self) -> "RunRecord":
        """The run whose graph the hierarchy describes. It is this one, unless it was carried over.

        Only the number, and the figures that ``figures_as_base`` lists, are that run's own.
        """
        if self.base_run is None:
            return self
        own: dict[str, Any] = {
            "run": self.base_run,
            "base_run": None,
            "series": None,
            "details_digest": None,
        }
        return replace(self, **own, **json.loads(self.base_figures or "{}"))

    def graph(self, keys: list[str], sources: Ints, targets: Ints, weights: Floats | None) -> Graph:
        """Return the run's graph, given its arrays."""
        counts = self.self_loops, self.merged_rows, self.skipped_rows
        weight_as = self.weight_as or "strength"
        return Graph(keys, sources, targets, weights, weight_as, self.directed, *counts)

    def figures_as_base(self) -> str:
        """Return what a run that is carried over from this one needs to read this one's rows."""
        return json.dumps({name: getattr(self, name) for name in _OF_THE_BASE})

    @property
    def is_from_a_level(self) -> bool:
        """Whether the communities started from a level, not from components or earlier ones."""
        settings = json.loads(self.settings)
        is_carried_on = "incremental" in settings and self.previous_run is not None
        return not (is_carried_on or "tenant" in settings or "subdivide" in settings)

    @property
    def has_details(self) -> bool:
        """Whether the lasting tables describe it. Earlier releases did not fill them."""
        return self.details_digest is not None

    @property
    def has_lookup_figures(self) -> bool:
        """Whether edge counts were stored for each node, and the best connected members."""
        return self.hierarchy_digest is not None


def read_run(connection: Connection, *conditions: ColumnElement[bool]) -> RunRecord | None:
    """Return the latest run with results that meets the conditions, in a store of any revision."""
    query = select_all(connection, runs).where(runs.c.status == "computed", *conditions)
    row = connection.execute(query.order_by(runs.c.run.desc()).limit(1)).first()
    if row is None:
        return None
    divided_run = row.divided_run or row.hierarchy_run or row.run
    if row.hierarchy_run is not None:
        return from_row(RunRecord, row, divided_run=divided_run)
    # Release 0.1.0 wrote it, and the store has not been upgraded since.
    branch = run_branches.c
    alone = select(func.count()).where(
        branch.run == row.run,
        branch.branch < 2 * row.communities - row.components,
        branch.last_level >= row.communities,
        branch.stop - branch.start == 1,
    )
    return from_row(
        RunRecord,
        row,
        hierarchy_run=row.run,
        divided_run=divided_run,
        is_level=True,
        level_communities=row.communities,
        level_modularity=row.modularity,
        refined=False,
        singletons=connection.scalar(alone),
    )


def from_row(record_type: type[Record], row: Row[*tuple[Any, ...]], **extra: object) -> Record:
    """Return the dataclass filled from the row's columns of the same names."""
    values = {**row._asdict(), **extra}
    names = (each.name for each in fields(record_type))  # type: ignore[arg-type]
    return record_type(**{name: in_utc(values[name]) for name in names})


def now() -> datetime:
    """Return the present in whole seconds, which every backend stores alike."""
    return datetime.now(UTC).replace(microsecond=0)


def storable(text: str) -> str:
    r"""Return the text with what databases cannot hold spelled out.

    >>> print(storable("a\0b"))
    a\x00b
    """
    return text.replace("\0", "\\x00").encode(errors="backslashreplace").decode()


def in_utc(value: Any) -> Any:
    """Return a time that was read from the store in UTC, and any other value as it is."""
    if not isinstance(value, datetime):
        return value
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
