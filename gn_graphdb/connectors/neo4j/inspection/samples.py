"""The first nodes and relationships that match a pattern, each read with a time limit."""

import logging
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from neo4j.exceptions import Neo4jError

from gn_graphdb.connectors.neo4j import failures
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import JOB, not_ours, quote
from gn_graphdb.connectors.ranking.candidates import (
    SAMPLE_ROWS,
    SAMPLE_SECONDS,
    Attributes,
    PairSample,
    is_short_text,
    sampled_keys,
)

logger = logging.getLogger(__name__)

_PROBED = 100
"""So many nodes or relationships show which properties there are."""
_IS_NUMBER = "value IS :: INTEGER NOT NULL OR value IS :: FLOAT NOT NULL"


class CypherSampler:
    """Reads samples, unless it is turned off. It shows no property that a job has written."""

    def __init__(self, connection: Connection, is_on: bool) -> None:
        self._connection, self.is_on = connection, is_on
        self.properties = cache(self._properties)
        self.values = cache(self._values)

    def pairs(self, match: str, count: int, weights: Sequence[str] = ()) -> PairSample | None:
        """Return the first ``a`` and ``b`` that a ``MATCH`` binds, with properties of its ``r``."""
        entry = ["elementId(a)", "elementId(b)", *(f"r.{quote(name)}" for name in weights)]
        rows = self._collect(f"{match} WHERE {not_ours('a')} AND {not_ours('b')}", entry)
        if rows is None:
            return None
        tails, heads, *numbers = ([row[at] for row in rows] for at in range(len(entry)))
        share = 1 if len(rows) < SAMPLE_ROWS else len(rows) / max(count, len(rows) + 1)
        return PairSample((tails, heads), share, dict(zip(weights, numbers, strict=True)))

    def numeric_properties(self, match: str) -> list[str]:
        """Return the properties of the first ``r`` of a ``MATCH`` that hold numbers."""
        rows = self._fetch(
            f"{match} WITH r LIMIT {_PROBED} UNWIND keys(r) AS name WITH name, r[name] AS value "
            f"WHERE {_IS_NUMBER} RETURN DISTINCT name"
        )
        return sorted(name for (name,) in rows or () if self._is_users(name))

    def _properties(self, label: str) -> dict[str, bool]:
        """Return the properties that hold numbers or short texts, and whether they hold texts."""
        rows = self._fetch(
            f"MATCH (n:{quote(label)}) WITH n LIMIT {_PROBED} UNWIND keys(n) AS name "
            f"WITH name, n[name] AS value WHERE {_IS_NUMBER} OR value IS :: STRING NOT NULL "
            "RETURN name, collect(value)"
        )
        return {
            name: isinstance(values[0], str)
            for name, values in sorted(rows or ())
            if self._is_users(name)
            and all(is_short_text(value) or not isinstance(value, str) for value in values)
        }

    def _values(self, label: str, names: tuple[str, ...]) -> Attributes:
        """Return these properties of the first nodes."""
        entry = ["elementId(n)", *(f"n.{quote(name)}" for name in names)]
        rows = (names and self._collect(f"MATCH (n:{quote(label)})", entry)) or []
        ids = [row[0] for row in rows]
        return {
            name: dict(zip(ids, sampled_keys(row[at] for row in rows), strict=True))
            for at, name in enumerate(names, start=1)
        }

    def _collect(self, match: str, entry: Sequence[str]) -> list[list[Any]] | None:
        """Return the rows as one list, which the driver decodes far faster than records."""
        rows = self._fetch(
            f"{match} WITH [{', '.join(entry)}] AS entry LIMIT {SAMPLE_ROWS} RETURN collect(entry)"
        )
        return None if rows is None else [entry for (entries,) in rows for entry in entries]

    def _fetch(self, statement: str) -> list[list[Any]] | None:
        def attempt() -> list[list[Any]] | None:
            try:
                with self._connection.transaction(write=False, timeout=SAMPLE_SECONDS) as tx:
                    return tx.run(statement).values()
            except Neo4jError as error:
                if failures.concerns_login(error):
                    raise
                logger.warning("A sample is left out: %s", failures.reason_of(error))
                return None

        return self._connection.retrying(attempt) if self.is_on else None

    def _is_users(self, name: str) -> bool:
        return not name.startswith(self._our_prefixes)

    @cached_property
    def _our_prefixes(self) -> tuple[str, ...]:
        rows = self._fetch(f"MATCH (job:{JOB}) RETURN DISTINCT job.prefix") or []
        return ("gn_", *(f"{prefix}_" for (prefix,) in rows))
