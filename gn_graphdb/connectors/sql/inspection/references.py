"""What the columns of a table refer to: as declared, as their names say, or as their values do."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from gn_graphdb.connectors.columns import usual_pair
from gn_graphdb.connectors.pairing import find_twins, words_of
from gn_graphdb.connectors.ranking.candidates import SAMPLE_ROWS
from gn_graphdb.connectors.ranking.names import is_id, is_tenant, is_time, stem_of
from gn_graphdb.connectors.sql.catalog import NODES_SUFFIX
from gn_graphdb.connectors.sql.inspection.samples import SqlSampler
from gn_graphdb.connectors.sql.inspection.sizes import Sizes
from gn_graphdb.connectors.sql.tables import ForeignKey, Names, TableInfo

_MOST_TABLES_COMPARED = 30
_FEWEST_TABLES_OF_A_TENANT = 3


class References:
    """The keys of the tables that are on offer, and the references between those tables."""

    def __init__(self, tables: Sequence[TableInfo], sizes: Sizes, sampler: SqlSampler) -> None:
        self._tables, self._sizes, self._sampler = dict.fromkeys(tables), sizes, sampler
        self._uses = Counter(name for table in tables for name in table.columns)
        self.key = cache(self._key)
        self.links = cache(self._links)
        self._values = cache(self._find_values)

    def named_ends(self, table: TableInfo) -> tuple[str, str] | None:
        """Return two columns that are called like the ends of an edge."""
        names = table.users_columns
        twins = [each.columns for each in find_twins(names) if each.is_id]
        for pair in filter(None, [usual_pair(names), *twins[:1]]):
            ends = names[pair[0]], names[pair[1]]
            if not (table.are_times(ends) or any(map(is_time, ends))):
                return ends
        return None

    def roles(self, table: TableInfo, other: TableInfo) -> list[ForeignKey]:
        """Return the references from one table to another, in the order of the columns."""
        found = [key for key in self.links(table) if key.table is other]
        return sorted(found, key=lambda key: table.columns.index(key.columns[-1]))

    def tenant(self, table: TableInfo) -> str | None:
        """Return the column that is called like a tenant's, if there is one.

        An ``org_id`` counts only if several tables have it, since people may also share an org.
        """
        names = [
            name
            for name in filter(is_tenant, table.users_columns)
            if "tenant" in words_of(name) or self._uses[name] >= _FEWEST_TABLES_OF_A_TENANT
        ]
        return names[0] if len(names) == 1 else None

    def own_reference(self, table: TableInfo) -> ForeignKey | None:
        """Return a key of one column as a reference from each row to itself."""
        key = self.key(table)
        return ForeignKey(key, table, key) if len(key) == 1 else None

    def _key(self, table: TableInfo) -> Names:
        """Return the primary key, or else a column that is called like the table's own id."""
        if table.primary_key or table.relation.is_view:
            return table.primary_key
        own, tenant = stem_of(words_of(table.relation.name)), self.tenant(table)
        for name in filter(is_id, table.users_columns):
            if stem_of(words_of(name)[:-1]) in ("", own):
                for key in [(name,), *([(tenant, name)] if tenant and tenant != name else [])]:
                    keys = self._sampler.keys(table, key) or ()
                    if None not in keys and len(set(keys)) == len(keys):
                        return key
        return ()

    def _links(self, table: TableInfo) -> list[ForeignKey]:
        """Return the foreign keys and the implied ones, but for those that lead nowhere."""
        keys = [key for key in table.links if key.table in self._tables]
        declared = {name for key in table.foreign_keys for name in key.columns}
        ends = self.named_ends(table) or ()
        for name in table.users_columns:
            if name in declared or (name,) == self.key(table):
                continue
            found = next(
                filter(lambda key: self._fits(table, key), self._by_name(table, name)), None
            )
            if found is None and not declared and (name in ends or _may_refer(name)):
                found = self._by_values(table, ends if name in ends else (name,), name)
            keys += [found] if found else []
        return [
            key
            for key in keys
            if not any(set(key.columns) < set(wider.columns) for wider in keys)
            and not (table.may_be_null(key.columns) and self._is_unused(table, key))
        ]

    def _is_unused(self, table: TableInfo, key: ForeignKey) -> bool:
        return self._sizes.is_unused(table.relation, key.columns)

    def _by_name(self, table: TableInfo, column: str) -> Iterator[ForeignKey]:
        """Yield the tables that a column is called after, as ``OwnerUserId`` is after ``Users``."""
        found = []
        ends = self.named_ends(table) or ()
        if column in ends:
            found += self._called.get(stem_of(words_of(table.relation.name + NODES_SUFFIX)), [])
        # Two ends hold the same kind, so friend_id refers to what user_id does.
        for name in [column, *(ends if column in ends else ())]:
            words = tuple(word for word in words_of(name) if not word.isdigit())
            for start in range(len(words) - 1 if is_id(name) else 0):
                found += self._called.get(stem_of(words[start:-1]), [])
            found += self._keyed.get(words, [])
        if words_of(column) == ("parent", "id") and column not in ends:
            found.append(table)
        for other in found:
            if other.relation.schema == table.relation.schema:
                yield from self._key_to(table, column, other)

    def _key_to(self, table: TableInfo, column: str, other: TableInfo) -> Iterator[ForeignKey]:
        """Yield the reference, if the table has the rest of the other's key, such as its tenant."""
        key = self.key(other)
        if key and set(key[:-1]) <= set(table.columns) - {column}:
            columns = (*key[:-1], column)
            if other is not table or columns != key:
                yield ForeignKey(columns, other, key)

    def _fits(self, table: TableInfo, key: ForeignKey) -> bool:
        """Return False if the samples show that the values are not those of the other table."""
        known = self._values(key.table, key.referred)
        if known is None or len(known) >= SAMPLE_ROWS:
            return True
        values = self._values(table, key.columns) or set()
        return len(values & known) >= len(values) / 2

    def _by_values(self, table: TableInfo, columns: Names, column: str) -> ForeignKey | None:
        """Return the reference to the table whose keys fit the values best, unless two tie."""
        values = set().union(*(self._values(table, (name,)) or () for name in columns))
        if len(values) < 2:
            return None
        sized = [pair for pair in self._by_size if 0.98 * len(values) <= pair[0]]
        found = [
            (len(known), key)
            for _, other in sized[:_MOST_TABLES_COMPARED]
            for key in self._key_to(table, column, other)
            if _are_keys(values, known := self._values(other, key.referred[-1:]) or set())
        ]
        found.sort(key=lambda pair: pair[0])
        is_doubtful = len(found) > 1 and found[1][0] < 1.05 * found[0][0]
        return found[0][1] if found and not is_doubtful else None

    def _is_entity(self, table: TableInfo) -> bool:
        """Return whether one column names a row, perhaps within a tenant."""
        return len(set(self.key(table)) - {self.tenant(table)}) == 1

    def _find_values(self, table: TableInfo, columns: Names) -> set[str] | None:
        keys = self._sampler.keys(table, columns)
        return None if keys is None else set(filter(None, keys))

    @cached_property
    def _called(self) -> dict[str, list[TableInfo]]:
        """The tables by their names, and then by those without a prefix such as ``app_``."""
        called: dict[str, list[TableInfo]] = {}
        for skipped in (0, 1):
            for table in self._tables:
                if words := words_of(table.relation.name)[skipped:]:
                    called.setdefault(stem_of(words), []).append(table)
        return called

    @cached_property
    def _keyed(self) -> dict[tuple[str, ...], list[TableInfo]]:
        """The tables by the name of their key, where that says more than ``id``."""
        keyed: dict[tuple[str, ...], list[TableInfo]] = {}
        for table in self._tables:
            if len(key := table.primary_key) == 1 and len(words := words_of(key[0])) > 1:
                keyed.setdefault(words, []).append(table)
        return keyed

    @cached_property
    def _by_size(self) -> list[tuple[int, TableInfo]]:
        """The tables of entities that a sample holds whole, the smallest first."""
        sized = [(self._sizes.rows(table.relation) or 0, table) for table in self._tables]
        small = [(n, t) for n, t in sized if 0 < n < SAMPLE_ROWS and self._is_entity(t)]
        return sorted(small, key=lambda pair: pair[0])


def _are_keys(values: set[str], keys: set[str]) -> bool:
    """Return whether the values are among the keys, and not just by being small numbers."""
    known = values & keys
    if len(known) < 0.98 * len(values):
        return False
    if not all(key.isdecimal() for key in keys):
        return True
    last = max(map(int, known))
    return sum(int(key) <= last for key in keys) >= 0.9 * len(keys)


def _may_refer(column: str) -> bool:
    """Return whether a name is like ``author_id``, ``created_by`` or ``reports_to``."""
    words = words_of(column)
    return len(words) > 1 and words[-1] in ("id", "by", "to")
