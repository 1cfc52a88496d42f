"""``run``, ``estimate`` and ``load``: the commands of the same names, with keywords for flags.

The keywords are spelled out for editors and type checkers. A test holds them to ``config/fields``.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from gn_graphdb.api.keywords import explain_settings, public
from gn_graphdb.common.progress import progress_listener
from gn_graphdb.config.job import Job, check_names
from gn_graphdb.config.settings import KeyLikeness, Measure, Merge, WeightAs
from gn_graphdb.pipeline.summary import RunSummary

if TYPE_CHECKING:
    from gn_graphdb.division.estimation import Estimate
    from gn_graphdb.pipeline.load import Loaded

P = ParamSpec("P")
T = TypeVar("T")

Location = str | os.PathLike[str]
DataFrame = Any  # of pandas, Polars or Arrow, none of which need be installed
Opened = Any  # a sqlalchemy.Engine or a neo4j.Driver, which is left open
Names = str | Sequence[str]
Options = Mapping[str, object] | Names


def _takes_job_file_keys(function: Callable[P, T]) -> Callable[P, T]:
    """Accept keys as a job file spells them, and answer a misspelled one with the right one."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        given: Any = {
            name.replace("-", "_"): value for name, value in keywords.items() if value is not None
        }
        check_names(given)
        return function(*arguments, **given)

    return call


@public
@_takes_job_file_keys
@explain_settings
def run(
    source: Location | Opened | DataFrame | None = None,
    *,
    input_format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    table: str | None = None,
    where: str | None = None,
    source_column: Names = (),
    target_column: Names = (),
    two_mode: bool = False,
    label: Names = (),
    type: Names = (),
    strength: Options = (),
    database: str | None = None,
    query: str | None = None,
    param: Options = (),
    node_table: Location | DataFrame | None = None,
    node_where: str | None = None,
    tenant: str | None = None,
    option: Options = (),
    node_key: Names = (),
    through: Names = (),
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: str | None = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
    join_keys: KeyLikeness | Sequence[KeyLikeness] = (),
    max_edges: int | None = None,
    measure: Measure = "shortest-path",
    approximate: bool = False,
    no_recalculate: bool = False,
    sample: int | None = None,
    seed: int = 0,
    stop_after: int | None = None,
    communities: int | None = None,
    resolution: float = 1.0,
    refine: bool = False,
    max_size: int | None = None,
    min_size: int = 1,
    subdivide: float | None = None,
    tiers: bool = False,
    leaf_size: int = 10,
    node_name: Names = (),
    describe: Names = (),
    incremental: bool = False,
    redivide_after: float | str | None = None,
    max_change: float | str | None = None,
    job: str | None = None,
    store: Location | Opened | None = None,
    store_schema: str | None = None,
    write_column: str | None = None,
    write_to: Location | Opened | None = None,
    prefix: str = "gn",
    community_nodes: bool = False,
    write_levels: Sequence[int] | str = (),
    no_community_modularity: bool = False,
    no_edge_values: bool = False,
    no_write_back: bool = False,
    keep: int = 10,
    dry_run: bool = False,
    force: bool = False,
    threads: int | None = None,
    max_memory: str | int | None = None,
    scheduler: object = None,
) -> RunSummary:
    """Read a graph, divide it, store the result and write it back. Running again refreshes.

    Each keyword is the flag of the same name. A flag that may be repeated takes a list.

    Args:
        source: A file, a URL, a data frame, a NetworkX graph, or an open Engine or Driver.

    Raises:
        InputError: A setting or the data is wrong.
        DatabaseError: A database is unreachable, or refuses.
        ChangeTooLargeError: The run differs from the current one by more than ``max_change``.
        JobRunningError: Another process is running this job.

    >>> from pathlib import Path
    >>> _ = Path("friends.txt").write_text("a b\\nb c\\na c\\nc d\\nd e\\ne f\\nd f\\n")
    >>> summary = run("friends.txt", store="friends.db", min_size=3)
    >>> summary.communities, round(summary.modularity, 4)
    (2, 0.3571)
    >>> run("friends.txt", store="friends.db", min_size=3).status
    'unchanged'
    """
    settings = Job.from_settings(locals())
    from gn_graphdb.pipeline.run import run_job

    return run_job(settings, progress_listener())


@public
@_takes_job_file_keys
@explain_settings
def estimate(
    source: Location | Opened | DataFrame | None = None,
    *,
    input_format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    table: str | None = None,
    where: str | None = None,
    source_column: Names = (),
    target_column: Names = (),
    two_mode: bool = False,
    label: Names = (),
    type: Names = (),
    strength: Options = (),
    database: str | None = None,
    query: str | None = None,
    param: Options = (),
    node_table: Location | DataFrame | None = None,
    node_where: str | None = None,
    tenant: str | None = None,
    option: Options = (),
    node_key: Names = (),
    through: Names = (),
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: str | None = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
    join_keys: KeyLikeness | Sequence[KeyLikeness] = (),
    max_edges: int | None = None,
    measure: Measure = "shortest-path",
    approximate: bool = False,
    no_recalculate: bool = False,
    sample: int | None = None,
    seed: int = 0,
    stop_after: int | None = None,
    communities: int | None = None,
    resolution: float = 1.0,
    refine: bool = False,
    max_size: int | None = None,
    min_size: int = 1,
    subdivide: float | None = None,
    tiers: bool = False,
    leaf_size: int = 10,
    node_name: Names = (),
    describe: Names = (),
    incremental: bool = False,
    redivide_after: float | str | None = None,
    max_change: float | str | None = None,
    job: str | None = None,
    store: Location | Opened | None = None,
    store_schema: str | None = None,
    write_column: str | None = None,
    write_to: Location | Opened | None = None,
    prefix: str = "gn",
    community_nodes: bool = False,
    write_levels: Sequence[int] | str = (),
    no_community_modularity: bool = False,
    no_edge_values: bool = False,
    no_write_back: bool = False,
    keep: int = 10,
    dry_run: bool = False,
    force: bool = False,
    threads: int | None = None,
    max_memory: str | int | None = None,
    scheduler: object = None,
) -> "Estimate":
    """Return the size of what ``run`` would read, and its memory and rough time. Writes nothing.

    Args:
        source: A file, a URL, a data frame, a NetworkX graph, or an open Engine or Driver.

    >>> from pathlib import Path
    >>> _ = Path("friends.txt").write_text("a b\\nb c\\na c\\nc d\\n")
    >>> cost = estimate("friends.txt")
    >>> cost.nodes, cost.edges, cost.largest_block
    (4, 4, 3)
    """
    settings = Job.from_settings(locals())
    from gn_graphdb.pipeline.estimate import estimate_job

    return estimate_job(settings)


@public
@explain_settings
def load(
    file: Location | DataFrame,
    url: Location | Opened,
    *,
    table: str | None = None,
    label: str | None = None,
    type: str | None = None,
    database: str | None = None,
    replace: bool = False,
    option: Options = (),
    input_format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    source_column: Names = (),
    target_column: Names = (),
    two_mode: bool = False,
    node_key: Names = (),
    through: Names = (),
    max_group: int | None = None,
    discount_groups: bool = False,
    weight: str | None = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    merge: Merge = "sum",
    min_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    skip_nulls: bool = False,
    join_keys: KeyLikeness | Sequence[KeyLikeness] = (),
    max_edges: int | None = None,
) -> "Loaded":
    """Put a file's graph into SQL tables or Neo4j. It reads the file as ``run`` does.

    Args:
        file: A graph file, or a data frame.
        url: A database URL, a neo4j:// URL, or a SQLite or DuckDB file, which may be new.
        table: The SQL table for the edges; the nodes go in TABLE_nodes. Default: the file's name.
        label: The Neo4j label. Default: Node.
        type: The Neo4j relationship type. Default: LINKS.
        replace: Replace the two tables, or every node with the label. Nothing else overwrites.
        option: Options of the database's own connector, if that comes from another package.

    >>> from pathlib import Path
    >>> _ = Path("friends.txt").write_text("a b\\nb c\\n")
    >>> load("friends.txt", "trial.db").run_flags[:2]
    ('--table', 'friends')
    """
    reading = {name: value for name, value in locals().items() if name in Job.model_fields}
    writing = {name: reading.pop(name) for name in ("table", "label", "type", "database", "option")}
    origin = Job.from_settings({**reading, "source": file})
    destination = Job.from_settings({**writing, "source": url})
    from gn_graphdb.pipeline.load import load_file

    return load_file(origin, destination, replace=replace)
