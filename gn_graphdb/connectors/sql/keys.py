"""From the values of one or several key columns to the text of a node's key."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from operator import itemgetter
from typing import Any

from gn_graphdb.config.settings import KeyLikeness
from gn_graphdb.database.backends.base import Batch
from gn_graphdb.graph.joining import compound_key, joined_key
from gn_graphdb.graph.keys import key_texts
from gn_graphdb.graph.tenancy import tenant_key


def key_values(batch: Batch, places: Sequence[int]) -> list[Any]:
    """Return each row's key: the value of one column, or a tuple of several."""
    return list(map(itemgetter(*places), batch))


@dataclass(frozen=True)
class KeyFormat:
    """How the values from ``key_values`` are spelled as keys.

    >>> KeyFormat(1, "user").keys([7.0, None])
    ['user:7', None]
    >>> KeyFormat(2).keys([(1, "Li, 5%"), (1, ""), (1, None)])
    ['1,Li%2c 5%25', '1,', None]
    >>> KeyFormat(2, tenant_place=0).keys([("acme", 7), (None, 7)])
    ['acme:7', None]
    """

    width: int
    """The number of columns."""
    side: str | None = None
    """In a two-mode graph, the kind of node."""
    join_keys: tuple[KeyLikeness, ...] = ()
    tenant_place: int | None = None
    """Which of the columns is the tenant's, if that is part of the key."""

    @cached_property
    def without_tenant(self) -> "KeyFormat":
        """The format of the keys that ``split`` leaves."""
        if self.tenant_place is None:
            return self
        return KeyFormat(self.width - 1, self.side, self.join_keys)

    def split(self, values: Sequence[Any]) -> tuple[Sequence[Any], list[Any] | None]:
        """Return the values without their tenants, and those tenants if they have any."""
        if self.tenant_place is None:
            return values, None
        others = [at for at in range(self.width) if at != self.tenant_place]
        return key_values(values, others), key_values(values, [self.tenant_place])

    @property
    def is_plain(self) -> bool:
        """Whether the key is just the value, so that a ``GraphBuilder`` can take that."""
        return self.width == 1 and self.side is None

    def key(self, value: Any) -> str | None:
        """Return one key, or None if any of its columns is null."""
        if self.tenant_place is not None:
            return self.keys([value])[0]
        text = (joined_key if self.width == 1 else compound_key)(value, self.join_keys)
        return text if text is None or self.side is None else f"{self.side}:{text}"

    def keys(self, values: Sequence[Any]) -> list[str | None]:
        """Return many keys. A value that came before is not spelled again."""
        if self.is_plain and not self.join_keys:
            return key_texts(values)
        own, tenants = self.split(values)
        if tenants is not None:
            pairs = zip(key_texts(tenants), self.without_tenant.keys(own), strict=True)
            return [tenant and key and tenant_key(tenant, key) for tenant, key in pairs]
        try:
            return list(map(self._remembered_key, values))
        except TypeError:  # a value that cannot be hashed
            return list(map(self.key, values))

    @cached_property
    def _remembered_key(self) -> Any:
        return cache(self.key)
