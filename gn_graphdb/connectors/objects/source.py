"""A data frame as a job's source."""

from gn_graphdb.config.job import Job
from gn_graphdb.config.location import held_by
from gn_graphdb.connectors.base import Choices, Selection, Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.objects.edges import ObjectOptions
from gn_graphdb.connectors.objects.reading import select_from_frame
from gn_graphdb.connectors.objects.tables import as_frame
from gn_graphdb.errors import InputError


class FrameSource(Source):
    """Reads a pandas, Polars or Arrow table. It takes no results back."""

    capabilities = Capabilities(
        name="a data frame",
        settings=("source_column", "target_column", "two_mode", "through", "join_keys"),
        is_database=False,
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if (frame := as_frame(held := held_by(job.source))) is None:
            raise InputError(
                f"The source is of the type {type(held).__name__}. Give a path, a URL, or a "
                "pandas, Polars or Arrow table. For other graphs in memory, use girvan_newman."
            )
        self._frame = frame

    def default_job_name(self) -> str:
        return "frame"

    def identity(self) -> str:
        return "a data frame"

    def read(self, choices: Choices) -> Selection:
        job = self.job
        source, target = (
            names[0] if names else None
            for names in (job.source_column, job.through or job.target_column)
        )
        options = ObjectOptions(job.weight, source, target, job.two_mode)
        return select_from_frame(self._frame, job.rules, options)
