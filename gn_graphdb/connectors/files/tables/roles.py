"""What each column of an edge list is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import (
    are_default_names,
    find_column,
    find_ends,
    named_column,
    unused_weight,
)
from gn_graphdb.connectors.files.collector import WEIGHT_NAMES, Collector
from gn_graphdb.connectors.files.tables.header import is_number
from gn_graphdb.connectors.files.tables.sample import Row
from gn_graphdb.errors import InputError, suggest

_ID_SPACE = re.compile(r":(?:START|END)_ID\((.+)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """Positions of columns, from 0."""

    source: int
    target: int
    weight: int | None
    direction: int | None = None
    """Gephi's Type column."""


def named_roles(names: Row, rows: Sequence[Row], collector: Collector) -> Roles:
    """Return the roles of columns that have names; ``rows`` are the first few."""
    job = collector.job
    named = [at for at, name in enumerate(names) if name]  # pandas leaves its index unnamed
    source, target, weight = (
        _by_number(names, name)
        for name in (named_column(job.source_column), _second_column(job), job.weight)
    )
    shown = [names[at] for at in named]
    if len(shown) == 3 and are_default_names(shown) and (weight or "").lower() in WEIGHT_NAMES:
        weight = shown[2]
    tail, head = (named[at] for at in _find_ends(shown, source, target, weight, job))
    if job.through:
        collector.note(f"The nodes are the column {names[tail]!r}.")
    elif source is None or target is None:
        if unused_weight([names[tail], names[head]]):
            raise InputError(
                f"An edge needs two ends, but the columns are {names[tail]!r} and {names[head]!r}. "
                "Export the missing one, or name both with --source-column and --target-column."
            )
        collector.note(f"Edges run from the column {names[tail]!r} to {names[head]!r}.")
    _set_kinds(names[tail], names[head], collector)
    others = [name for at, name in enumerate(names) if at not in (tail, head)]
    if unused := unused_weight(others) or next((n for n in others if n.lower() == "value"), None):
        collector.unused_weight(unused, f"the column {unused!r}")
    return Roles(
        tail,
        head,
        None if weight is None else _apart(find_column(names, weight, "--weight"), tail, head),
        next((at for at in named if _gives_direction(names[at], at, rows)), None),
    )


def _second_column(job: Job) -> str | None:
    return named_column(job.through or job.target_column)


def _find_ends(
    names: list[str], source: str | None, target: str | None, weight: str | None, job: Job
) -> tuple[int, int]:
    if job.through and target is not None:
        return _find_membership(names, source, find_column(names, target, "--through"))
    try:
        return find_ends(_without_weight(names, weight), source, target)
    except InputError as error:
        if source or target or len(names) < 3:
            raise
        raise InputError(
            f"{error} If the table is no list of edges, pass --input-format matrix or "
            "--input-format adjlist."
        ) from None


def _find_membership(names: list[str], source: str | None, thing: int) -> tuple[int, int]:
    if source is not None:
        node = find_column(names, source, "--source-column")
        if node == thing:
            raise InputError("--source-column and --through name the same column. Name two.")
        return node, thing
    try:
        return find_ends(_without_weight(names, None) if thing < 2 else names, None, names[thing])
    except InputError:
        raise InputError(
            "Cannot tell which column holds the nodes that --through links. Name it with "
            f"--source-column. {suggest('', names, 'columns')}"
        ) from None


def numbered_roles(rows: Sequence[Row], width: int, collector: Collector) -> Roles:
    """Return the roles of columns without a header, which flags name by number."""
    job = collector.job
    used = [at for at in range(width) if any(row[at] for row in rows if at < len(row))]
    if len(used) < 2:
        used = list(range(width))
    source = _position(named_column(job.source_column), width, "--source-column")
    flag = "--through" if job.through else "--target-column"
    target = _position(_second_column(job), width, flag)
    if source is None and target is None:
        _check_first_two(rows, used)
    free = iter(at for at in used if at not in (source, target))
    source = next(free) if source is None else source
    target = next(free) if target is None else target
    if source == target:
        raise InputError(f"--source-column and {flag} name the same column. Name two.")
    reading = "the nodes of column {} are linked through column {}"
    reading = reading if job.through else "edges run from column {} to column {}"
    collector.note(
        f"The columns have no names: {reading.format(source + 1, target + 1)}."
        + " --header overrules that." * (job.header is None)
    )
    if job.two_mode or collector.kinds:
        collector.set_kinds("source", "target")
    return Roles(source, target, _numbered_weight(rows, list(free), (source, target), collector))


def _numbered_weight(
    rows: Sequence[Row], others: list[int], ends: tuple[int, int], collector: Collector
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
    position = _position(wanted, max(*others, *ends) + 1, "--weight")
    return None if position is None else _apart(position, *ends)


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


def _position(wanted: str | None, width: int, flag: str) -> int | None:
    if wanted is None:
        return None
    if wanted not in map(str, range(1, width + 1)):
        raise InputError(
            f"{flag}: there is no column {wanted!r}, as the file has no header. Give a number "
            f"from 1 to {width}, or pass --header if the first row holds names."
        )
    return int(wanted) - 1


def _by_number(names: Row, wanted: str | None) -> str | None:
    """Return the name that a column's number stands for; anything else stays as it is."""
    numbered = {str(number): name for number, name in enumerate(names, 1) if name}
    return wanted if wanted is None or wanted in names else numbered.get(wanted, wanted)


def _without_weight(names: list[str], weight: str | None) -> list[str]:
    """Of three columns whose last is the weight, the other two are the ends, however named."""
    if len(names) == 3 and (names[2] == weight or unused_weight(names) == names[2]):
        return names[:2]
    return names


def _apart(weight: int, source: int, target: int) -> int:
    if weight in (source, target):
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


def _gives_direction(name: str, at: int, rows: Sequence[Row]) -> bool:
    if name.lower() != "type":
        return False
    values = {cell.lower() for cell in _column(rows, at)}
    return bool(values) and values <= {"directed", "undirected", "mutual"}
