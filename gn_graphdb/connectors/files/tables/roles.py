"""What each column of an edge list is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import (
    are_default_names,
    find_column,
    find_ends,
    look_up_column,
    unused_weight,
    without_tenant,
)
from gn_graphdb.connectors.files.collector import WEIGHT_NAMES, Collector
from gn_graphdb.connectors.files.tables.header import is_number
from gn_graphdb.connectors.files.tables.sample import Row
from gn_graphdb.connectors.pairing import Guess, are_unrelated, ends_in_index, guess_ends
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.joining import compound_key
from gn_graphdb.graph.numbering import Values

Columns = tuple[int, ...]
"""The columns of one end's key. Most keys have one."""

_ID_SPACE = re.compile(r":(?:START|END)_ID\((.+)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """Positions of columns, from 0."""

    source: Columns
    target: Columns
    weight: int | None
    direction: int | None = None
    """Gephi's Type column."""
    tenant: int | None = None

    @property
    def used(self) -> Columns:
        others = (at for at in (self.weight, self.tenant) if at is not None)
        return (*self.source, *self.target, *others)


def named_roles(names: Row, rows: Sequence[Row], collector: Collector) -> Roles:
    """Return the roles of columns that have names; ``rows`` are the first few."""
    job = collector.job
    source, target = (
        tuple(_find_column(names, name, flag) for name in given) for flag, given in _end_flags(job)
    )
    tenant = None
    if job.tenant and (
        not job.node_table or look_up_column(names, job.tenant, "--tenant") is not None
    ):
        tenant = _find_column(names, job.tenant, "--tenant")
        if tenant in source + target:
            source, target = without_tenant(source, tenant), without_tenant(target, tenant)
            collector.builder.tenant_in_key = True
        # The other roles are found as if the column were not there.
        names = ["" if at == tenant else name for at, name in enumerate(names)]
        rows = [["" if at == tenant else cell for at, cell in enumerate(row)] for row in rows]
    shown = [name for name in names if name]  # pandas leaves its index unnamed
    wanted = job.weight
    if len(shown) == 3 and are_default_names(shown) and (wanted or "").lower() in WEIGHT_NAMES:
        wanted = shown[2]
    is_guessed = not (source and target)
    if is_guessed:
        _check_single(source, target, job)
        (tail, head), doubt = _guess_ends(names, rows, source, target, wanted, job)
        source, target = (tail,), (head,)
        if doubt:
            collector.warn(doubt)
    _check_apart(source, target, job)
    first, second = (
        ",".join(names[at] or f"column {at + 1}" for at in end) for end in (source, target)
    )
    if job.through:
        collector.note(f"The nodes are the column {first!r}.")
    elif is_guessed:
        if unused_weight([first, second]):
            raise InputError(
                f"An edge needs two ends, but the columns are {first!r} and {second!r}. "
                "Export the missing one, or name both with --source-column and --target-column."
            )
        collector.note(f"Edges run from the column {first!r} to {second!r}.")
    _set_kinds(first, second, collector)
    others = [name for at, name in enumerate(names) if at not in source + target]
    if unused := unused_weight(others) or next((n for n in others if n.lower() == "value"), None):
        collector.unused_weight(unused, f"the column {unused!r}")
    weight = None if wanted is None else _find_column(names, wanted, "--weight")
    direction = next(
        (at for at, name in enumerate(names) if _gives_direction(name, at, rows)), None
    )
    return Roles(source, target, _apart(weight, source + target), direction, tenant)


def compound_keys(lines: Sequence[int], columns: Sequence[Values], job: Job) -> list[str]:
    """Return each row's key of several columns. It is empty if one of them is."""
    keys = []
    for line, parts in zip(lines, zip(*columns, strict=True), strict=True):
        try:
            keys.append("" if "" in parts else compound_key(parts, job.join_keys) or "")
        except InputError as error:
            raise LineError(str(error), line) from None
    return keys


def _end_flags(job: Job) -> list[tuple[str, Sequence[str]]]:
    """Return the flag for each end, with the columns that it names."""
    second = ("--through", job.through) if job.through else ("--target-column", job.target_column)
    return [("--source-column", job.source_column), second]


def _check_single(source: Columns, target: Columns, job: Job) -> None:
    if len(source + target) > 1:
        raise InputError(
            "Beside a key of several columns, the other end cannot be guessed. Pass both "
            f"--source-column and {_end_flags(job)[1][0]}."
        )


def _check_apart(source: Columns, target: Columns, job: Job) -> None:
    flag = _end_flags(job)[1][0]
    if source == target:
        raise InputError(f"--source-column and {flag} name the same column. Name two.")
    if len(source) != len(target) and not (job.through or job.two_mode):
        raise InputError(
            f"--source-column and {flag} name different numbers of columns, so no node could be "
            "at both ends. Repeat them equally often, or pass --two-mode."
        )


def _guess_ends(
    names: Row, rows: Sequence[Row], source: Columns, target: Columns, weight: str | None, job: Job
) -> Guess:
    """Return the two ends, of which ``source`` or ``target`` may give one."""
    unnamed = [at for at, name in enumerate(names) if not name and _column(rows, at)]
    if len(unnamed) == 2 and not (source or target):
        whole = [row for row in rows if len(row) >= len(names)]
        if found := ends_in_index(names, (unnamed[0], unnamed[1]), whole, weight):
            return found
    named = [at for at, name in enumerate(names) if name or at in source + target]
    shown = [names[at] for at in named]
    tail, head = (named.index(end[0]) if end else None for end in (source, target))
    ends_in_weight = (
        len(shown) == 3
        and 2 not in (tail, head)
        and (unused_weight(shown) == shown[2] or weight in (shown[2], str(named[2] + 1)))
    )
    if ends_in_weight:  # the other two are the ends, however they are named
        shown = shown[:2]
    try:
        found = (
            Guess(find_ends(shown, tail, head)) if job.through else guess_ends(shown, tail, head)
        )
    except InputError as error:
        if job.through:
            raise InputError(
                "Cannot tell which column holds the nodes that --through links. Name it with "
                f"--source-column. {suggest('', shown, 'columns')}"
            ) from None
        if source or target or len(shown) < 3:
            raise
        raise InputError(
            f"{error} If the table is no list of edges, pass --input-format matrix or "
            "--input-format adjlist."
        ) from None
    return found._replace(columns=(named[found.columns[0]], named[found.columns[1]]))


def numbered_roles(rows: Sequence[Row], width: int, collector: Collector) -> Roles:
    """Return the roles of columns without a header, which flags name by number."""
    job = collector.job
    tenant = None
    if job.tenant and (job.tenant.isdecimal() or not job.node_table):
        tenant = _position(job.tenant, width, "--tenant")
    columns = [at for at in range(width) if at != tenant]
    if len(columns) < 2:
        raise InputError("--tenant needs a third column, but there are only two. Drop --tenant.")
    used = [at for at in columns if any(row[at] for row in rows if at < len(row))]
    if len(used) < 2:
        used = columns
    source, target = (
        without_tenant(tuple(_position(name, width, flag) for name in given), tenant)
        for flag, given in _end_flags(job)
    )
    if not (source or target):
        _check_first_two(rows, used)
    elif not (source and target):
        _check_single(source, target, job)
    free = iter([at for at in used if at not in source + target])
    source, target = source or (next(free),), target or (next(free),)
    _check_apart(source, target, job)
    reading = "the nodes of column {} are linked through column {}"
    reading = reading if job.through else "edges run from column {} to column {}"
    numbers = (",".join(str(at + 1) for at in end) for end in (source, target))
    collector.note(
        f"The columns have no names: {reading.format(*numbers)}."
        + " --header overrules that." * (job.header is None)
    )
    if job.two_mode or collector.kinds:
        collector.set_kinds("source", "target")
    weight = _numbered_weight(rows, list(free), source + target, collector)
    return Roles(source, target, weight, tenant=tenant)


def _numbered_weight(
    rows: Sequence[Row], others: list[int], ends: Columns, collector: Collector
) -> int | None:
    wanted = collector.job.weight
    if wanted is None:
        if others and all(is_number(cell) for cell in _column(rows, others[0])):
            number = str(others[0] + 1)
            collector.unused_weight(number, f"a number for each edge in column {number}")
        return None
    if not others:
        raise InputError("--weight needs a third column, but there are only two. Drop --weight.")
    if not wanted.isdecimal() and (len(others) == 1 or wanted.lower() in WEIGHT_NAMES):
        collector.note(f"The weights are column {others[0] + 1}.")
        return others[0]
    return _apart(_position(wanted, max(*others, *ends) + 1, "--weight"), ends)


def _check_first_two(rows: Sequence[Row], used: list[int]) -> None:
    """Refuse the tables without a header whose first two columns are likely not the ends."""
    if len(used) < 3:
        return
    columns = [_column(rows, at) for at in used[:3]]
    first, second, third = map(set, columns)
    worded = {cell for cell in third if not is_number(cell)}
    if not first & second and worded & (first | second):
        likely = used[0] if worded & first else used[1]
    elif (
        len(rows) > 9
        and columns[0] in ([str(n + start) for n in range(len(rows))] for start in (0, 1))
        and all(map(str.isdigit, third))
        and len(second & third) > len(second | third) / 2
    ):
        likely = used[1]  # the first column numbers the rows
    else:
        return
    raise InputError(
        f"There is no header, and the ends of an edge look like columns {likely + 1} and "
        f"{used[2] + 1} rather than the first two. Settle it with --source-column and "
        "--target-column, by number. If each row is a node and its neighbours, pass "
        "--input-format adjlist."
    )


def _column(rows: Sequence[Row], at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row) and row[at]]


def _position(wanted: str, width: int, flag: str) -> int:
    if wanted not in map(str, range(1, width + 1)):
        raise InputError(
            f"{flag}: there is no column {wanted!r}, as the file has no header. Give a number "
            f"from 1 to {width}, or pass --header if the first row holds names."
        )
    return int(wanted) - 1


def _find_column(names: Row, wanted: str, flag: str) -> int:
    """Return the column with this name, or else with this number from 1."""
    if wanted not in names and wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    named = [at for at, name in enumerate(names) if name]
    return named[find_column([names[at] for at in named], wanted, flag)]


def _apart(weight: int | None, ends: Columns) -> int | None:
    if weight in ends:
        raise InputError("--weight names a column that holds an end of the edge. Name another.")
    return weight


def _set_kinds(source: str, target: str, collector: Collector) -> None:
    spaces = [match[1] for name in (source, target) if (match := _ID_SPACE.search(name))]
    if len(set(spaces)) == 2 and not collector.job.through:
        collector.set_kinds(spaces[0], spaces[1])
        collector.note(f"The ends have separate ID spaces, so keys start with {spaces[0]}: or "
                    f"{spaces[1]}:.")  # fmt: skip
    elif collector.job.two_mode or collector.kinds:
        if source == target:
            raise InputError(f"--two-mode needs two names, but both columns are {source!r}.")
        collector.set_kinds(source, target)
    elif are_unrelated(source, target):
        collector.builder.unrelated_columns = source, target


def _gives_direction(name: str, at: int, rows: Sequence[Row]) -> bool:
    if name.lower() != "type":
        return False
    values = {cell.lower() for cell in _column(rows, at)}
    return bool(values) and values <= {"directed", "undirected", "mutual"}
