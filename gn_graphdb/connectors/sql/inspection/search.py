"""The shapes in a schema that may be graphs."""

import logging
import math
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from sqlalchemy import Connection

from gn_graphdb.connectors.pairing import words_of
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.ranking.candidates import SIDE_EFFECT, Candidate
from gn_graphdb.connectors.ranking.names import identifies, is_id, is_name, naming_columns
from gn_graphdb.connectors.ranking.order import MOST_SECONDS, rank
from gn_graphdb.connectors.sql.catalog import users_relations
from gn_graphdb.connectors.sql.inspection.paths import Path
from gn_graphdb.connectors.sql.inspection.references import References
from gn_graphdb.connectors.sql.inspection.rights import may_hold_store
from gn_graphdb.connectors.sql.inspection.samples import SqlSampler
from gn_graphdb.connectors.sql.inspection.selections import SqlSelections
from gn_graphdb.connectors.sql.inspection.sizes import Sizes
from gn_graphdb.connectors.sql.tables import Catalog, TableInfo
from gn_graphdb.database import Database, optional, product_of

logger = logging.getLogger(__name__)

LOCK_WAIT_SECONDS = 2
"""How long to wait for a table that another session has locked, before going on without it."""

_OTHER_STORE = "gn-graphdb.db"
"""Where results go if the database cannot take them. Queries look there unasked."""
_FEWEST_ROWS = 3
"""A table with fewer, such as a shop's two branches, holds no nodes or things worth a graph."""
_MOST_PATHS = 16
"""Of each sort, from one table. Every pair of paths is a candidate."""
_NARROW = 4
"""A table with at most so many columns exists to pair them."""


def propose_graphs(database: Database, sampled: bool) -> list[Proposal]:
    """Return the graphs that are worth running. Unless ``sampled``, no value is read."""

    def propose(connection: Connection) -> list[Proposal]:
        proposals = rank(_Search(connection, sampled).candidates())
        if os.environ.get("GN_STORE") or may_hold_store(connection):
            return proposals
        return [replace(p, settings={**p.settings, "store": _OTHER_STORE}) for p in proposals]

    return database.read(propose)


class _Search:
    def __init__(self, connection: Connection, sampled: bool) -> None:
        product_of(connection).catalog.limit_lock_waits(connection, LOCK_WAIT_SECONDS)
        self._connection = connection
        catalog, sizes = Catalog(connection), Sizes(connection)
        self._tables: list[TableInfo] = []
        for relation in filter(sizes.is_offered, sorted(users_relations(connection), key=str)):
            # It may be a broken view, one that is not for us, or locked.
            with optional(connection, f"{str(relation)!r} is left out"):
                if catalog.table(relation).columns and sizes.rows(relation) != 0:
                    self._tables.append(catalog.table(relation))
        self._tables.sort(key=lambda t: (t.relation.is_view, -(sizes.rows(t.relation) or math.inf)))
        self._sampler = SqlSampler(catalog, sizes, sampled)
        self._references = References(self._tables, sizes, self._sampler)
        self._select = SqlSelections(connection, self._references, self._sampler)
        self._identifiers: dict[TableInfo, list[tuple[Path, Path]]] = {}

    def candidates(self) -> list[Candidate]:
        found: list[Candidate] = []
        deadline = time.monotonic() + MOST_SECONDS
        for done, table in enumerate(self._tables):
            if time.monotonic() > deadline:
                left = len(self._tables) - done
                logger.warning("Time ran out, so the %d smallest tables are left out.", left)
                break
            with optional(self._connection, f"{str(table)!r} is left out"):
                found += self._in_table(table)
        several = [parts for parts in self._identifiers.values() if len(parts) > 1]
        return found + [self._select.sharing_any(parts) for parts in several]

    def _in_table(self, table: TableInfo) -> Iterator[Candidate]:
        near = [Path(table, key.columns, key) for key in self._references.links(table)]
        for path in near:
            if (key := path.key) and key.table is table and set(key.columns) != set(key.referred):
                yield self._select.links(Path(table, key.referred, key), path, SIDE_EFFECT)
        ends = self._references.named_ends(table) or ()
        referred = [path.table for path in near if path.columns[-1] in ends]
        if ends and not _are_resolved(table, referred):
            yield self._select.links(self._plain(table, ends[0]), self._plain(table, ends[1]), 1)
            near = [path for path in near if path.columns[-1] not in ends]
        if table.relation.is_view and not near:
            return  # a view may be costly, and nothing says that this one holds a graph
        taken = {*ends, *(name for path in near for name in path.columns)}
        values = self._values(table, taken, is_referring=bool(near))
        self._note_identifiers(table, near, values)
        far = [farther for path in near for farther in self._farther(path)]
        paths = [path for some in (near, far, values) for path in some[:_MOST_PATHS]]
        for first, second in combinations(paths, 2):
            if first.first_columns == second.first_columns:
                continue  # the table that both lead through has this pair itself
            if first.key and second.key and first.table is second.table:
                yield from self._links(first, second)
            else:
                yield from self._sharing(first, second)

    def _farther(self, path: Path) -> Iterator[Path]:
        """Yield the paths that go on from the table that this one leads to."""
        if path.table is not None and not self._is_tiny(path):
            for key in self._references.links(path.table):
                farther = Path(path.start, key.columns, key, path.key)
                sizes = [self._select.kind(each).count or 0 for each in (path, farther)]
                # A customer's address is only that customer again.
                is_detail = _is_named(path.table) and not _is_named(key.table)
                is_detail &= sizes[1] > 0.9 * sizes[0] > 0
                is_new = key.table not in (path.start, path.table)
                if is_new and not is_detail and not self._is_tiny(farther):
                    yield farther

    def _values(self, table: TableInfo, taken: set[str], is_referring: bool) -> list[Path]:
        """Return the columns that refer to no table, yet whose values nodes might share."""
        key = self._references.key(table)
        taken = {*taken, *(key if len(key) == 1 else ())}
        if len(key) == 1 or len(table.users_columns) > _NARROW or is_referring:
            taken |= set(naming_columns(table.relation.name, table.users_columns)) - {"email"}
        texts = self._sampler.text_columns(table)
        names = [n for n in table.users_columns if n not in taken and (is_id(n) or n in texts)]
        return [
            self._plain(table, name) for name in names if name != self._references.tenant(table)
        ]

    def _plain(self, table: TableInfo, name: str) -> Path:
        """Return the path to a column's values, which each tenant may number for itself."""
        tenant = self._references.tenant(table)
        return Path(table, (tenant, name) if tenant and tenant != name else (name,))

    def _links(self, first: Path, second: Path) -> Iterator[Candidate]:
        """Yield the graph of two paths to one table, such as a reply's author and its parent's."""
        assert first.key and second.key
        if first.key.referred != second.key.referred or first.table is first.start or first.step:
            return
        likelihood = SIDE_EFFECT if _is_named(first.start) and not second.step else 1
        if second.step:
            likelihood *= self._likelihood(first) * self._likelihood(second, is_link=True)
        yield self._select.links(first, second, likelihood)

    def _sharing(self, first: Path, second: Path) -> Iterator[Candidate]:
        """Yield each end as the nodes, linked through the other, where that can join two groups."""
        table, paths = first.start, (first, second)
        if any(self._is_tiny(p) or (not p.step and table.is_unique(p.columns)) for p in paths):
            return  # each of one kind has just one of the other
        if any(path.step for path in paths) and not all(path.key for path in paths):
            return
        if any(path.step and path.owner is other.table for path, other in (paths, paths[::-1])):
            return  # one end is a table on the way to the other
        likelihood = self._likelihood(first) * self._likelihood(second)
        is_narrow = len(table.users_columns) <= _NARROW and len(self._references.key(table)) != 1
        may_be_nodes = [
            path.table is not table
            if path.key
            else words_of(path.columns[-1])[-1:] == ("id",) or (is_narrow and not other.key)
            for path, other in (paths, paths[::-1])
        ]
        if any(may_be_nodes):
            yield from self._select.sharing(paths, [likelihood * each for each in may_be_nodes])

    def _likelihood(self, path: Path, is_link: bool = False) -> float:
        """Return how likely it is that the rows say something of what lies at the path's end."""
        if path.key and self._references.roles(path.owner, path.key.table)[0] != path.key:
            return SIDE_EFFECT**2  # a second role, such as that of a last editor
        if path.step:  # an order stands for its customer, but a product not for its supplier
            return SIDE_EFFECT if _is_named(path.owner) and not is_link else 1
        is_paired = len(path.start.users_columns) <= _NARROW or is_id(path.columns[-1])
        return 1 if path.key or is_paired else SIDE_EFFECT

    def _note_identifiers(
        self, table: TableInfo, near: Sequence[Path], values: Sequence[Path]
    ) -> None:
        """Note the things that few nodes share, such as phones and cards, to join them all."""
        simple = [path for path in [*near, *values] if len(path.columns) == 1]
        pairs = []
        if own := self._references.own_reference(table):
            node = Path(table, own.columns, own)
            if not self._select.kind(node).is_record:
                pairs += [(node, thing) for thing in simple if thing.table is not table]
        if len(table.users_columns) <= 2 * _NARROW:
            nodes = [path for path in simple if path.key and not self._select.kind(path).is_record]
            pairs += [(n, t) for n in nodes for t in simple if t.table not in (n.table, table)]
        for node, thing in pairs:
            kind = self._select.kind(thing)
            if kind.naming or kind.is_record or is_name(thing.columns[0]) or node.table is None:
                continue
            nodes_, things = (self._sampler.keys(table, path.columns) for path in (node, thing))
            memberships = set(zip(nodes_ or (), things or (), strict=False))
            if identifies([value for _, value in memberships]):
                self._identifiers.setdefault(node.table, []).append((node, thing))

    def _is_tiny(self, path: Path) -> bool:
        return 0 < (self._select.kind(path).count or 0) < _FEWEST_ROWS


def _is_named(table: TableInfo) -> bool:
    """Return whether the rows have names, as people and products do, but orders and copies not."""
    return bool(naming_columns(table.relation.name, table.users_columns))


def _are_resolved(table: TableInfo, referred: Sequence[TableInfo | None]) -> bool:
    """Return whether references already tell what two columns that are called like ends mean."""
    return len(referred) == 2 or table in referred
