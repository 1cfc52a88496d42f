"""Which columns are the ends of an edge: as named, as usually called, or as foreign keys say."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.columns import find_column, find_ends, look_up_column, named_column
from gn_graphdb.connectors.pairing import guess_ends
from gn_graphdb.connectors.sql.catalog import SEE_INSPECT
from gn_graphdb.connectors.sql.tables import ForeignKey, Names, TableInfo
from gn_graphdb.errors import InputError, suggest

logger = logging.getLogger(__name__)

Places = tuple[int, ...]


@dataclass(frozen=True)
class Ends:
    """The places of the two ends among the columns. With ``--through``, the second is the thing."""

    names: Sequence[str]
    places: tuple[Places, Places]
    two_mode: bool = False
    guessed: bool = False
    """Whether this read chose them: they are neither named, nor kept from an earlier run."""
    tenant: int | None = None
    """The place of the tenant's column, which may be among those of the ends."""

    def columns(self, end: int) -> Names:
        return tuple(self.names[place] for place in self.places[end])

    def shown(self, end: int) -> str:
        listed = ", ".join(map(repr, self.columns(end)))
        return listed if len(self.places[end]) == 1 else f"({listed})"

    def side(self, end: int) -> str | None:
        """Return what the end's keys start with, in a two-mode graph."""
        own = (self.names[place] for place in self.places[end] if place != self.tenant)
        return ",".join(own) if self.two_mode else None


def choose_ends(job: Job, names: Sequence[str], table: TableInfo | None, kept: Choices) -> Ends:
    """Return the ends among the columns of a table, or of a query where ``table`` is None."""
    source = _find(names, job.source_column, "--source-column")
    if job.through:
        things = _find(names, job.through, "--through")
        nodes = source or _guess_member(job, names, things, table)
        if set(nodes) <= set(things):
            raise InputError(
                "--through names the nodes' own column, so no two nodes could share a value. "
                "Name the nodes with --source-column, and what they share with --through."
            )
        return Ends(names, (nodes, things), guessed=not source)
    target = _find(names, job.target_column, "--target-column")
    if source and target and len(source + target) > 2:
        return Ends(names, (source, target), job.two_mode)
    if not source and not target and (ends := _kept_ends(job, names, kept)):
        return ends
    return _guess(job, names, table, (source, target))


def kept_form(ends: Ends) -> dict[str, object]:
    """Return the ends as choices for the job to keep."""
    both = map(ends.columns, (0, 1))
    return {"ends": [columns[0] if len(columns) == 1 else list(columns) for columns in both]}


def usual_ends(names: Sequence[str]) -> tuple[str, str] | None:
    """Return the columns that are called like the ends of an edge, if there is one such pair."""
    try:  # spare columns keep just any two or three from passing
        source, target = find_ends([*names, "?", "??", "???"], None, None)
    except InputError:
        return None
    return names[source], names[target]


def _find(names: Sequence[str], wanted: Sequence[str], flag: str) -> Places:
    places = tuple(find_column(names, name, flag) for name in wanted)
    if len(set(places)) < len(places):
        raise InputError(f"{flag} names a column twice. Name each column of the key once.")
    return places


def _kept_ends(job: Job, names: Sequence[str], kept: Choices) -> Ends | None:
    ends = [[end] if isinstance(end, str) else end for end in kept.get("ends", ())]
    if not ends or not all(name in names for end in ends for name in end):
        return None
    source, target = (tuple(map(names.index, end)) for end in ends)
    return Ends(names, (source, target), job.two_mode or kept.get("two_mode", False))


def _guess(
    job: Job, names: Sequence[str], table: TableInfo | None, named: tuple[Places, Places]
) -> Ends:
    by_keys = _by_foreign_keys(job, names, table, named) if table else None
    if max(map(len, named)) > 1:
        if by_keys is None:
            raise InputError(
                "A key of several columns must be named at both ends. Repeat both "
                "--source-column and --target-column."
            )
        return by_keys
    wanted = named_column(job.source_column), named_column(job.target_column)
    tenant = look_up_column(names, job.tenant, "--tenant")
    places = [at for at in range(len(names)) if at != tenant or at in named[0] + named[1]]
    candidates = [names[at] for at in places]
    try:
        if table is not None and table.foreign_keys:
            source, target = find_ends(candidates, *wanted)
        else:  # without keys to go by, columns that are named alike will do, as in a file
            (source, target), doubt = guess_ends(candidates, *wanted)
            if doubt:
                logger.warning("%s", doubt)
    except InputError as error:
        if by_keys is not None:
            return by_keys
        if table is None or not table.foreign_keys or all(named):
            raise
        raise InputError(f"{error} {SEE_INSPECT}") from None
    source, target = places[source], places[target]
    if table and by_keys and len(names) > 2:
        is_usual = any(named) or usual_ends(names) is not None
        if not is_usual or table.are_times([names[source], names[target]]):
            return by_keys
    return Ends(names, ((source,), (target,)), job.two_mode, guessed=not any(named))


def _by_foreign_keys(
    job: Job, names: Sequence[str], table: TableInfo, named: tuple[Places, Places]
) -> Ends | None:
    """Return the table's two foreign keys, if it has just two and they fit what was named."""
    links = _links(job, table)
    if len(links) != 2 or all(named):
        return None
    for first, second in (links, links[::-1]):
        source, target = (_places(names, key) for key in (first, second))
        if set(named[0]) <= set(source) and set(named[1]) <= set(target):
            two_mode = job.two_mode or first.table is not second.table
            if not two_mode and set(first.referred) == set(second.referred):
                target = tuple(map(names.index, second.columns_for(first.referred)))
            return Ends(names, (source, target), two_mode, guessed=True)
    return None


def _guess_member(
    job: Job, names: Sequence[str], things: Places, table: TableInfo | None
) -> Places:
    """Return the nodes of a table of memberships: all that is left beside things and weights."""
    taken = things if job.weight is None else (*things, find_column(names, job.weight, "--weight"))
    tenant = look_up_column(names, job.tenant, "--tenant")
    others = tuple(place for place in range(len(names)) if place not in (*taken, tenant))
    if len(others) == 1:
        return others
    if table is not None:
        keys = [_places(names, key) for key in _links(job, table)]
        others_keys = [key for key in keys if not set(things) <= set(key)]
        if len(keys) == 2 and len(others_keys) == 1:
            return others_keys[0]
    raise InputError(
        "Cannot tell which column holds the nodes that --through links. Name it with "
        f"--source-column. {suggest('', names, 'columns')}"
    )


def _links(job: Job, table: TableInfo) -> list[ForeignKey]:
    """Return the foreign keys that could be ends, which the tenant's own is not."""
    tenant = [(job.tenant or "").casefold()]
    return [key for key in table.links if list(map(str.casefold, key.columns)) != tenant]


def _places(names: Sequence[str], key: ForeignKey) -> Places:
    return tuple(map(names.index, key.columns))
