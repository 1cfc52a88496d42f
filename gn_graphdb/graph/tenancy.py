"""``--tenant``: which tenant each node belongs to, its key, and its place among the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import MAX_KEY_LENGTH, PLAIN_INTEGER, key_text
from gn_graphdb.graph.tenants import Tenants


def tenant_key(tenant: str, key: str) -> str:
    """Return the key of a node that only its tenant and its own key identify together.

    >>> tenant_key("acme", "7"), tenant_key("a:b 5%", "c:d")
    ('acme:7', 'a%3ab 5%25:c:d')
    """
    return f"{tenant.replace('%', '%25').replace(':', '%3a')}:{key}"


class Mentions(NamedTuple):
    """Keys as some rows give them, by number, and the rows' tenants if they have a column of those.

    A null tenant is -1.
    """

    keys: Ints
    tenants: Ints | None


@dataclass(frozen=True)
class Placement:
    """The nodes of a graph with tenants. A mention that is of no node has the node -1."""

    keys: list[str]
    own_keys: list[str] | None
    """The keys without their tenant, if it is a part of them."""
    tenants: Tenants
    key_of_node: Ints
    of_ends: Ints
    of_listed: Ints


class Tenancy:
    """Places the nodes that edge rows mention, and those that a table of nodes lists.

    ``keys`` and ``names``, those of the tenants, are in canonical order.
    """

    def __init__(self, keys: list[str], names: list[str], column: str, skip_nulls: bool) -> None:
        self._keys, self._names = keys, names
        self._column, self._skip_nulls = column, skip_nulls
        self.notes: list[str] = []

    def place(self, ends: Mentions, listed: Mentions, in_key: bool | None) -> Placement:
        """Return the nodes. ``in_key`` says whether the tenant is part of their keys.

        With None, it is so if some key comes in two tenants.
        """
        if ends.tenants is None and listed.tenants is None:
            raise InputError(
                f"--tenant: neither the edges nor the nodes have a column or attribute "
                f"{self._column!r}. Check the name, or add a --node-table that has it."
            )
        if listed.tenants is not None:
            self._check_nulls(listed.keys[listed.tenants < 0])
        if not in_key:
            tenant_of_key, shared = self._tenant_of_each_key(ends, listed)
            if shared is None:
                return self._with_plain_keys(ends, listed, tenant_of_key)
            if in_key is False or ends.tenants is None:
                raise InputError(
                    f"{shared}, so its key alone does not identify it. Give both the edges and "
                    f"the nodes the column {self._column!r}, which then becomes part of the key."
                )
            self.notes.append(f"{shared}, so each key starts with its tenant.")
        return self._with_tenant_keys(ends, listed)

    def _tenant_of_each_key(self, ends: Mentions, listed: Mentions) -> tuple[Ints, str | None]:
        """Return the tenants, and the words for a key that has two. A node's own row decides."""
        found = np.full(len(self._keys), -1)
        is_open = np.ones(len(self._keys), np.bool_)
        for keys, tenants in (listed, ends):
            if tenants is None:
                continue
            counts = is_open[keys] & (tenants >= 0)
            is_open[keys] = False
            keys, tenants = keys[counts], tenants[counts]
            found[keys] = tenants
            if len(differing := keys[found[keys] != tenants]):
                key = differing.min()
                first, second = (self._names[at] for at in np.unique(tenants[keys == key])[:2])
                where = f"the tenants {first!r} and {second!r}"
                return found, f"The node {self._keys[key]!r} is in {where}"
        if ends.tenants is None:
            self._check_nulls(np.unique(ends.keys[is_open[ends.keys]]))
        return found, None

    def _with_plain_keys(self, ends: Mentions, listed: Mentions, of_key: Ints) -> Placement:
        kept = np.flatnonzero(of_key >= 0)
        tenants = of_key[kept]
        # Each tenant keeps its places in the canonical order, and fills them in its own.
        key_of_node = np.empty_like(kept)
        key_of_node[np.argsort(tenants, kind="stable")] = kept[
            _own_order(self._keys, kept, tenants)
        ]
        nodes = np.full(len(self._keys), -1)
        nodes[key_of_node] = np.arange(len(kept))
        of_ends = nodes[ends.keys]
        if ends.tenants is not None:
            of_ends[ends.tenants != of_key[ends.keys]] = -1
        self._note_unplaced(key_of_node, listed)
        keys = _taken(self._keys, key_of_node)
        return Placement(keys, None, self._used(tenants), key_of_node, of_ends, nodes[listed.keys])

    def _with_tenant_keys(self, ends: Mentions, listed: Mentions) -> Placement:
        if ends.tenants is None:
            raise InputError(
                f"The tenant is part of the nodes' key, but the edges have no column "
                f"{self._column!r}. Select it with them."
            )
        of_listed = np.full(len(listed.keys), -1) if listed.tenants is None else listed.tenants
        key_of_node, tenants, nodes = split_by_tenant(
            self._keys,
            np.concatenate([ends.keys, listed.keys]),
            np.concatenate([ends.tenants, of_listed]),
        )
        self._note_unplaced(key_of_node, listed)
        own_keys = _taken(self._keys, key_of_node)
        keys = tenant_keys(self._names, tenants, own_keys)
        if max(map(len, keys), default=0) > MAX_KEY_LENGTH:
            key_text(max(keys, key=len))  # which refuses it
        of_ends, of_listed = np.split(nodes, [len(ends.keys)])
        return Placement(keys, own_keys, self._used(tenants), key_of_node, of_ends, of_listed)

    def _used(self, tenants: Ints) -> Tenants:
        is_used = np.bincount(tenants, minlength=len(self._names)) > 0
        names = _taken(self._names, np.flatnonzero(is_used))
        return Tenants(names, (np.cumsum(is_used) - 1)[tenants])

    def _check_nulls(self, keys: Ints) -> None:
        if not len(keys):
            return
        if not self._skip_nulls:
            raise InputError(
                f"There is no {self._column!r} for {counted(len(keys), 'node')}, such as "
                f"{self._keys[keys.min()]!r}: it is null or empty, or the node has no row. Give "
                "each node a tenant, or pass --skip-nulls to leave these out with their edges."
            )
        self.notes.append(f"Skipped {counted(len(keys), 'node')} without a tenant.")

    def _note_unplaced(self, key_of_node: Ints, listed: Mentions) -> None:
        unplaced = int((np.bincount(key_of_node, minlength=len(self._keys)) == 0).sum())
        if unplaced and listed.tenants is None:
            self.notes.append(f"Left out {counted(unplaced, 'node')} that no edge gives a tenant.")


def split_by_tenant(keys: list[str], numbers: Ints, tenants: Ints) -> tuple[Ints, Ints, Ints]:
    """Number the distinct pairs of a tenant and a key, by tenant and then in the tenant's order.

    Return each pair's key and tenant, and the pair of each mention, which is -1 without a tenant.
    """
    has_tenant = tenants >= 0
    codes, positions = np.unique((tenants * len(keys) + numbers)[has_tenant], return_inverse=True)
    tenant_of_pair, key_of_pair = np.divmod(codes, max(len(keys), 1))
    order = _own_order(keys, key_of_pair, tenant_of_pair)
    pairs = np.full(len(numbers), -1)
    pairs[has_tenant] = np.argsort(order)[positions]
    return key_of_pair[order], tenant_of_pair[order], pairs


def tenant_keys(names: Sequence[str], tenants: Ints, own_keys: Sequence[str]) -> list[str]:
    """Return ``tenant_key`` of each of many keys."""
    prefixes = _taken([tenant_key(name, "") for name in names], tenants)
    return list(map(str.__add__, prefixes, own_keys))


def _own_order(keys: list[str], numbers: Ints, tenants: Ints) -> Ints:
    """Return the order by tenant, and then as a graph of that tenant alone would sort its keys.

    That differs from the order of all keys where only some tenants have nothing but integers.
    """
    is_integer = np.fromiter(map(bool, map(PLAIN_INTEGER.fullmatch, keys)), np.bool_, len(keys))
    ranks = numbers
    if is_integer.any() and not is_integer.all():
        by_value = np.zeros(len(keys), np.int64)
        integers = sorted(np.flatnonzero(is_integer).tolist(), key=lambda at: int(keys[at]))
        by_value[integers] = np.arange(len(integers))
        has_text = np.bincount(tenants, ~is_integer[numbers]) > 0
        ranks = np.where(has_text[tenants], numbers, by_value[numbers])
    return np.argsort(tenants * len(keys) + ranks, kind="stable")


def _taken(texts: Sequence[str], places: Ints) -> list[str]:
    return list(map(texts.__getitem__, places.tolist()))
