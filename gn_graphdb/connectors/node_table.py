"""A table of nodes beside the edges, whether it is a file, a sheet or a frame."""

import logging
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.columns import find_column, is_index_name, look_up_column
from gn_graphdb.errors import InputError
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.joining import compound_key
from gn_graphdb.graph.keys import key_text, key_texts
from gn_graphdb.graph.numbering import Column, Values, plain_values

logger = logging.getLogger(__name__)

SAMPLE_ROWS = 2_000
_ID = re.compile(r"[~_]?(node|vertex)?[ _]?(id|key)|.*:id(\(.*\))?|node|vertex", re.IGNORECASE)
_CHOICE = "node_table_key"


@dataclass(frozen=True)
class NodeColumns:
    """A table with a row for each node."""

    names: Sequence[str]
    sample: Callable[[int], Values]
    """Returns the first values of the column at a position."""
    batches: Callable[[Sequence[int]], Iterable[Sequence[Values]]]
    """Yields the columns at some positions, a batch of rows at a time. It is called once."""


class NodeTableReader:
    """Adds such a table to a builder that has all the edges.

    Attributes:
        notes: Sentences for the summary.
        choices: What the job's next run should be given.
    """

    def __init__(self, job: Job, builder: GraphBuilder, kept: Choices) -> None:
        self._job, self._builder = job, builder
        self._kept = kept.get(_CHOICE)
        self.notes: list[str] = []
        self.choices: dict[str, Any] = {}
        self._kind_prefix = ""

    def add(self, table: NodeColumns) -> None:
        job, builder, names = self._job, self._builder, table.names
        places = {
            name: find_column(names, name, flag) for name, flag in builder.wanted.described.items()
        }
        tenant = look_up_column(names, job.tenant, "--tenant")
        if job.tenant is not None and tenant is not None:
            places[job.tenant] = tenant
        key, prefix = self._named_key(table, tenant) if job.node_key else self._guess(table, tenant)
        shown = ", ".join(repr(names[at]) for at in key)
        if len(key) == 1 and builder.count_ends([prefix + names[key[0]]]):
            raise InputError(
                f"Its first row should name the columns, but {shown} is a node. Add a header."
            )
        nulls, self._kind_prefix = 0, prefix
        for columns in table.batches([*key, *places.values()]):
            keys, values = self._keys(columns[: len(key)], prefix), columns[len(key) :]
            if isinstance(keys, list) and None in keys:
                nulls += keys.count(None)
                kept = [each is not None for each in keys]
                keys, *values = (list(compress(column, kept)) for column in (keys, *values))
            builder.add_nodes(keys, dict(zip(places, values, strict=True)))
        if nulls and not job.skip_nulls:
            raise InputError(
                f"The key {shown} is null or empty in {counted(nulls, 'row')}. Choose another "
                "--node-key, or pass --skip-nulls to skip such rows."
            )
        if nulls:
            self.notes.append(f"Skipped {counted(nulls, 'node row')} without a key.")

    def finish(self) -> None:
        """Check the table against the graph, once that is built."""
        if self._job.node_table is not None:
            check_overlap(self._builder, "--node-table", self._kind_prefix)

    def _keys(self, columns: Sequence[Values], prefix: str) -> Values:
        if len(columns) > 1:
            rows = zip(*map(plain_values, columns), strict=True)
            keys = [None if "" in row else compound_key(row, self._job.join_keys) for row in rows]
        else:
            values = plain_values(columns[0])
            integers = None if prefix else Column.of_integers(values)
            if integers is not None and not integers.is_null.any():
                return integers.values
            keys = key_texts(list(values))
        return [key and prefix + key for key in keys] if prefix else keys

    def _named_key(self, table: NodeColumns, tenant: int | None) -> tuple[list[int], str]:
        """Return the key's columns, and in a two-mode graph what its keys start with."""
        key, kinds = [], self._builder.kinds
        for name in self._job.node_key:
            kind, _, rest = name.rpartition(".")
            if kind in kinds and name not in table.names:
                kinds, name = [kind], rest
            key.append(find_column(table.names, name, "--node-key"))
        if tenant in key and len(key) > 1:
            key.remove(tenant)
            self._builder.tenant_in_key = True
        return key, self._prefix(table, key[-1], kinds)

    def _guess(self, table: NodeColumns, tenant: int | None) -> tuple[list[int], str]:
        """The key is a column whose values the edges name. One that is called an id comes first."""
        job, names = self._job, table.names
        if len([name for name in job.source_column if name != job.tenant]) > 1:
            raise InputError("The edges have keys of several columns. Repeat --node-key for each.")
        others = [at for at in range(len(names)) if at != tenant]
        others.sort(key=lambda at: not names[at] or is_index_name(names[at]))
        ids = [at for at in others if _ID.fullmatch(names[at])]
        prefixes = [f"{kind}:" for kind in self._builder.kinds] or [""]

        def fit(at: int) -> int:
            return max(self._count_ends(table, at, prefix) for prefix in prefixes)

        if self._kept in names:
            key = names.index(self._kept)
        elif not others:
            raise InputError("It has no column for the nodes' key. Add one.")
        elif (key := next(filter(fit, ids), -1)) < 0:
            key = max(ids + others, key=fit)
        self.choices[_CHOICE] = names[key]
        self.notes.append(f"The node table's key is {names[key]!r}; --node-key overrules that.")
        return [key], self._prefix(table, key, self._builder.kinds)

    def _prefix(self, table: NodeColumns, key: int, kinds: Sequence[str]) -> str:
        name = table.names[key]
        for found in (
            kinds,
            [kind for kind in kinds if kind.casefold() in name.casefold()],
            [kind for kind in kinds if self._count_ends(table, key, f"{kind}:")],
        ):
            if len(found) == 1:
                return f"{found[0]}:"
        if kinds:
            flags = " or ".join(f"--node-key {kind}.{name}" for kind in kinds)
            raise InputError(f"Cannot tell which kind of node it holds. Pass {flags}.")
        return ""

    def _count_ends(self, table: NodeColumns, at: int, prefix: str) -> int:
        try:
            keys = set(filter(None, map(key_text, table.sample(at))))
        except InputError:  # too long for a key
            return 0
        return self._builder.count_ends([prefix + key for key in keys])


def check_overlap(builder: GraphBuilder, table: str, prefix: str = "") -> None:
    """After ``build``, refuse a node table that has no end of an edge, and warn if it lacks some.

    A wrong key would otherwise pass as a graph with very many isolated nodes. In a two-mode
    graph, ``prefix`` is what the keys of the table's kind start with.
    """
    if not (unlisted := [key for key in builder.unlisted if key.startswith(prefix)]):
        return
    if not builder.lists_an_end:
        raise InputError(
            f"No end of an edge is in {table}: for example {unlisted[0]!r} is not. "
            "Name the column that edges refer to with --node-key. If the keys are only spelled "
            "differently, as 2 and 2.0 are, pass --join-keys."
        )
    logger.warning(
        "%s lacks %s of the nodes that edges refer to, for example %r. They are kept.",
        *(table, f"{len(unlisted):,}", unlisted[0]),
    )
