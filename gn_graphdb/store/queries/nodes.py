"""One node: its community, its neighbours and its path down the hierarchy, all by index."""

import difflib

from sqlalchemy import Integer, cast, func, literal, select

from gn_graphdb.communities.answers import Branch, Neighbour, Node
from gn_graphdb.database import product_of
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_text
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.queries import carried
from gn_graphdb.store.queries.level import AnyRow, StoredLevel
from gn_graphdb.store.schema import lasting_nodes, run_branches, run_edges, run_nodes

# Of an IN list and of a recursion. MariaDB ends a recursion silently after 1,000 rounds.
_CHUNK = 500
# Spelling is compared in Python, so on a large run only with the keys that sort nearby.
_SPELLINGS_EACH_SIDE = 5_000
_SUGGESTIONS = 3


def node(cut: StoredLevel, key: object) -> Node:
    """Return the node, or refuse the key and name similar ones."""
    text = key_text(key) or ""
    found = cut.rows(cut.select(run_nodes, "position").where(run_nodes.c.node == text))
    placed = _nodes_at(cut, [row.position for row in found])
    path = [branch for row in placed for branch in _path(cut, row.position, row.branch)]
    branches = tuple(Branch(row.first_level, row.last_level, row.stop - row.start) for row in path)
    if cut.is_carried and (answer := carried.node(cut, text, branches)):
        return answer
    if cut.is_carried or not placed:
        raise no_such_node(cut, text)
    own, label = placed[0], cut.labeller()
    others = _other_ends(cut, own.position)
    if cut.has_figures:
        figures = cut.select(run_nodes, "internal_edges", "community_size")
        ((inside, size),) = cut.rows(figures.where(run_nodes.c.position == own.position))
    else:
        home = next(range(each.start, each.stop) for each in path if each.last_level >= cut.level)
        inside, size = sum(other in home for other in others), len(home)
    return Node(
        job=cut.run.job,
        node=text,
        node_int=own.node_int,
        community=label(own.position, own.community),
        internal_edges=inside,
        external_edges=len(others) - inside,
        community_size=size,
        neighbours=tuple(
            Neighbour(row.node, label(row.position, row.community))
            for row in _nodes_at(cut, sorted(set(others)))
        ),
        path=branches,
    )


def no_such_node(cut: StoredLevel, key: str) -> InputError:
    """Return the error for a key that the run does not have, which names similar ones."""
    return InputError(
        f"Run {cut.run.run} of {cut.run.job!r} has no node {key!r}. {_hint(cut, key)}"
    )


def _other_ends(cut: StoredLevel, position: int) -> list[int]:
    ends = run_edges.c.source_position, run_edges.c.target_position
    return [
        other
        for near, far in (ends, ends[::-1])
        for (other,) in cut.rows(cut.select(run_edges, far).where(near == position))
    ]


def _nodes_at(cut: StoredLevel, positions: list[int]) -> list[AnyRow]:
    """Return the nodes in canonical order."""
    columns = "node_index", "position", "node", "node_int", "branch", "community"
    query = cut.select(run_nodes, *columns)
    chunks = (positions[at : at + _CHUNK] for at in range(0, len(positions), _CHUNK))
    return sorted(
        row for chunk in chunks for row in cut.rows(query.where(run_nodes.c.position.in_(chunk)))
    )


def _path(cut: StoredLevel, position: int, smallest: int) -> list[AnyRow]:
    """Return the branches that hold a position, largest first."""
    branch = run_branches.c
    columns = "parent", "first_level", "last_level", "start", "stop"
    query = cut.select(run_branches, *columns).order_by(branch.branch)
    holding = query.where(branch.start <= position, branch.stop > position)
    if product_of(cut.connection).capabilities.prefers_scans:  # one scan, not one for each step
        return cut.rows(holding)
    path = cut.rows(query.where(branch.branch.in_(_ancestors(cut, smallest))))
    if path[0].parent < 0:
        return path
    # Where nodes peel off one by one, one pass over the earlier branches beats a long climb.
    return cut.rows(holding.where(branch.branch <= path[0].parent)) + path


def _ancestors(cut: StoredLevel, branch: int) -> list[int]:
    """Return a branch and up to a chunk of those above it."""
    walk = select(
        cast(literal(branch), Integer).label("branch"), cast(literal(1), Integer).label("depth")
    ).cte("walk", recursive=True)
    parent = cut.select(run_branches, "parent").where(run_branches.c.branch == walk.c.branch)
    further = select(parent.scalar_subquery(), walk.c.depth + 1)
    walk = walk.union_all(further.where(walk.c.branch >= 0, walk.c.depth < _CHUNK))
    return list(cut.connection.scalars(select(walk.c.branch).where(walk.c.branch >= 0)))


def _hint(cut: StoredLevel, wanted: str) -> str:
    key, folded = (lasting_nodes if cut.is_carried else run_nodes).c.node, wanted.casefold()
    query = (
        select_lasting(lasting_nodes, cut.run, key)
        if cut.is_carried
        else cut.select(run_nodes, key)
    )
    query = query.limit(_SPELLINGS_EACH_SIDE)
    searches = (
        query.where(key >= wanted).order_by(key),
        query.where(key < wanted).order_by(key.desc()),
        query.where(key.icontains(wanted, autoescape=True)).order_by(func.length(key), key),
    )
    keys = sorted({row.node for search in searches for row in cut.rows(search)})
    likeness = {each: _likeness(folded, each.casefold()) for each in keys}
    best = max(likeness.values())
    near = sorted(
        (each for each in keys if likeness[each] > 0.9 * best), key=lambda k: -likeness[k]
    )
    if near:
        return f"Did you mean {' or '.join(map(repr, near[:_SUGGESTIONS]))}?"
    return f"Its keys look like {', '.join(map(repr, keys[:_SUGGESTIONS]))}."


def _likeness(wanted: str, key: str) -> float:
    """Return more for a better match, and 0 for a poor one."""
    # Keys of several kinds of node are "kind:value", and people type the value.
    if wanted.strip() in (key.strip(), key.partition(":")[2]) and wanted:
        return 2
    if wanted and wanted in key:
        return 0.6 + 0.4 * len(wanted) / len(key)
    matcher = difflib.SequenceMatcher(None, key[:64], wanted[:64])
    return ratio if matcher.quick_ratio() >= 0.6 and (ratio := matcher.ratio()) >= 0.6 else 0
