"""What is known of the labels that jobs have written into a column.

A Neo4j node carries a mark that says whose its values are. A SQL row has no room for one, so the
store keeps a copy of what was written, and the column is compared with that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnPlace:
    """Which column a target is, and how its rows are told apart."""

    name: str
    """Database, schema, table and column. Equal for two spellings of one column."""
    short_name: str
    """The same without a schema that the search path supplies, as release 0.1.0 stored it."""
    row_key: tuple[str, ...]
    has_primary_key: bool
    """Whether the row key is that, and so means the same rows under any condition."""


@dataclass(frozen=True)
class WrittenLabels:
    """The labels of one write-back, by row."""

    labels: Mapping[str, int]
    replaced: Mapping[str, int] = field(default_factory=dict)
    """The job's earlier labels that it changed. They are still there if it did not commit."""
    by_node: bool = False
    """Whether these are a stored run's labels, keyed by node instead of by row."""


@dataclass(frozen=True)
class OtherLabels:
    """Labels that another job, or this one with other settings, may have left in the column."""

    place: str
    written: WrittenLabels
    is_same_job: bool
    is_current: bool
    """Whether that job still keeps them up to date."""
    is_elsewhere: bool
    """Whether they were written at another address, which may lead to the same database."""


class LabelHistory:
    """What a store knows of one column. This one knows nothing.

    The methods read the store, so call them outside any transaction.
    """

    row_key: tuple[str, ...] | None = None
    """The columns that the job's labels and saved values are keyed by."""
    next_community: int = 0
    """No job has given out an id from this one up."""

    def own(self) -> Iterator[WrittenLabels]:
        """Yield what the job may have written here, latest first."""
        return iter(())

    def other_jobs(self) -> Iterator[OtherLabels]:
        """Yield the other labels that the column may hold."""
        return iter(())
