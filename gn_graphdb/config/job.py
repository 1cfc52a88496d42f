"""A job's settings, checked once. Flags, TOML keys and Python keywords all build a ``Job``."""

import os
from collections.abc import Iterable, Mapping
from typing import Self

from pydantic import ValidationError

from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.fields import JobFields
from gn_graphdb.config.location import (
    DEFAULT_SOURCE,
    Handle,
    check_location,
    default_source,
    handle_for,
)
from gn_graphdb.config.settings import (
    DEFAULT_MAX_EDGES,
    DEFAULT_MAX_EDGES_APPROXIMATE,
    GraphRules,
    LevelChoice,
    Method,
    Resources,
    parse_size,
    refuse_beside_through,
)
from gn_graphdb.errors import InputError, suggest

# Locations, and what a job file may hold in their place by mistake, which validation refuses.
_NO_OBJECTS = (str, bytes, os.PathLike, int, float, list, dict)
_LOCATIONS = ("source", "node_table", "store", "write_to")


class Job(JobFields):
    """Everything ``run`` takes. Each setting is an attribute, named as its keyword is.

    Connectors may rely on those attributes. The methods and properties below are internal.
    """

    @classmethod
    def from_settings(cls, settings: Mapping[str, object]) -> Self:
        """Return the job, or raise an ``InputError`` that names the wrong setting.

        Names may have dashes or underscores, and None means the default. Whether the source's
        connector takes each setting is checked when the source is opened.
        """
        given = {name.replace("-", "_"): v for name, v in settings.items() if v is not None}
        check_names(given)
        for name in _LOCATIONS:
            if not isinstance(given.get(name, ""), _NO_OBJECTS):
                given[name] = handle_for(given[name])
        if given.get("source", DEFAULT_SOURCE) == DEFAULT_SOURCE:
            given["source"] = default_source()
        try:
            job = cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ")
            raise InputError(f"{flag_name(str(first['loc'][0]))}: {reason}.") from None
        # Validation turns a handle into plain text.
        job = job.model_copy(update={n: v for n, v in given.items() if isinstance(v, Handle)})
        check_location(job.source)
        job._check_through()
        job._check_method()
        job._check_companions()
        return job

    @property
    def rules(self) -> GraphRules:
        most = DEFAULT_MAX_EDGES_APPROXIMATE if self.approximate else DEFAULT_MAX_EDGES
        return GraphRules(
            weighted=self.weight is not None,
            weight_as=self.weight_as,
            default_weight=self.default_weight,
            count_parallel=self.count_parallel or (bool(self.strength) and self.weight is None),
            directed=self.directed,
            skip_nulls=self.skip_nulls,
            max_edges=most if self.max_edges is None else self.max_edges,
            min_weight=self.min_weight,
            join_keys=self.join_keys,
            through=bool(self.through),
            max_group=self.max_group,
            merge=self.merge,
            discount_groups=self.discount_groups,
        )

    @property
    def method(self) -> Method:
        return Method(
            self.measure,
            self.no_recalculate,
            self.sample,
            self.seed,
            self.stop_after,
            self.approximate,
        )

    @property
    def level_choice(self) -> LevelChoice:
        return LevelChoice(
            self.communities,
            self.resolution,
            self.min_size,
            self.refine or self.incremental,
            self.max_size,
            self.subdivide,
        )

    @property
    def resources(self) -> Resources:
        return Resources(self.threads, parse_size(self.max_memory), self.scheduler)

    def is_set(self, name: str) -> bool:
        """Return whether a setting differs from its default."""
        return bool(getattr(self, name) != Job.model_fields[name].default)

    def _check_through(self) -> None:
        if self.through:
            refuse_beside_through(
                target_column=bool(self.target_column),
                two_mode=self.two_mode,
                directed=self.directed,
            )

    def _check_companions(self) -> None:
        """Refuse a setting that means nothing without another, or beside another."""
        for name, needed in (("redivide_after", "incremental"), ("leaf_size", "tiers")):
            if self.is_set(name) and not getattr(self, needed):
                raise InputError(
                    f"{flag_name(name)} has no effect without {flag_name(needed)}. "
                    "Add that, or drop this."
                )
        for name in ("communities", "stop_after"):
            if self.tenant is not None and self.is_set(name):
                raise InputError(
                    f"{flag_name(name)} counts the communities of all tenants together, so one "
                    "tenant's result would depend on the others. It cannot go with --tenant. Drop "
                    "it, and steer the sizes with --resolution, --max-size or --subdivide."
                )
        if self.strength and self.weight_as == "length":
            raise InputError(
                "--strength multiplies strengths, so it cannot go with --weight-as length. "
                "Drop one."
            )
        if self.leaf_size < 1:
            raise InputError(f"--leaf-size must be 1 or more, not {self.leaf_size}.")

    def _check_method(self) -> None:
        self.method.check_against(self.rules)
        _ = self.resources
        wanted = {"communities": self.level_choice.communities or 0}
        wanted["write_levels"] = max(self.write_levels, default=0)
        for name, level in wanted.items():
            if self.stop_after and level > self.stop_after:
                raise InputError(
                    f"{flag_name(name)} {level} lies past --stop-after {self.stop_after}. "
                    f"Raise --stop-after to {level} or more."
                )


def check_names(names: Iterable[str]) -> None:
    """Refuse a name, spelled with underscores, that is no setting."""
    for name in sorted(set(names) - Job.model_fields.keys()):
        raise InputError(
            f"There is no setting {name!r}. {suggest(name, Job.model_fields, 'settings')}"
        )
