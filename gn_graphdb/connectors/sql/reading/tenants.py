"""``--tenant``: where its column is, and whether it is part of the nodes' key."""

from collections.abc import Sequence
from dataclasses import replace

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import find_column, look_up_column, without_tenant
from gn_graphdb.connectors.sql.nodes import NodeTable
from gn_graphdb.connectors.sql.reading.ends import Ends
from gn_graphdb.connectors.sql.tables import TableInfo


def find_tenant(job: Job, names: Sequence[str], nodes: TableInfo | None) -> int | None:
    """Return the tenant's place among the edges' columns, unless only the nodes have one."""
    if job.tenant is None:
        return None
    is_optional = nodes and look_up_column(nodes.columns, job.tenant, "--tenant") is not None
    return (look_up_column if is_optional else find_column)(names, job.tenant, "--tenant")


def tenant_in_node_key(
    job: Job, ends: Ends, end: int, table: TableInfo, key: NodeTable
) -> str | None:
    """Return the node table's column of the tenant, if a node cannot be identified without it.

    That is so unless a constraint makes the rest of the key unique.
    """
    if ends.tenant is None:
        return None
    places = ends.places[end]
    if ends.tenant in places and len(places) == len(key.key_columns):
        return key.key_columns[places.index(ends.tenant)]  # which may be called otherwise
    if (at := look_up_column(table.columns, job.tenant, "--tenant")) is None:
        return None
    is_needed = table.columns[at] in key.key_columns or not table.is_unique(key.key_columns)
    return table.columns[at] if is_needed else None


def fit_ends(ends: Ends, node_ends: Sequence[int], nodes: NodeTable) -> Ends:
    """Return the ends with the tenant's column where the node key has it, and else without it."""
    if ends.tenant is None:
        return ends
    places = list(ends.places)
    for end in node_ends:
        own, at = without_tenant(places[end], ends.tenant), nodes.tenant_place
        if at is None:
            places[end] = own
        elif len(own) < len(nodes.key_columns):
            places[end] = (*own[:at], ends.tenant, *own[at:])
    return replace(ends, places=(places[0], places[1]))


def tenant_places(ends: Ends, are_alike: bool) -> list[int | None]:
    """Return where among each end's columns its tenant is, if it is among them.

    Ends that ``are_alike`` have it in one place, though each may have a column of its own for it.
    """
    found = [end.index(ends.tenant) if ends.tenant in end else None for end in ends.places]
    for end in ends.places:
        without_tenant(end, ends.tenant)  # which refuses an end that is nothing else
    return [found[1] if found[0] is None else found[0]] * 2 if are_alike else found
