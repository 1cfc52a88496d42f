"""What a question is about: the communities of one tier, perhaps of one tenant only."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

from sqlalchemy import Table

from gn_graphdb.errors import InputError
from gn_graphdb.store.arrays import rows_with
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.loading import load_run, load_snapshot
from gn_graphdb.store.queries import communities
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.schema import lasting_nodes, run_nodes
from gn_graphdb.store.schema.tree import (
    lasting_ancestors,
    lasting_leaves,
    lasting_tenants,
    lasting_tree,
)
from gn_graphdb.store.snapshots import Snapshot
from gn_graphdb.store.tree import check_tier, find_tenant, has_tenants, load_tree


class Scope:
    """Finds the nodes and communities of a level or a tier, by index where the store has one.

    On a tier, a node whose leaf is on a higher tier counts with that leaf, so every node has a
    *grouping*: its community's id, or a negative number for a community below ``--min-size``.
    """

    def __init__(self, cut: StoredLevel, tier: int | None, tenant: str | None) -> None:
        self.cut, self.connection, self.run = cut, cut.connection, cut.run
        self.tier, self.tenant = tier or 0, tenant
        self.has_details = cut.is_published and cut.run.has_details
        self._given_tier = tier
        if not cut.is_published and (tier is not None or tenant is not None):
            raise InputError(
                "--communities chooses a level of the whole hierarchy, which has no tiers or "
                "tenants. Drop it, or drop --tier and --tenant."
            )
        if tenant is not None:
            find_tenant(self.connection, self.run, tenant)
        check_tier(self.connection, self.run, self.tier)

    @property
    def is_plain(self) -> bool:
        """Whether it is all of tier 0, or all of a level."""
        return not self.tier and self.tenant is None

    def about(self, *named: int) -> "Scope":
        """Return the scope on the tier of these communities, or refuse ids that it lacks."""
        tiers = {community: self._tier_of(community) for community in named}
        deepest = max(tiers.values(), default=0)
        tier = deepest if self._given_tier is None else self.tier
        for community, own in tiers.items():
            is_leaf = own < tier and self._find(lasting_tree, "community", [community], "is_leaf")
            if own != tier and not (is_leaf and is_leaf[0][1]):
                raise InputError(
                    f"Community {community} is on tier {own}, but the question is about tier "
                    f"{tier}. `gn-graphdb query tree` lists the communities of each tier."
                )
            if self.tenant is not None and self.tenant_of(community) != self.tenant:
                raise InputError(
                    f"Community {community} belongs to the tenant {self.tenant_of(community)!r}, "
                    f"not to {self.tenant!r}. Drop --tenant."
                )
        if tier == self.tier:
            return self
        scope = Scope(self.cut, None, self.tenant)
        scope.tier = tier
        return scope

    def groupings(self, keys: Collection[str]) -> dict[str, int]:
        """Return the grouping of each of these nodes that the run has."""
        if not self.has_details:
            return self._groupings_by_position(sorted(keys))
        found = dict(self._find(lasting_nodes, "node", keys, "grouping_id"))
        leaves = dict(self._find(lasting_leaves, "node", keys, "leaf")) if self.tier else {}
        above = self._find(lasting_ancestors, "leaf", set(leaves.values()), "tier", "community")
        lowest = {leaf: community for leaf, tier, community in sorted(above) if tier <= self.tier}
        return found | {key: lowest[leaf] for key, leaf in leaves.items()}

    def members(self, community: int) -> list[str]:
        """Return the keys of a community of any tier, in no fixed order."""
        if not self.has_details:
            return [each.node for each in communities.members(self.cut, community)]
        leaves = [row[1] for row in self._find(lasting_ancestors, "community", [community], "leaf")]
        if leaves:
            return [key for _, key in self._find(lasting_leaves, "leaf", leaves, "node")]
        return [key for _, key in self._find(lasting_nodes, "community", [community], "node")]

    def size(self, community: int) -> int:
        """Return the size of a community of any tier."""
        return int(self._find(lasting_tree, "community", [community], "size")[0][1])

    def tenant_of(self, grouping: int) -> str | None:
        """Return the tenant of a community, or None if the run has no tenants."""
        if not (self.has_details and has_tenants(self.run)):
            return None
        return str(self._find(lasting_tenants, "grouping_id", [grouping], "tenant")[0][1])

    def holds(self, grouping: int) -> bool:
        """Return whether a community is the tenant's, if the question is about one."""
        return self.tenant is None or grouping in self.tenant_groupings

    @cached_property
    def tenant_groupings(self) -> set[int]:
        """The tenant's groupings, on all tiers."""
        rows = self._find(lasting_tenants, "tenant", [self.tenant], "grouping_id")
        return {grouping for _, grouping in rows}

    def tenant_members(self) -> list[str]:
        """Return the keys of the tenant's nodes, in no fixed order."""
        groupings = self.tenant_groupings
        keys = [key for _, key in self._find(lasting_nodes, "community", groupings, "node")]
        if min(groupings) < 0:
            query = select_lasting(lasting_nodes, self.run, "node", "grouping_id")
            rows = self.cut.rows(query.where(lasting_nodes.c.community.is_(None)))
            keys += [key for key, grouping in rows if grouping in groupings]
        return keys

    def ids_on_tier(self) -> set[int]:
        """Return the communities of the tier itself, and of the tenant if there is one."""
        query = select_lasting(lasting_tree, self.run, "community")
        ids = self.connection.scalars(query.where(lasting_tree.c.tier == self.tier))
        return set(filter(self.holds, ids))

    @cached_property
    def whole(self) -> Snapshot:
        """The whole graph with every node's grouping, whatever the tenant. It is slow to load."""
        if not self.cut.is_published:
            graph = load_snapshot(self.connection, self.run).graph
            return Snapshot(graph, communities.node_ids(self.cut))
        if self.tier == 0 and self.tenant is None:
            return load_snapshot(self.connection, self.run)
        partition = load_run(self.connection, self.run).partition()
        ids = load_tree(self.connection, self.run, partition).ids_down_to(self.tier).copy()
        ids[ids < 0] = partition.groupings[partition.labels[ids < 0]]
        return Snapshot(partition.graph, ids)

    def _tier_of(self, community: int) -> int:
        if self.has_details and 0 <= community < 2**63:
            for _, tier in self._find(lasting_tree, "community", [community], "tier"):
                return int(tier)
        self.cut.span(community)
        return 0

    def _groupings_by_position(self, keys: Sequence[str]) -> dict[str, int]:
        """Return them at a level, or in a run of an earlier release."""
        node, label = run_nodes.c, self.cut.labeller()
        # The index on the key holds only the position.
        query = self.cut.select(run_nodes, "position")
        positions = [row[0] for row in rows_with(self.connection, query, node.node, keys)]
        rows = rows_with(
            self.connection, query.add_columns(node.node, node.community), node.position, positions
        )
        found = {key: label(position, community) for position, key, community in rows}
        return {
            key: int(self.whole.groupings[self.whole.graph.index[key]]) if each is None else each
            for key, each in found.items()
        }

    def _find(self, table: Table, by: str, values: Collection[Any], *columns: str) -> list[Any]:
        """Return the run's rows that have one of the values in an indexed column, which leads."""
        query = select_lasting(table, self.run, by, *columns)
        return list(rows_with(self.connection, query, table.c[by], sorted(values)))


def id_of(grouping: int) -> int | None:
    """Return the community id that a grouping stands for, if it has one."""
    return None if grouping < 0 else grouping
