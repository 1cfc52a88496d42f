"""From paths to a candidate: the settings that select its graph, and the way to sample it."""

from collections.abc import Sequence
from functools import cache, partial

from sqlalchemy import Connection

from gn_graphdb.connectors.pairing import words_of
from gn_graphdb.connectors.ranking.candidates import (
    Attributes,
    Candidate,
    Kind,
    PairSample,
    PairSource,
    Settings,
    merged,
)
from gn_graphdb.connectors.ranking.names import (
    is_id,
    listed,
    may_be_tenant,
    naming_columns,
    stem_of,
)
from gn_graphdb.connectors.sql.inspection.paths import Path, joined_query, union_query
from gn_graphdb.connectors.sql.inspection.references import References
from gn_graphdb.connectors.sql.inspection.samples import SqlSampler, joined_keys
from gn_graphdb.connectors.sql.tables import Names, TableInfo

_MOST_WEIGHTS = 8
_FEW_ROWS = 10
"""A table of so few rows, such as of tenants or branches, only sorts the rows that refer to it."""
_TWO_MODE = 0.4


class SqlSelections:
    """Makes the candidates of one database."""

    def __init__(self, connection: Connection, references: References, sampler: SqlSampler) -> None:
        self._connection, self._references, self._sampler = connection, references, sampler
        self._kind_of = cache(self._describe)

    def kind(self, path: Path) -> Kind:
        """Return what lies at the end of a path."""
        if path.key is None:
            return Kind(path.columns[-1])
        return self._kind_of(path.key.table, path.key.referred)

    def links(self, source: Path, target: Path, likelihood: float) -> Candidate:
        """Return the graph with an edge in each row."""
        table, paths = source.start, (source, target)
        settings, (tails, heads) = self._selecting(paths, ("source", "target"))
        settings |= {"source_column": tails, "target_column": heads, **self._node_settings(source)}
        nodes = self.kind(source) if source.key else Kind(f"{table} nodes")
        job = table.relation.name
        ends = f"{_shown(source, target)} to {_shown(target, source)}"
        description = f"{source.table or 'Nodes'} linked by {table} ({ends})"
        if source.table is table and source.columns == self._references.key(table):
            job += f"-{_shown(target, source)}"
            description = f"{table} linked by their {_shown(target, source)}"
        elif source.step or target.step:
            job = f"{source.table and source.table.relation.name}-by-{job}"
        return Candidate(
            description,
            {"job": job, **settings, **_tenant_in_keys(tails, heads)},
            self._rows(paths),
            nodes,
            likelihood=likelihood,
            shared_columns=self._shared_columns(source, target),
        )

    def sharing(self, paths: tuple[Path, Path], likelihoods: Sequence[float]) -> list[Candidate]:
        """Return each end as the nodes, linked through the other, unless its likelihood is 0."""
        rows = self._rows(paths)
        tables = dict.fromkeys([paths[0].start, *(path.owner for path in paths)])
        candidates = []
        for end, likelihood in enumerate(likelihoods):
            if not likelihood:
                continue
            nodes, things = paths[end], paths[1 - end]
            settings, (members, shared) = self._selecting((nodes, things))
            settings |= {"source_column": members, "through": shared, **self._node_settings(nodes)}
            names = [p.table.relation.name if p.table else p.columns[-1] for p in (nodes, things)]
            kinds = self.kind(nodes), self.kind(things)
            where = " and ".join(map(str, tables))
            if roles := [path.columns[-1] for path in (nodes, things) if self._is_role(path)]:
                where += f", by {' and '.join(roles)}"
            candidate = Candidate(
                f"{kinds[0].name} linked by shared {kinds[1].name} (in {where})",
                {"job": "-by-".join(names), **settings, **_tenant_in_keys(members, shared)},
                rows,
                *kinds,
                node_end=end,
                likelihood=likelihood,
                is_basket=_is_basket(things),
                shared_columns=self._shared_columns(nodes, things),
                two_mode=self._two_mode(paths, rows),
            )
            candidates.append(candidate)
        return candidates

    def sharing_any(self, parts: Sequence[tuple[Path, Path]]) -> Candidate:
        """Return the nodes of one table, linked by things of several kinds."""
        names = [t.table.relation.name if t.table else t.columns[0] for _, t in parts]
        first, nodes = parts[0][0], self.kind(parts[0][0])
        settings: Settings = {
            "job": f"{first.table and first.table.relation.name}-by-shared-values",
            "query": union_query(self._connection, parts),
            "source_column": "node",
            "through": ("kind", "thing"),
            **self._node_settings(first),
        }
        count = sum(self._sampler.count(node.start) or 0 for node, _ in parts)
        rows = PairSource(
            count, lambda: merged([self._draw(part, ()) for part in parts]), may_be_null=True
        )
        description = f"{nodes.name} linked by any shared {listed(names)}"
        return Candidate(description, settings, rows, nodes, Kind("values"), finds_rings=True)

    def _is_role(self, path: Path) -> bool:
        """Return whether the table's name does not say which column leads to it."""
        if path.table is None:
            return False
        return path.table is path.owner or len(self._references.roles(path.owner, path.table)) > 1

    def _two_mode(self, paths: tuple[Path, Path], rows: PairSource) -> Candidate | None:
        table, kinds = paths[0].start, [self.kind(path) for path in paths]
        if rows.joins or not all(kind.count for kind in kinds):
            return None
        settings: Settings = {"job": table.relation.name, "table": str(table), "two_mode": True}
        settings |= {"source_column": paths[0].columns, "target_column": paths[1].columns}
        both = Kind(" and ".join(kind.name for kind in kinds), sum(k.count or 0 for k in kinds))
        description = f"{both.name} as two kinds of node, linked by {table}"
        return Candidate(description, settings, rows, both, likelihood=_TWO_MODE)

    def _selecting(self, paths: Sequence[Path], called: Names = ()) -> tuple[Settings, list[Names]]:
        """Return the table or the query, and the columns of each path in it."""
        if any(path.step for path in paths):
            query, columns = joined_query(self._connection, paths, called=called)
            return {"query": query}, columns
        return {"table": str(paths[0].start)}, [path.columns for path in paths]

    @staticmethod
    def _node_settings(path: Path) -> Settings:
        if path.key is None:
            return {}
        table, key = path.key.table, path.key.referred
        settings: Settings = {"node_table": str(table)}
        if key != table.primary_key:
            settings["node_key"] = key
        return settings | ({"skip_nulls": True} if table.may_be_null(key) else {})

    def _describe(self, table: TableInfo, key: Names) -> Kind:
        naming = naming_columns(table.relation.name, table.users_columns)
        referred = {link.table for link in self._references.links(table)} - {table}
        counts = [self._sampler.count(other) for other in referred]
        is_record = not naming and any(count is None or count > _FEW_ROWS for count in counts)
        tenants = cache(partial(self._draw_tenants, table, key))
        return Kind(str(table), self._sampler.count(table), naming, is_record, tenants)

    def _tenant_columns(self, table: TableInfo) -> list[str]:
        links = self._references.links(table)
        referring = {key.columns[0]: key.table for key in links if len(key.columns) == 1}
        return [
            name
            for name in table.users_columns
            if (name in referring or may_be_tenant(name))
            and referring.get(name) is not table
            and (name,) != self._references.key(table)
        ]

    def _shared_columns(self, nodes: Path, other: Path) -> Names:
        if nodes.table is None:
            return ()
        tables = {other.table or nodes.start, nodes.start if other.table is nodes.table else None}
        others = [table for table in tables if table not in (None, nodes.table)]
        return tuple(
            name
            for name in self._tenant_columns(nodes.table)
            if others and all(table and name in table.columns for table in others)
            if name not in nodes.columns + other.columns
        )

    def _draw_tenants(self, table: TableInfo, key: Names) -> Attributes:
        names = self._tenant_columns(table)
        found = self._sampler.columns(table, [*key, *names]) if names else None
        if not found:
            return {}
        keys = joined_keys([found[name] for name in key])
        return {name: dict(zip(keys, joined_keys([found[name]]), strict=True)) for name in names}

    def _rows(self, paths: tuple[Path, Path]) -> PairSource:
        table, joins = paths[0].start, sum(path.step is not None for path in paths)
        keys = {name for link in self._references.links(table) for name in link.columns}
        keys |= {*self._references.key(table), *paths[0].columns, *paths[1].columns}
        numeric = [n for n in self._sampler.numeric_columns(table) if not (n in keys or is_id(n))]
        # The numbers in a table of named rows describe those rows, and not a link.
        is_plain = not joins and not naming_columns(table.relation.name, table.users_columns)
        weights = numeric[:_MOST_WEIGHTS] if is_plain else []
        texts = self._sampler.text_columns(table)  # an empty text counts as a null
        may_be_null = any(
            path.owner.may_be_null(path.columns) or (not path.key and path.columns[-1] in texts)
            for path in paths
        )
        draw = partial(self._draw, paths, weights)
        return PairSource(self._sampler.count(table), draw, weights, joins, may_be_null)

    def _draw(self, paths: tuple[Path, Path], weights: Sequence[str]) -> PairSample | None:
        table = paths[0].start
        wanted = [*paths, *(Path(table, (name,)) for name in weights)]
        first = self._sampler.first_rows(table, [n for path in wanted for n in path.first_columns])
        query, labels = joined_query(self._connection, wanted, f"({first})")
        rows = self._sampler.fetch(query, *dict.fromkeys([table, *(path.owner for path in paths)]))
        if rows is None:
            return None
        selected = dict.fromkeys(label for each in labels for label in each)
        values = {label: [row[at] for row in rows] for at, label in enumerate(selected)}
        tails, heads = (joined_keys([values[label] for label in each]) for each in labels[:2])
        numbers = {name: values[label] for name, (label,) in zip(weights, labels[2:], strict=True)}
        return PairSample((tails, heads), self._sampler.share(table, len(rows)), numbers)


def _is_basket(path: Path) -> bool:
    """Return whether the rows are parts of what the path leads to, by their key or their name."""
    if path.step or path.table is None:
        return False
    part, whole = (stem_of(words_of(t.relation.name)) for t in (path.start, path.table))
    return part.startswith(whole) or set(path.columns) < set(path.start.primary_key)


def _tenant_in_keys(first: Names, second: Names) -> Settings:
    """Return the tenant, where the keys at both ends start with the same column."""
    return {"tenant": first[0]} if len(first) > 1 and first[0] == second[0] else {}


def _shown(path: Path, other: Path) -> str:
    """Return the columns of one end that the other does not have too, and the way to them."""
    own = [name for name in path.columns if name not in other.columns] or path.columns[-1:]
    return (f"{path.step.columns[-1]}." if path.step else "") + ", ".join(own)
