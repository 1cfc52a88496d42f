"""A graph file, or standard input, as a source."""

import csv
from pathlib import Path

from gn_graphdb.adapters.base import Memo, Selection, Source
from gn_graphdb.builder import GraphBuilder
from gn_graphdb.errors import InputError


class FileSource(Source):
    def default_job_name(self) -> str:
        return Path(self.job.source).stem

    def identity(self) -> str:
        return str(Path(self.job.source).resolve())

    def read(self, memo: Memo) -> Selection:
        try:
            with Path(self.job.source).open(encoding="utf-8-sig", newline="") as lines:
                names, *rows = csv.reader(lines)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {self.job.source}: {error}") from None
        columns = list(zip(*rows, strict=True)) or [()] * len(names)
        weights = columns[names.index(self.job.weight)] if self.job.weight else None
        builder = GraphBuilder(self.job.rules)
        builder.add_edges(columns[0], columns[1], weights)
        return Selection(builder.build())
