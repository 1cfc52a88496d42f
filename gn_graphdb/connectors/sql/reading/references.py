"""What the ends of an edge refer to, and whether an end is a whole key or just part of one."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.sql.catalog import identifier
from gn_graphdb.connectors.sql.nodes import bracketed, key_name, named_key
from gn_graphdb.connectors.sql.reading.ends import Ends
from gn_graphdb.connectors.sql.tables import ForeignKey, Names, TableInfo
from gn_graphdb.database import if_allowed, product_of
from gn_graphdb.database.backends.parameters import Parameters

logger = logging.getLogger(__name__)


def held_key(nodes: TableInfo, reference: ForeignKey | None, columns: Names) -> Names | None:
    """Return the node table's columns that hold an end's values, where foreign keys show it."""
    if reference is None:
        return None
    referred = reference.referred_by(columns)
    if reference.table is nodes:
        return referred
    # A table of profiles may stand in for the users that both it and the edges refer to.
    beside = [
        key.columns_for(referred)
        for key in nodes.foreign_keys
        if key.table is reference.table and set(key.referred) == set(reference.referred)
    ]
    unique = [key for key in beside if nodes.is_unique(key)]
    return unique[0] if len(unique) == 1 else None


def warn_of_two_kinds(references: Sequence[ForeignKey | None]) -> None:
    """Warn where equal values at the two ends of an edge would not mean the same row."""
    first, second = references
    if first is None or second is None:
        return
    if first.table is not second.table:
        logger.warning(
            "The ends of an edge refer to different tables, %r and %r, yet equal ids in them "
            "count as one node. Pass --two-mode to keep them apart, or --through to link the "
            "nodes of one by those of the other.",
            first.table.relation.name,
            second.table.relation.name,
        )
    elif set(first.referred) != set(second.referred):
        logger.warning(
            "One end of an edge refers to %s, and the other to %s, so one row is two nodes. "
            "Select the same key for both with --query.",
            *(key_name(key.table.relation, key.referred) for key in (first, second)),
        )


def complete_keys(
    connection: Connection,
    job: Job,
    ends: Ends,
    table: TableInfo,
    nodes: TableInfo | None,
    values: Parameters,
) -> Ends:
    """Return the ends with the columns that the node key has, or that it takes to tell rows apart.

    An end such as ``user_id`` may be part of the foreign key ``(tenant, user_id)``. It is enough
    while the selection has one tenant. Otherwise it is completed, unless it was asked for by name
    or the job has always used it: then there is a warning.
    """
    keys = [whole_key(job, table, ends, end) for end in (0, 1)]
    if nodes is not None:
        ends = _fit_to_node_key(job, ends, keys, nodes)
    partial = {
        end: key
        for end, key in enumerate(keys)
        if key
        and len(key.columns) > len(ends.places[end])
        and not key.table.is_unique(key.referred_by(ends.columns(end)))
    }
    lacking = {
        name
        for end, key in partial.items()
        for name in key.columns
        if name not in ends.columns(end)
        and (ends.tenant is None or name != ends.names[ends.tenant])
    }
    if not lacking or not _vary(connection, job, table, sorted(lacking), values):
        return ends
    if job.through:
        fixed = {0} if nodes else set()
    else:
        is_free = ends.guessed and nodes is None and (ends.two_mode or len(partial) == 2)
        fixed = set() if is_free else {0, 1}
    if warned := sorted(partial.keys() & fixed):
        _warn_of_part(ends, warned[0], partial[warned[0]])
    return _with(ends, {end: key.columns for end, key in partial.items() if end not in fixed})


def whole_key(job: Job, table: TableInfo, ends: Ends, end: int) -> ForeignKey | None:
    """Return the key of an end. In a table of nodes, that may be the table's own."""
    columns = ends.columns(end)
    if key := _foreign_key_of(table, columns):
        return key
    other = _foreign_key_of(table, ends.columns(1 - end))
    own: Names = ()
    # A primary key that includes the thing is that of a membership, and not of a node.
    if job.through and end == 0 and not set(ends.columns(1)) & set(table.primary_key):
        own = table.primary_key if columns[-1:] == table.primary_key[-1:] else ()
    if other is not None and other.table is table:
        own = other.referred
    return ForeignKey(own, table, own) if set(columns) <= set(own) else None


def _foreign_key_of(table: TableInfo, columns: Names) -> ForeignKey | None:
    """Return the foreign key that the columns are, or else the one that they are part of."""
    for key in table.foreign_keys:
        if set(key.columns) == set(columns):
            return key
    wider = [key for key in table.foreign_keys if _singles_out(table, key, columns)]
    return wider[0] if len(wider) == 1 else None


def _singles_out(table: TableInfo, key: ForeignKey, columns: Names) -> bool:
    """Return whether the columns are the part of a key that names a row, and not its tenant."""
    if not set(columns) < set(key.columns):
        return False
    shared = {name for other in table.foreign_keys if other != key for name in other.columns}
    return not set(columns) <= shared and (
        key.columns[-1] in columns
        or key.referred_by(columns) != columns
        or set(key.columns) - set(columns) <= shared
    )


def _fit_to_node_key(
    job: Job, ends: Ends, keys: Sequence[ForeignKey | None], nodes: TableInfo
) -> Ends:
    named = named_key(nodes, job, ends.two_mode)[0]
    fitted = {}
    for end, key in enumerate(keys[:1] if job.through else keys):
        if key is None or key.table is not nodes:
            continue
        columns, wanted = ends.columns(end), named or key.referred
        if not set(wanted) <= set(key.referred):
            continue
        if named and len(columns) == len(wanted) and not ends.guessed:
            continue
        if not named and nodes.is_unique(key.referred_by(columns)):
            continue
        is_named = job.target_column if end else job.source_column
        if not is_named or len(columns) < len(wanted):
            fitted[end] = key.columns_for(wanted)
    return _with(ends, fitted)


def _with(ends: Ends, columns: dict[int, Names]) -> Ends:
    source, target = (
        tuple(map(ends.names.index, columns[end])) if end in columns else ends.places[end]
        for end in (0, 1)
    )
    return replace(ends, places=(source, target))


def _vary(
    connection: Connection, job: Job, table: TableInfo, columns: Sequence[str], values: Parameters
) -> bool:
    """Return whether the selected rows differ in these columns."""
    names = [identifier(connection, name) for name in columns]
    source = f"FROM {table.relation.sql(connection)} WHERE {bracketed(job.where)}"
    with if_allowed(connection):
        query = f"SELECT DISTINCT {', '.join(names)} {source}"
        with product_of(connection).backend().stream(connection, query, values) as rows:
            return sum(None not in row for batch in rows.batches for row in batch) > 1
    return False


def _warn_of_part(ends: Ends, end: int, key: ForeignKey) -> None:
    logger.warning(
        "%s is only part of the key %s, and the selected rows differ in the rest of it, so "
        "different rows of %r count as one node. Narrow the selection with --where, or name "
        "a key of several columns by repeating --source-column, --target-column and --node-key.",
        ends.shown(end),
        key_name(key.table.relation, key.referred),
        str(key.table),
    )
