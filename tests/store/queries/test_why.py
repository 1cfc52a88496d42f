"""``query why``, against the removals replayed in NetworkX."""

import itertools
import random

import networkx as nx
import pytest

import gn_graphdb
from gn_graphdb import open_results
from gn_graphdb.errors import InputError
from gn_graphdb.store.queries import why as asking
from tests.store.queries.described import people, run_on
from tests.store.support import KARATE, barbell, write_csv


def replayed(graph, removals):
    """Return the graph's parts at first, and after each removal."""
    left = nx.MultiGraph(list(graph.edges))
    stages = [list(nx.connected_components(left))]
    for removal in removals:
        left.remove_edge(removal.source, removal.target)
        stages.append(list(nx.connected_components(left)))
    return stages


def parting(graph, stages, *keys):
    """Return the level at which two nodes lose touch, and the edges between their two parts."""
    for parts in stages:
        ours, theirs = (next(part for part in parts if key in part) for key in keys)
        if ours != theirs:
            return len(parts), set(map(frozenset, nx.edge_boundary(nx.Graph(graph), ours, theirs)))
    return None, set()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"refine": True, "min_size": 6},
        {"subdivide": 0.1},
        {"stop_after": 4},
        {"weight_as": "length"},
        {"directed": True},
    ],
    ids=str,
)
def test_the_answer_matches_a_replay(settings, monkeypatch, is_quick):
    chance = random.Random(1)
    edges = [(str(a), str(b), chance.randint(1, 9)) for a, b in [*KARATE, (40, 41)]]
    graph = nx.DiGraph() if "directed" in settings else nx.Graph()
    graph.add_weighted_edges_from(edges)
    gn_graphdb.run(write_csv(edges), weight="weight", **settings)
    length = "weight" if "weight_as" in settings else None
    distances = dict(nx.shortest_path_length(graph, weight=length))
    pairs = [("40", "41"), ("0", "40"), *chance.sample(list(itertools.permutations(graph, 2)), 14)]
    with open_results() as results:
        stages = replayed(graph, results.removals())
        labels = {each.node: each.community for each in results.memberships()}
        for number, (source, target) in enumerate(pairs[: 6 if is_quick else None]):
            # Every third search gives up at once, and loads the whole graph.
            monkeypatch.setattr(asking, "_MOST_ROUNDS", number % 3 * 100)
            why = results.why(source, target)
            if labels[source] is not None or labels[target] is not None:
                assert why.together == (labels[source] == labels[target])
            cut = set(map(frozenset, why.cut_edges))
            assert (why.level, cut) == parting(graph, stages, source, target)
            if target in distances[source]:
                assert (why.path[0], why.path[-1]) == (source, target)
                steps = [graph[a][b].get(length, 1) for a, b in itertools.pairwise(why.path)]
                assert sum(steps) == distances[source][target]
            else:
                assert why.path == ()


def test_communities_without_an_id_are_still_told_apart():
    gn_graphdb.run(write_csv([*barbell(0), (8, 9), (10, 11)]), min_size=3)
    with open_results() as results:
        assert [results.why(8, other).together for other in (9, 10)] == [True, False]
        assert results.why(0, 7, communities=3).together
        with pytest.raises(InputError, match="two different nodes"):
            results.why(8, "8")


def test_it_is_said_in_words(cli):
    gn_graphdb.run(write_csv(barbell(0)))
    assert " ".join(cli("query", "why", 3, 7).out.split()) == (
        "Node 3 and Node 7 are apart: the first is in community 0, and the second in community 1. "
        "Node 3 has 3 edges inside its own community, and 1 edge to the other one. "
        "Node 7 has 3 edges inside its own community, and no edge to the other one. "
        "The method cuts the edges that carry most traffic between groups, one by one, so that the "
        "graph falls into more and more parts. These two were first separated when it fell into 2 "
        "parts. That split left 4 nodes on the side of Node 3, and 4 on the side of Node 7. "
        "It cut 1 edge: 3 - 4. "
        "The communities are those of the stage with 2 parts, after that split. "
        "A shortest path has 2 edges: 3 > 4 > 7."
    )


def test_it_says_when_refining_overruled_the_split():
    gn_graphdb.run(write_csv(KARATE), refine=True)
    with open_results() as results:
        why = results.why(0, 2)
    assert (why.together, why.level) == (True, 2)
    assert why.explanation[2].endswith("That is what brought these two together.")


def test_a_carried_run_has_the_old_split_and_the_new_path(tmp_path):
    graph = people()
    run_on(graph, tmp_path, incremental=True)
    graph.add_node("80", name="Newcomer")
    graph.add_weighted_edges_from([("80", "0", 1), ("80", "77", 5)])
    with open_results(run_on(graph, tmp_path, incremental=True)) as results:
        joined, new = results.why("Napoleon", 78), results.why("Newcomer", 78)
    assert (joined.level, joined.cut_edges, joined.path) == (3, (), ("0", "80", "77", "78"))
    assert joined.explanation[2].startswith("When run 1 last divided the graph, nothing had to")
    assert (new.together, new.level, new.path) == (True, None, ("80", "77", "78"))
    assert new.explanation[2].startswith("Newcomer (80) came after run 1")
