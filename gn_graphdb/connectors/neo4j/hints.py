"""Looking at a few relationships, to tell the user what a selection lacks or leaves unused."""

from collections.abc import Sequence

from neo4j import Transaction

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import any_of, quote
from gn_graphdb.connectors.neo4j.scope import LabelScope, Scope, ThroughScope
from gn_graphdb.errors import InputError, suggest

_SAMPLE = 1000
_WEIGHT_NAMES = ("weight", "strength", "length", "distance", "cost")


def check_weight(
    transaction: Transaction, weight: str | None, matches: Sequence[tuple[str, str]]
) -> None:
    """Refuse a property that no relationship has, which ``--default-weight`` would hide.

    Each of ``matches`` is some Cypher, and the variable that it binds relationships to.
    """
    if weight is None:
        return
    matched = [f"{match} WITH {variable} AS r" for match, variable in matches]
    has_it = f"WHERE r.{quote(weight)} IS NOT NULL"
    if any(transaction.run(f"{each} {has_it} RETURN 1 LIMIT 1").value() for each in matched):
        return
    if any(transaction.run(f"{each} RETURN 1 LIMIT 1").value() for each in matched):
        names = {name for each in matched for name in _properties(transaction, each)}
        hint = suggest(weight, names, "properties on them")
        raise InputError(f"No selected relationship has the property {weight!r}. {hint}")


def unused_weight(transaction: Transaction, job: Job, scope: Scope) -> list[str]:
    """Return a note on a property or column that looks like a weight, if none was asked for."""
    if job.weight is not None or isinstance(scope, ThroughScope):
        return []
    names = (
        _properties(transaction, scope.relationships)
        if isinstance(scope, LabelScope)
        else scope.columns
    )
    by_folded = {name.casefold(): name for name in names}
    found = [by_folded[name] for name in _WEIGHT_NAMES if name in by_folded]
    return [
        f"{name!r} is not used; pass --weight {name} to weight the edges." for name in found[:1]
    ]


def unused_direct_types(transaction: Transaction, scope: ThroughScope) -> list[str]:
    """Return a note on the relationships that run from one selected node to another."""
    if not scope.labels:
        return []
    sample = f"{scope.nodes} {scope.outgoing} WITH r LIMIT {_SAMPLE}"
    types = ", ".join(sorted(transaction.run(f"{sample} RETURN DISTINCT type(r)").value()))
    note = (
        f"Relationships between the nodes themselves ({types}) are not used. To count them as "
        "edges, name every type with --type."
    )
    return [note] if types else []


def explain_no_relationships(transaction: Transaction, job: Job, nodes: int) -> None:
    """Refuse a selection without relationships, where more can be said than that it is empty."""
    if job.node_where is not None:
        which = "no relationship joins two nodes that meet" if nodes else "no node meets"
        raise InputError(
            f"The selection is empty: {which} --node-where. A comparison is not met if its "
            "property is misspelt, or if it compares text with a number."
        )
    if not (job.label and job.type and nodes):
        return
    pattern = f"({any_of(job.label)})-[{any_of(job.type)}]-(other)"
    sample = f"MATCH {pattern} WITH other LIMIT {_SAMPLE}"
    found = transaction.run(f"{sample} UNWIND labels(other) AS label RETURN DISTINCT label").value()
    if others := sorted(set(found) - set(job.label)):
        raise InputError(
            "The selection is empty: those relationships lead to nodes that --label leaves out. "
            f"Their labels are {', '.join(map(repr, others))}. Add one with another --label, "
            "or link the nodes that lead to the same one with --through LABEL."
        )


def _properties(transaction: Transaction, relationships: str) -> list[str]:
    sample = f"{relationships} LIMIT {_SAMPLE}"
    return transaction.run(f"{sample} UNWIND keys(r) AS name RETURN DISTINCT name").value()
