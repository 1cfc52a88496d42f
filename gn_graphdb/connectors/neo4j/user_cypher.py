"""The Cypher that users write, in --query and --node-where: its parameters, and that it only reads.

It becomes a part of our own statements, which have parameters too. So the user's parameters get
other names, both in the text and where they are bound.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from neo4j import ResultSummary, Transaction
from neo4j.exceptions import Neo4jError

from gn_graphdb.connectors.neo4j import failures
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.versions import release_of
from gn_graphdb.errors import InputError, suggest

_FIRST_WITH_SCOPE_CLAUSE = (5, 23)
_PARAMETER_PREFIX = "param_"
_GAP = r"(?:\s|//[^\n]*+|/\*(?s:.*?)\*/)"  # white space or a comment
_OPTIONS = re.compile(
    rf"{_GAP}*+(?:CYPHER(?:{_GAP}++\d+)?(?:{_GAP}++\w+{_GAP}*+={_GAP}*+\w+)*{_GAP}++)+",
    re.IGNORECASE,
)
# Patterns match strings, quoted names and comments first, so as to pass over what those hold.
_NOT_CODE = rf"""('(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+"|`[^`]*+`|{_GAP})"""
_LAST_SEMICOLON = re.compile(rf"{_NOT_CODE}|;{_GAP}*+\Z")
_PARENTHESIS = re.compile(rf"{_NOT_CODE}|([()])")
# A name may hold a dollar sign, and $any(...) and $all(...) are dynamic labels.
_PARAMETER = re.compile(rf"{_NOT_CODE}|(?<![\w$])\$(?!(?i:any|all)\s*\()(?:(\w+)|`([^`]++)`)")


class Subquery(NamedTuple):
    call: str
    """The clause that runs the user's query."""
    columns: tuple[str, ...]


def parameters_in(cypher: str) -> set[str]:
    """Return the names of the parameters that some Cypher uses.

    >>> parameters_in("n.price > $least AND n.currency = '$US' // not $this")
    {'least'}
    """
    return {plain or quoted for _, plain, quoted in _PARAMETER.findall(cypher)} - {""}


def check_parameters(texts: Mapping[str, str | None], given: Collection[str]) -> None:
    """Refuse a parameter that the text of a flag uses without a value, or that none uses."""
    unused = set(given)
    for flag, cypher in texts.items():
        used = parameters_in(cypher or "")
        unused -= used
        for name in sorted(used - set(given)):
            raise InputError(f"{flag} uses ${name}, which has no value. Add --param {name}=VALUE.")
    for name in sorted(unused):
        raise InputError(
            f"--param {name} is not used. Write ${name} in {' or '.join(texts)}, outside "
            "quotation marks, or drop it."
        )


def bound_parameters(given: Mapping[str, object]) -> dict[str, object]:
    """Return the user's parameters under the names that the server knows them by."""
    return {_PARAMETER_PREFIX + name: _sendable(value) for name, value in given.items()}


def _sendable(value: object) -> object:
    if isinstance(value, list):
        return list(map(_sendable, value))
    if isinstance(value, dict):
        return {name: _sendable(each) for name, each in value.items()}
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise InputError(f"--param: {value} is too large for Cypher's integers. Give it as text.")
    if isinstance(value, Decimal):
        return float(value)
    return str(value) if isinstance(value, UUID) else value


def _renamed(cypher: str) -> str:
    return _PARAMETER.sub(
        lambda found: found[1] or f"${quote(_PARAMETER_PREFIX + (found[2] or found[3]))}", cypher
    )


def as_subquery(transaction: Transaction, query: str, wanted: Iterable[str | None]) -> Subquery:
    """Return --query as a clause. Refuses one that writes or lacks a ``wanted`` column."""
    options = found[0] if (found := _OPTIONS.match(query)) else ""
    body = _renamed(_LAST_SEMICOLON.sub(r"\1", query[len(options) :]))
    result = transaction.run(f"{options}EXPLAIN {body}")
    columns = tuple(result.keys())
    summary = result.consume()
    if summary.query_type != "r":
        raise _may_write(transaction, summary)
    for name in wanted:
        if name is not None and name not in columns:
            raise InputError(
                f"The query returns no column {name!r}. {suggest(name, columns, 'columns')} "
                "End it like: RETURN a AS source, b AS target"
            )
    # Cypher 25 allows NEXT and WHEN only in the newer form of a subquery, CALL () { }.
    is_recent = (release_of(summary.server.agent) or (0, 0)) >= _FIRST_WITH_SCOPE_CLAUSE
    return Subquery(f"{options}CALL {'() ' if is_recent else ''}{{\n{body}\n}}", columns)


def _may_write(transaction: Transaction, summary: ResultSummary) -> InputError:
    if transaction.run("EXPLAIN MATCH (n) RETURN n").consume().query_type == "r":
        return InputError("--query must only read, but this one would change the database.")
    return InputError(
        f"--query must only read, and this server ({summary.server.agent}) cannot confirm that: "
        "its EXPLAIN calls every query a write. Select with --label, --type, --through and "
        "--node-where instead."
    )


def as_condition(transaction: Transaction, node_where: str) -> str:
    """Return --node-where in parentheses. It must be one expression, as that cannot write."""
    advice = 'Write it like: --node-where "n.age >= 18 AND NOT n:Bot"'
    depth = 0
    for _, parenthesis in _PARENTHESIS.findall(node_where):
        depth += {"(": 1, ")": -1, "": 0}[parenthesis]
        if depth < 0:
            raise InputError(f"--node-where closes a parenthesis that it did not open. {advice}")
    condition = f"(\n{_renamed(node_where)}\n)"
    try:
        transaction.run(f"EXPLAIN MATCH (n) WHERE {condition} RETURN n").consume()
    except Neo4jError as error:
        if not failures.concerns_statement(error):
            raise
        raise InputError(
            f"--node-where must be a Cypher condition on n: {failures.reason_of(error)} {advice}"
        ) from None
    return condition
