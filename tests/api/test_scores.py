"""``edge_betweenness``, ``modularity``, and results on their way back to the caller."""

import igraph
import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb import InputError, edge_betweenness, girvan_newman, modularity

KARATE = nx.karate_club_graph()
CLUBS = dict(KARATE.nodes(data="club"))


@settings(max_examples=30)
@given(st.integers(2, 60), st.integers(1, 120), st.integers(0, 99), st.booleans())
def test_shortest_path_scores_are_igraphs(nodes, edges, seed, directed):
    graph = nx.gnm_random_graph(nodes, edges, seed=seed, directed=directed)
    peer = igraph.Graph(nodes, list(graph.edges), directed=directed)
    expected = dict(zip(peer.get_edgelist(), peer.edge_betweenness(), strict=True))
    assert edge_betweenness(graph, directed=directed) == pytest.approx(expected)


def test_the_highest_score_is_the_first_removal():
    for keywords in ({"measure": "current-flow"}, {"weight": "weight"}):
        (edge, score), *_ = edge_betweenness(KARATE, **keywords).items()
        assert (*edge, pytest.approx(score)) == girvan_newman(KARATE, **keywords).removals[0]


@settings(max_examples=30)
@given(st.lists(st.integers(0, 4), min_size=34, max_size=34), st.floats(0.2, 3), st.booleans())
def test_modularity_is_networkxs(labels, resolution, directed):
    graph = nx.DiGraph(list(KARATE.edges(data=True))) if directed else KARATE
    groups = [{node for node in graph if labels[node] == label} for label in range(5)]
    expected = pytest.approx(
        nx.community.modularity(graph, groups, resolution=resolution), abs=1e-12
    )
    keywords = {"resolution": resolution, "weight": "weight", "directed": directed}
    for partition in (groups, dict(enumerate(labels)), pd.Series(labels)):
        assert modularity(graph, partition, **keywords) == expected


@pytest.mark.parametrize(
    ("communities", "message"),
    [
        ([set(range(33))], "No community has 1 node of the graph, such as 33"),
        ([set(range(34)), {5}], "5 is in two communities"),
        ([set(range(35))], "34 is in a community, but not in the graph"),
        (CLUBS | {0: None}, "such as 0"),
        (CLUBS | {0: float("nan")}, "such as 0"),
        ([0] * 34, "0 is not a set of nodes"),
        (3, "not a partition"),
    ],
)
def test_what_is_no_partition_is_refused(communities, message):
    with pytest.raises(InputError, match=message):
        modularity(KARATE, communities)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_results_as_frames(library):
    result = girvan_newman(KARATE)

    def rows(kind):
        frame = result.to_frame(kind, library=library)
        return frame if library == "pandas" else frame.to_pandas()

    assert dict(rows("memberships").to_numpy().tolist()) == result.best().membership
    assert rows("removals").iloc[0].tolist() == [1, 0, 31, pytest.approx(71.3929, abs=1e-4), 1]
    chosen = rows("levels").query("is_chosen")
    assert chosen[["communities", "modularity"]].round(4).to_numpy().tolist() == [[5, 0.4013]]


def test_labels_go_onto_a_networkx_graph():
    graph = KARATE.copy()
    girvan_newman(graph, min_size=2).best().label_nodes(graph, "group")
    labels = dict(graph.nodes(data="group"))
    assert labels[9] is None
    assert [list(labels.values()).count(label) for label in range(4)] == [12, 10, 6, 5]


def test_refining_and_capping_need_no_new_division():
    result = girvan_newman(KARATE)
    assert result.best(refine=True).modularity == pytest.approx(0.4198, abs=5e-5)
    assert max(map(len, result.best(max_size=8).communities)) <= 8
    assert girvan_newman(KARATE, refine=True).best() == result.best(refine=True)


def test_results_describe_and_draw_themselves(tmp_path):
    result = girvan_newman(KARATE)
    assert (
        repr(result) == "<Hierarchy of 34 nodes and 78 edges; modularity 0.4013 at 5 communities>"
    )
    assert repr(result.cut(2)) == "<Cut into 2 communities of sizes [19, 15]; modularity 0.3600>"
    assert "5 (0.4013), 2 (0.3600)" in result._repr_html_()
    assert result.plot("modularity", "curve.png").axes
    assert [path.name for path in tmp_path.iterdir()] == ["curve.png"]
