"""What a run reports. ``dataclasses.asdict`` of it is the JSON that ``run`` prints."""

from dataclasses import dataclass
from typing import Literal

WEAK_MODULARITY = 0.3  # Newman and Girvan found real structure between 0.3 and 0.7
MANY_SINGLETONS = 5


@dataclass(frozen=True)
class Seconds:
    """Wall-clock time of each phase."""

    read: float
    divide: float
    write: float


@dataclass(frozen=True)
class Peak:
    """A level at which modularity has a local maximum."""

    communities: int
    modularity: float


@dataclass(frozen=True)
class WriteBack:
    """What changed in the user's data. Values that were right already are not counted."""

    target: str
    nodes: int
    relationships: int
    cleared: int
    """Nodes, relationships or rows that the job no longer writes, and that lost its values."""
    missing: int
    """Nodes deleted since they were read."""
    saved: int = 0
    """Values of the user's own that were saved before they were written over."""


@dataclass(frozen=True)
class RunSummary:
    """What was read, found and written."""

    job: str
    run: int | None
    """The run that holds the results: the earlier one if unchanged, None for a dry run."""
    status: Literal["computed", "unchanged"]
    nodes: int
    edges: int
    self_loops: int
    merged_rows: int
    skipped_rows: int
    components: int
    communities: int
    """As published, those below ``--min-size`` included."""
    modularity: float
    modularity_error: float
    largest_sizes: tuple[int, ...]
    """Of the ten largest communities that have a label."""
    unlabelled_nodes: int
    peaks: tuple[Peak, ...]
    """The five highest, highest first."""
    measure: str
    approximate: bool
    reused_removals: int
    """Taken over from the run before."""
    resumed_removals: int
    """Taken over from the checkpoint of a run that did not finish."""
    dry_run: bool
    store: str | None
    """Where the results are, without password; None for a dry run."""
    write_back: WriteBack | None
    """None if the job has no target, or nothing had to be written."""
    notes: tuple[str, ...]
    """A short sentence for each thing that reading guessed or chose."""
    seconds: Seconds
    refined: bool = False
    level_communities: int = 0
    """The level that was published, or that ``--refine`` or ``--max-size`` started from."""
    level_modularity: float = 0.0
    singletons: int = 0
    """Published communities of one node."""
    refined_modularity: float | None = None
    """The modularity with ``--refine``. Without that flag it is None, unless the result is poor."""
    store_schema: str | None = None
    """The schema that holds the store, if one was named or PostgreSQL chose one."""
    changed_edges: int | None = None
    """Edges that were added, removed or reweighted since the run before. None on a first run."""
    moved_nodes: int | None = None
    """Nodes of both runs whose id differs. None on a first run."""
    hierarchy_run: int | None = None
    """The run that last divided the graph. None if that is this dry run."""
    undivided_components: int = 0
    """If most components came out whole: those that have clear structure inside all the same."""
