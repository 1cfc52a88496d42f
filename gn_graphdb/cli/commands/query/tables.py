"""Answers as tables for people: narrow enough for 80 columns, and cut to what tells most."""

import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from heapq import nlargest
from itertools import chain, islice, repeat, zip_longest
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from gn_graphdb.cli.output import DEFAULT_TABLE_ROWS, OutputFormat, print_rows, say
from gn_graphdb.common.phrases import counted, visible
from gn_graphdb.communities.answers import (
    Branch,
    Bridge,
    Community,
    Level,
    Member,
    Membership,
    Neighbour,
    Node,
    Removal,
)
from gn_graphdb.communities.named import name_and_key

if TYPE_CHECKING:
    from gn_graphdb.communities.diff import Change

Printer = Callable[[Iterable[Any], int | None], None]
"""Takes records and ``--limit``."""

_ALL_ROWS = "Add --limit 0 for all."
_NODE_ROWS = 10
_OUTLINE_ROWS = 20
_PEAKS_SHOWN = 5
_BAR_WIDTH = 30
_LEAST_ROOM = 20


def communities(found: Iterable[Community], limit: int | None) -> None:
    everything = list(found)
    alone = [each for each in everything if each.size == 1]
    alone = alone if len(alone) > 1 else []
    listed = everything[: len(everything) - len(alone)]
    if listed or not alone:
        _communities(listed, limit)
    if alone:
        line = f"{len(alone):,} communities of one node, Q share "
        line += f"{sum(each.modularity for each in alone):.4f}: "
        print(line + visible(_fitting([_best_connected(each)[0] for each in alone], len(line))))
        say("--format csv or json lists each of them.")


def members(found: Iterable[Member], limit: int | None) -> None:
    rows = ((_node(e), e.community, e.internal_edges, e.external_edges) for e in found)
    print_table(("node", "community", "edges inside", "edges outside"), rows, limit)


def memberships(found: Iterable[Membership], limit: int | None) -> None:
    rows = ((_node(each), label(each.community)) for each in found)
    print_table(("node", "community"), rows, limit)


def removals(found: Iterable[Removal], limit: int | None) -> None:
    rows = ((each.step, *_ends(each), each.betweenness, each.communities) for each in found)
    names = "step", "source", "target", "betweenness", "communities after"
    print_table(names, rows, limit, "No edge had to be removed for this level.")


def bridges(found: Iterable[Bridge], limit: int | None) -> None:
    remaining = iter(found)
    first = list(islice(remaining, 1))
    names = ["step", "source", "target", "communities", "betweenness"]
    names += ["shared" for each in first if each.things is not None]
    rows = (
        (
            *(each.step or "kept", *_ends(each)),
            f"{label(each.source_community)} - {label(each.target_community)}",
            each.betweenness,
            _few(each.things or ()),
        )[: len(names)]
        for each in chain(first, remaining)
    )
    print_table(names, rows, limit, "There is no such bridge at this level.")


def levels(found: Iterable[Level], limit: int | None) -> None:
    curve = list(found)
    highest = max(each.modularity for each in curve)
    most = len(curve) if limit is None and len(curve) <= DEFAULT_TABLE_ROWS else limit
    shown = _outline(curve, _OUTLINE_ROWS if most is None else most or len(curve))
    rows = (
        (
            *(each.communities, each.step, each.modularity),
            "#" * round(_BAR_WIDTH * each.modularity / highest) if highest > 0 else "",
            ["peak"] * each.is_peak + ["chosen"] * each.is_chosen,
        )
        for each in shown
    )
    print_table(("communities", "step", "modularity", "curve", "note"), rows, 0)
    if len(shown) < len(curve):
        say(f"\nThese {len(shown):,} of {len(curve):,} levels outline the curve. {_ALL_ROWS}")


def node(level: int, found: Iterable[Node], limit: int | None) -> None:
    (only,) = found
    most = _NODE_ROWS if limit is None else limit
    size = counted(only.community_size, "member")
    title = f' ("{only.title}")' if only.title else ""
    place = f"community {only.community}{title}, which has {size}"
    if only.community is None:
        place = f"a community of {size}, too few for a label"
    print(visible(f"Node {_node(only)} is in {place}."))
    if only.neighbours:
        print(f"Edges: {only.internal_edges:,} inside it, {only.external_edges:,} to others.")
        print("\nIts neighbours:")
        _neighbours(only, most)
    else:
        print("It has no edges.")
    if only.path:
        print("\nIts path down the hierarchy:")
        _path(only.path, level, most or len(only.path))
    else:
        print("\nIt is newer than the last division, so it has no path down the hierarchy.")


def changes(earlier: int | None, found: Iterable["Change"], limit: int | None) -> None:
    listed = list(found)
    since = "the run before" if earlier is None else f"run {earlier}"
    rows = (
        (
            each.change,
            counted(each.nodes, "node")
            if each.node is None
            else name_and_key(each.name, each.node),
            *(_few(each.before), _few(each.after)),
        )
        for each in listed
    )
    names = "change", "node or size", "community before", "community after"
    print_table(names, rows, limit, f"No community or label changed since {since}.")
    if listed:
        totals = Counter(each.change for each in listed)
        say(f"\nSince {since}: {', '.join(f'{n:,} {kind}' for kind, n in totals.items())}.")


def _communities(listed: Sequence[Community], limit: int | None) -> None:
    """Print each one's title, and such of its best-connected members as there is room for."""
    names = ["id", "size", "inside", "outside", "Q share", "conductance"]
    counts = [(e.community, e.size, e.internal_edges, e.external_edges) for e in listed]
    widest = [len(str(max(column))) for column in zip(*counts, strict=True)]
    taken = sum(max(pair) + 2 for pair in zip_longest(map(len, names), widest, fillvalue=0))
    if titles := [each.title for each in listed[:DEFAULT_TABLE_ROWS] if each.title]:
        names.append("title")
        taken += max(map(cell_len, titles)) + 2
    if not titles or room_left(taken) >= _LEAST_ROOM:
        names.append("best connected")
    rows = (
        (
            *(*numbers, each.modularity, each.conductance),
            *([each.title] if titles else []),
            _fitting(_best_connected(each), taken),
        )[: len(names)]
        for numbers, each in zip(counts, listed, strict=True)
    )
    print_table(names, rows, limit, "No community is as large as the run's --min-size.")


def _best_connected(community: Community) -> list[str]:
    names = community.best_connected_names or repeat(None)
    return list(map(name_and_key, names, community.best_connected))


def _node(record: Membership | Neighbour) -> str:
    return name_and_key(record.name, record.node)


def _ends(edge: Removal) -> tuple[str, str]:
    return name_and_key(edge.source_name, edge.source), name_and_key(edge.target_name, edge.target)


def _neighbours(centre: Node, most: int) -> None:
    by_community = defaultdict(list)
    for neighbour in centre.neighbours:
        by_community[neighbour.community].append(_node(neighbour))
    largest_first = sorted(by_community.items(), key=lambda item: -len(item[1]))
    rows = ((label(each), len(keys), _fitting(keys, taken=23)) for each, keys in largest_first)
    print_table(("community", "neighbours", "who"), rows, most)


def _path(path: Sequence[Branch], level: int, most: int) -> None:
    def is_current(at: int) -> bool:
        return path[at].first_level <= level <= path[at].last_level

    def interest(at: int) -> tuple[bool, bool, int]:
        return is_current(at), at in (0, len(path) - 1), path[at - 1].size - path[at].size

    shown = sorted(nlargest(most, range(len(path)), key=interest))
    rows = (
        (path[at].first_level, path[at].last_level, path[at].size, "this level" * is_current(at))
        for at in shown
    )
    print_table(("from level", "to level", "size", "note"), rows, 0)
    if len(shown) < len(path):
        say(f"These {len(shown):,} of its {len(path):,} steps hold the main splits. {_ALL_ROWS}")


def _outline(curve: Sequence[Level], most: int) -> list[Level]:
    """Return the chosen level, the highest peaks, and levels spread ever wider from the top."""
    chosen = [at for at, each in enumerate(curve) if each.is_chosen]
    peaks = (at for at, each in enumerate(curve) if each.is_peak)
    highest = nlargest(_PEAKS_SHOWN, peaks, key=lambda at: curve[at].modularity)
    landmarks = [*chosen, *highest, 0, len(curve) - 1]
    spare = max(1, most - len(set(landmarks)))
    spread = (round(len(curve) * (step / (spare + 1)) ** 2) for step in range(1, spare + 1))
    wanted = dict.fromkeys([*landmarks, *spread, *range(len(curve))])
    return [curve[at] for at in sorted(islice((at for at in wanted if at < len(curve)), most))]


def print_table(
    names: Sequence[str], rows: Iterable[Sequence[Any]], limit: int | None, if_empty: str = ""
) -> None:
    """Print at most ``limit`` rows, or a screenful, and say how many are left."""
    remaining = iter(rows)
    most = DEFAULT_TABLE_ROWS if limit is None else limit
    first = list(islice(remaining, 1))
    if not first:
        say(if_empty)
        return
    shown = chain(first, islice(remaining, most - 1 if most else None))
    print_rows(names, shown, OutputFormat.TABLE)
    if unshown := sum(1 for _ in remaining):
        say(f"\nThese are the first {most:,} of {most + unshown:,} rows. {_ALL_ROWS}")


def _fitting(keys: Sequence[str], taken: int) -> str:
    """Return as many whole keys as fit on the rest of a terminal's line, and at least one."""
    room = room_left(taken)
    comma = "; " if any("," in key for key in keys) else ", "
    text = keys[0]
    for shown, key in enumerate(keys[1:], start=2):
        longer = text + comma + key
        if cell_len(visible(longer)) + len(", ...") * (shown < len(keys)) > room:
            return f"{text}{comma}..."
        text = longer
    return text


def room_left(taken: int) -> int:
    """Return how many columns a line has left."""
    return (shutil.get_terminal_size().columns if sys.stdout.isatty() else 120) - taken


def _few(ids: Sequence[int | str]) -> str:
    more = f" and {len(ids) - 4:,} more" if len(ids) > 5 else ""
    return (", ".join(map(str, ids[:4] if more else ids)) or "none") + more


def label(community: int | None) -> int | str:
    """Return a community's id, or a word for none."""
    return "none" if community is None else community
