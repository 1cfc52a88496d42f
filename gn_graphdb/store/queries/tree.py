"""The rows of a run's tree, without loading its graph."""

from typing import Any

from sqlalchemy import Connection

from gn_graphdb.communities.tree_answers import TreeCommunity
from gn_graphdb.errors import InputError
from gn_graphdb.store.descriptions import load_profiles, rows_among
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.loading import load_run
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema.tree import lasting_tenants, lasting_tree
from gn_graphdb.store.tree import check_tier, find_tenant, load_tree

_COLUMNS = "community", "tier", "parent", "size", "is_leaf", "fingerprint", "changed_run"


def tree(
    connection: Connection,
    record: RunRecord,
    under: int | None,
    changed_since: int | None,
    tenant: object,
    tier: int | None,
) -> list[TreeCommunity]:
    """Return the communities that meet all the conditions given, by tier and falling size."""
    if tier is not None:
        check_tier(connection, record, tier)
    name = None if tenant is None else find_tenant(connection, record, tenant)
    rows = _stored(connection, record, name) if record.has_details else _old(connection, record)
    rows.sort(key=lambda row: (row[1], -row[3], row[0]))
    if under is not None:
        if not any(row[0] == under for row in rows):
            owner = f"Run {record.run}" if name is None else f"In run {record.run}, {name!r}"
            raise InputError(f"{owner} has no community {under}. `query tree` lists them all.")
        rows = _descendants(rows, under)
    if tier is not None:
        rows = [row for row in rows if row[1] == tier]
    if changed_since is not None:
        rows = [row for row in rows if row[6] > changed_since]
    titles = load_profiles(connection, record, [row[0] for row in rows]).titles
    return [TreeCommunity(record.job, *row, titles.get(row[0])) for row in rows]  # type: ignore[call-arg]


def _stored(connection: Connection, record: RunRecord, tenant: str | None) -> list[Any]:
    ids = None
    if tenant is not None:
        of_tenant = select_lasting(lasting_tenants, record, "grouping_id")
        ids = connection.scalars(of_tenant.where(lasting_tenants.c.tenant == tenant)).all()
    query = select_lasting(lasting_tree, record, *_COLUMNS)
    return rows_among(connection, query, lasting_tree.c.community, ids)


def _old(connection: Connection, record: RunRecord) -> list[Any]:
    """Work out the rows of a run of an earlier release, which has only tier 0."""
    top = load_tree(connection, record, load_run(connection, record).partition())
    found = zip(top.ids.tolist(), top.sizes.tolist(), top.fingerprints, strict=True)
    return [(each, 0, None, size, True, text, record.run) for each, size, text in found]


def _descendants(rows: list[Any], community: int) -> list[Any]:
    """Return the rows below a community. Parents must come before their children."""
    within, below = {community}, []
    for row in rows:
        if row[2] in within:
            within.add(row[0])
            below.append(row)
    return below
