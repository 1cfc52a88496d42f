"""Finding the node that a user means, by its key or by its name."""

from sqlalchemy import func

from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import canonical_order, key_text
from gn_graphdb.graph.tenancy import tenant_key
from gn_graphdb.store.descriptions import name_hash
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.queries.naming import subjects, titles_of
from gn_graphdb.store.queries.nodes import no_such_node
from gn_graphdb.store.queries.scope import Scope
from gn_graphdb.store.schema.descriptions import lasting_descriptions

_CANDIDATES_LISTED = 20
_SUGGESTIONS = 5
_MOST_SEARCHED = 1000


def find_node(scope: Scope, key_or_name: object) -> str:
    """Return the key of the one node that has this key, or else this name in any case.

    Within a tenant, a key may leave the tenant out.
    """
    text = key_text(key_or_name) or ""
    keys = [text] if scope.tenant is None else [tenant_key(scope.tenant, text), text]
    groupings = scope.groupings(keys)
    for key in keys:
        if key in groupings and scope.holds(groupings[key]):
            return key
    has_names = "name" in subjects(scope.cut)
    if has_names and (found := _with_name(scope, text)):
        if len(found) > 1:
            raise _several(scope, text, found)
        return next(iter(found))
    if text in groupings:
        raise InputError(
            f"The node {text!r} belongs to the tenant {scope.tenant_of(groupings[text])!r}, not "
            f"to {scope.tenant!r}. Drop --tenant."
        )
    if has_names and text and (similar := _similar_names(scope, text)):
        raise InputError(
            f"Run {scope.run.run} of {scope.run.job!r} has no node with the key or name {text!r}. "
            f"Did you mean {' or '.join(similar)}?"
        )
    raise no_such_node(scope.cut, text)


def _with_name(scope: Scope, text: str) -> dict[str, int]:
    """Return the groupings of the nodes with exactly this name, or else with it in another case."""
    query = select_lasting(lasting_descriptions, scope.cut.asked, "node", "name")
    rows = scope.cut.rows(query.where(lasting_descriptions.c.name_hash == name_hash(text)))
    names = {key: name for key, name in rows if name and name.casefold() == text.casefold()}
    found = {key: each for key, each in scope.groupings(names).items() if scope.holds(each)}
    return {key: each for key, each in found.items() if names[key] == text} or found


def _several(scope: Scope, name: str, groupings: dict[str, int]) -> InputError:
    keys = list(groupings)
    listed = [keys[at] for at in canonical_order(keys)[:_CANDIDATES_LISTED]]
    titles = titles_of(scope.cut, {groupings[key] for key in listed})

    def candidate(key: str) -> str:
        title = titles.get(groupings[key])
        place = f" in community {groupings[key]}" if groupings[key] >= 0 else ""
        return f"{key!r}{place}" + (f" ({title!r})" if title else "")

    more = f"; and {len(keys) - len(listed):,} more" if len(keys) > len(listed) else ""
    return InputError(
        f"{len(keys):,} nodes have the name {name!r}. Give the key of the one that you mean: "
        f"{'; '.join(map(candidate, listed))}{more}."
    )


def _similar_names(scope: Scope, text: str) -> list[str]:
    """Return the shortest names that hold the text, or else its longest word, with their keys."""
    row = lasting_descriptions.c
    query = select_lasting(lasting_descriptions, scope.cut.asked, "node", "name")
    query = query.order_by(func.length(row.name), row.node).limit(_MOST_SEARCHED)
    for part in dict.fromkeys([text, max(text.split(), key=len, default=text)]):
        rows = scope.cut.rows(query.where(row.name.icontains(part, autoescape=True)))
        groupings = scope.groupings([key for key, _ in rows])
        near = [
            each for each in rows if each.node in groupings and scope.holds(groupings[each.node])
        ]
        if near:
            return [f"{name!r} (key {key!r})" for key, name in near[:_SUGGESTIONS]]
    return []
