"""The shapes in a schema that are graphs, and the settings that select each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import combinations

from sqlalchemy import Connection

from gn_graphdb.connectors.columns import unused_weight
from gn_graphdb.connectors.proposals import Proposal, Settings, limits_for, limits_for_sharing
from gn_graphdb.connectors.sql.catalog import NODES_SUFFIX, users_relations
from gn_graphdb.connectors.sql.inspection.links import Path, is_named, joined_query, links_of
from gn_graphdb.connectors.sql.inspection.sizes import Sizes
from gn_graphdb.connectors.sql.reading.ends import usual_ends
from gn_graphdb.connectors.sql.tables import Catalog, ForeignKey, Names, TableInfo
from gn_graphdb.database import open_database, optional, product_of

_FEWEST_ROWS = 3
"""A table with fewer, such as a shop's two branches, holds no nodes or things worth a graph."""


class _Rank(IntEnum):
    """The likeliest graphs are listed first."""

    EDGES = 0
    SHARING = 1
    TREE = 2
    INDIRECT = 3
    """Orders or copies, where the customers or films behind them are on offer too."""
    TWO_MODE = 4
    TRIVIAL = 5
    """Listed only where there is nothing else."""


LOCK_WAIT_SECONDS = 2
"""How long to wait for a table that another session has locked, before going on without it."""

Found = Iterator[tuple[_Rank, Proposal]]


def propose_graphs(url: str) -> list[Proposal]:
    """Return the graphs that the database's foreign keys and column names point to."""
    with open_database(url) as database:
        return database.read(lambda connection: _Search(connection).proposals())


class _Search:
    def __init__(self, connection: Connection) -> None:
        product_of(connection).catalog.limit_lock_waits(connection, LOCK_WAIT_SECONDS)
        self._connection = connection
        self._catalog = Catalog(connection)
        self._sizes = Sizes(connection)
        self._known_links: dict[TableInfo, list[ForeignKey]] = {}

    def proposals(self) -> list[Proposal]:
        found: list[tuple[_Rank, Proposal]] = []
        for relation in sorted(users_relations(self._connection), key=str):
            if self._sizes.is_offered(relation):
                # It may be a broken view, one that is not for us, or locked.
                with optional(self._connection, f"{str(relation)!r} is left out"):
                    found += self._in_table(self._catalog.table(relation))
        found.sort(key=lambda each: (each[0], -(each[1].edges or 0), -(each[1].nodes or 0)))
        # An empty table makes no graph, but of a database without data the schema is all there is.
        filled = [each for each in found if each[1].edges != 0] or found
        useful = [each for each in filled if each[0] is not _Rank.TRIVIAL] or filled
        return _with_distinct_jobs([proposal for _, proposal in useful])

    def _in_table(self, table: TableInfo) -> Found:
        yield from self._edge_graphs(table)
        keys = self._links(table)
        others = [key for key in keys if key.table is not table]
        for first, second in combinations(others, 2):
            if first.table is not second.table:
                is_trivial = self._is_tiny(first.table) or self._is_tiny(second.table)
                for rank, proposal in self._memberships(table, first, second, len(keys) == 2):
                    yield _Rank.TRIVIAL if is_trivial else rank, proposal

    def _edge_graphs(self, table: TableInfo) -> Found:
        keys = self._links(table)
        taken = [{name for key in keys for name in key.columns}]  # these have their meaning
        for first, second in combinations(keys, 2):
            if first.table is second.table is not table and first.referred == second.referred:
                yield _Rank.EDGES, self._edges(table, first.columns, second.columns, first)
        for key in keys:
            if key.table is table and set(key.columns) != set(key.referred):
                taken.append({*key.columns, *key.referred})
                yield _Rank.TREE, self._tree(table, key)
        usual = usual_ends(table.users_columns)
        if usual and not any(set(usual) <= each for each in taken) and not table.are_times(usual):
            yield _Rank.EDGES, self._edges(table, usual[:1], usual[1:], None)

    def _edges(
        self, table: TableInfo, source: Names, target: Names, key: ForeignKey | None
    ) -> Proposal:
        """Propose a table with an edge in each row."""
        settings: Settings = {"job": table.relation.name, "table": str(table)}
        settings |= {"source_column": source, "target_column": target}
        nodes = key.table if key else self._catalog.find(None, f"{table}{NODES_SUFFIX}")
        if nodes is not None and (key or len(nodes.primary_key) == 1):
            settings |= self._node_settings(nodes, key.referred if key else nodes.primary_key)
        else:
            nodes = None
        if table.may_be_null(source + target):
            settings["skip_nulls"] = True
        ends = f"{_own(source, target)} to {_own(target, source)}"
        description = f"{nodes or 'Nodes'} linked by {table} ({ends})"
        if weight := unused_weight(table.columns):
            description += f", with weights if you add --weight {weight}"
        rows, count = self._rows(table), self._rows(nodes) if nodes else None
        return Proposal(description, count, rows, settings | limits_for(count, rows, rows))

    def _tree(self, table: TableInfo, key: ForeignKey) -> Proposal:
        """Propose a table whose rows refer to each other."""
        proposal = self._edges(table, key.referred, key.columns, key)
        column = _own(key.columns, key.referred)
        settings = {**proposal.settings, "job": f"{table.relation.name}-{column}"}
        return replace(proposal, description=f"{table} linked by their {column}", settings=settings)

    def _memberships(
        self, table: TableInfo, first: ForeignKey, second: ForeignKey, is_all: bool
    ) -> Found:
        """Propose what a table that pairs two kinds of row holds."""
        if table.is_unique(first.columns) or table.is_unique(second.columns):
            return  # each of one kind has just one of the other, which links no two groups
        near = Path(table, first), Path(table, second)
        farther = [list(self._farther(path, near[1 - end])) for end, path in enumerate(near)]
        pairs = [
            near,
            *((path, near[1]) for path in farther[0]),
            *((near[0], path) for path in farther[1]),
        ]
        for pair in pairs:
            between = any(farther[end] for end in (0, 1) if pair[end] is near[end])
            for nodes, things in (pair, pair[::-1]):
                if self._rows(nodes.table) != 1 and (proposal := self._sharing(nodes, things)):
                    yield _Rank.INDIRECT if between else _Rank.SHARING, proposal
        if is_all and not any(farther):
            yield _Rank.TWO_MODE, self._two_mode(table, first, second)

    def _farther(self, path: Path, other: Path) -> Iterator[Path]:
        """Yield the paths that go on through a table of orders, copies or the like."""
        between = path.table
        if is_named(between):
            return
        for key in self._links(between):
            is_new = key.table not in (path.start, between, other.table)
            if is_new and not between.is_unique(key.columns) and not self._is_tiny(key.table):
                yield Path(path.start, key, path.key)

    def _sharing(self, nodes: Path, things: Path) -> Proposal | None:
        """Propose ``--through``, unless nearly all nodes would be linked to each other."""
        table = nodes.start
        rows, count = self._rows(table), self._rows(nodes.table)
        limits = limits_for_sharing(count, rows, self._rows(things.table))
        if limits is None:
            return None
        names = (path.table.relation.name for path in (nodes, things))
        settings: Settings = {"job": "-by-".join(names)}
        columns, via = (nodes.key.columns, things.key.columns), str(table)
        if step := nodes.first or things.first:
            settings["query"], columns = joined_query(self._connection, (nodes, things))
            via += f" and {step.table}"
        else:
            settings["table"] = str(table)
        settings |= {"source_column": columns[0], "through": columns[1], "count_parallel": True}
        settings |= self._node_settings(nodes.table, nodes.key.referred)
        if nodes.may_be_null or things.may_be_null:
            settings["skip_nulls"] = True
        description = f"{nodes.table} linked by shared {things.table} (in {via})"
        return Proposal(description, count, rows, settings | limits)

    def _two_mode(self, table: TableInfo, first: ForeignKey, second: ForeignKey) -> Proposal:
        settings: Settings = {"job": table.relation.name, "table": str(table)}
        settings |= {"source_column": first.columns, "target_column": second.columns}
        settings["two_mode"] = True
        if table.may_be_null(first.columns + second.columns):
            settings["skip_nulls"] = True
        counts = [self._rows(key.table) for key in (first, second)]
        count, rows = None if None in counts else sum(filter(None, counts)), self._rows(table)
        description = f"{first.table} and {second.table} as two kinds of node, linked by {table}"
        return Proposal(description, count, rows, settings | limits_for(count, rows, rows))

    @staticmethod
    def _node_settings(nodes: TableInfo, key: Names) -> Settings:
        settings: Settings = {"node_table": str(nodes)}
        if key != nodes.primary_key:
            settings["node_key"] = key
        return settings | ({"skip_nulls": True} if nodes.may_be_null(key) else {})

    def _links(self, table: TableInfo) -> list[ForeignKey]:
        if table not in self._known_links:
            self._known_links[table] = links_of(table, self._catalog, self._sizes)
        return self._known_links[table]

    def _rows(self, table: TableInfo) -> int | None:
        return self._sizes.rows(table.relation)

    def _is_tiny(self, table: TableInfo) -> bool:
        return 0 < (self._rows(table) or 0) < _FEWEST_ROWS


def _with_distinct_jobs(proposals: Sequence[Proposal]) -> list[Proposal]:
    """Return the proposals with names that let all of them share a store."""
    uses: Counter[str] = Counter()
    distinct = []
    for proposal in proposals:
        name = str(proposal.settings["job"])
        uses[name] += 1
        job = name if uses[name] == 1 else f"{name}-{uses[name]}"
        distinct.append(replace(proposal, settings={**proposal.settings, "job": job}))
    return distinct


def _own(columns: Names, others: Names) -> str:
    """Return the columns of one end that the other does not have too."""
    return ", ".join(name for name in columns if name not in others)
