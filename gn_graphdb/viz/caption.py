"""What a picture says of a run that its partition does not tell."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from gn_graphdb.store.records import RunRecord


@dataclass(frozen=True)
class Caption:
    """A run's method and identity."""

    measure: str = "shortest-path"
    approximate: bool = False
    refined: bool = False
    min_size: int = 1
    job: str | None = None
    """None for a graph that was divided in memory, and so are the next two."""
    run: int | None = None
    finished_at: datetime | None = None
    max_size: int | None = None
    subdivide: float | None = None
    by_tenant: bool = False
    divided_run: int | None = None
    """The run that last divided the graph, if this one carried its communities over."""

    @classmethod
    def of(cls, record: "RunRecord") -> Self:
        """Return the caption of a stored run."""
        settings = json.loads(record.settings)
        return cls(
            record.measure,
            record.approximate,
            record.refined,
            record.min_size,
            record.job,
            record.run,
            record.finished_at,
            settings.get("max_size"),
            settings.get("subdivide"),
            bool(settings.get("tenant")),
            None if record.base_run is None else record.divided_run,
        )
