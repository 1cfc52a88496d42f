"""A job's settings, validated once. Flags, TOML keys and Python keywords all build a ``Job``."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from gn_graphdb.errors import InputError, suggest
from gn_graphdb.location import SourceKind, source_kind
from gn_graphdb.settings import (
    DEFAULT_MAX_EDGES,
    GraphRules,
    LevelChoice,
    Measure,
    Method,
    Resources,
    WeightAs,
    parse_size,
)

MAX_JOB_NAME_LENGTH = 200

Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)]
Location = Annotated[
    str, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)
]

_KIND_NAMES = {"file": "a graph file", "sql": "a SQL database", "neo4j": "Neo4j"}
_ONLY_FOR: dict[tuple[SourceKind, ...], tuple[str, ...]] = {
    ("file",): ("input_format", "delimiter", "encoding", "header", "sheet"),
    ("sql",): ("table", "where", "node_table", "write_column"),
    ("neo4j",): ("label", "type", "database", "prefix", "community_nodes"),
    ("file", "sql"): ("source_column", "target_column", "two_mode"),
    ("sql", "neo4j"): ("query",),
}


class Job(BaseModel):
    """Everything ``run`` takes. Each field is the flag of the same name."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    source: Location = Field(repr=False, min_length=1)
    job: str | None = Field(None, min_length=1, max_length=MAX_JOB_NAME_LENGTH)
    store: Location | None = Field(None, repr=False)

    input_format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None

    table: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    where: str | None = None
    query: str | None = None
    two_mode: bool = False
    node_table: str | None = None
    node_key: Names = ()
    write_column: str | None = None

    label: Names = ()
    type: Names = ()
    database: str | None = None
    prefix: str = Field("gn", min_length=1)
    community_nodes: bool = False
    no_write_back: bool = False

    weight: str | None = None
    weight_as: WeightAs = "strength"
    default_weight: float | None = None
    count_parallel: bool = False
    directed: bool = False
    skip_nulls: bool = False
    max_edges: int = DEFAULT_MAX_EDGES

    measure: Measure = "shortest-path"
    no_recalculate: bool = False
    sample: int | None = None
    seed: int = 0
    stop_after: int | None = None

    communities: int | None = None
    resolution: float = 1.0
    min_size: int = 1

    threads: int | None = None
    max_memory: str | int | None = None
    scheduler: Any = Field(None, repr=False)

    keep: int = Field(10, ge=1)
    dry_run: bool = False
    force: bool = False

    @classmethod
    def from_settings(cls, settings: Mapping[str, object]) -> Self:
        """Return the job, or raise an ``InputError`` that names the wrong setting.

        Names may have dashes or underscores, and None means the default.
        """
        given = {name.replace("-", "_"): v for name, v in settings.items() if v is not None}
        for name in given.keys() - cls.model_fields.keys():
            known = (field.replace("_", "-") for field in cls.model_fields)
            hint = suggest(name.replace("_", "-"), known, "settings")
            raise InputError(f"There is no setting {name.replace('_', '-')!r}. {hint}")
        if given.get("source", "neo4j") == "neo4j":
            given["source"] = _neo4j_uri()
        try:
            job = cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{flag_name(str(first['loc'][0]))}: {first['msg']}.") from None
        job._check()
        return job

    @property
    def kind(self) -> SourceKind:
        return source_kind(self.source)

    @property
    def rules(self) -> GraphRules:
        return GraphRules(
            weighted=self.weight is not None,
            weight_as=self.weight_as,
            default_weight=self.default_weight,
            count_parallel=self.count_parallel,
            directed=self.directed,
            skip_nulls=self.skip_nulls,
            max_edges=self.max_edges,
        )

    @property
    def method(self) -> Method:
        return Method(self.measure, self.no_recalculate, self.sample, self.seed, self.stop_after)

    @property
    def level_choice(self) -> LevelChoice:
        return LevelChoice(self.communities, self.resolution, self.min_size)

    @property
    def resources(self) -> Resources:
        return Resources(self.threads, parse_size(self.max_memory), self.scheduler)

    def _check(self) -> None:
        self.method.check_against(self.rules)
        _ = self.resources
        wanted = self.level_choice.communities
        if wanted and self.stop_after and wanted > self.stop_after:
            raise InputError(
                f"--communities {wanted} lies past --stop-after {self.stop_after}. "
                f"Raise --stop-after to {wanted} or more."
            )
        kind = self.kind
        for kinds, names in _ONLY_FOR.items():
            for name in names:
                if kind not in kinds and getattr(self, name) != Job.model_fields[name].default:
                    places = " or ".join(_KIND_NAMES[each] for each in kinds)
                    raise InputError(
                        f"{flag_name(name)} is for {places}, but the source is "
                        f"{_KIND_NAMES[kind]}. Drop it, or check the source."
                    )


def flag_name(setting: str) -> str:
    """Return a setting as it is typed on the command line."""
    return "SOURCE" if setting == "source" else f"--{setting.replace('_', '-')}"


def _neo4j_uri() -> str:
    if uri := os.environ.get("NEO4J_URI"):
        return uri
    raise InputError(
        "No source is given. Name a graph file, a SQLite file, a database URL or a neo4j:// URL, "
        "or set NEO4J_URI."
    )
