"""The Python API, as a program calls it."""

import doctest
import importlib

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_matrix, triu

import gn_graphdb
from gn_graphdb import InputError, girvan_newman
from tests.support import ROOT

KARATE = nx.karate_club_graph()
SMALL_SIDE = {0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21}  # as in the paper's figure
FORMS = {
    "NetworkX": lambda: KARATE,
    "sparse array": lambda: nx.to_scipy_sparse_array(KARATE),
    "upper half": lambda: coo_matrix(triu(nx.to_scipy_sparse_array(KARATE))),
    "triples": lambda: (row for row in KARATE.edges(data="weight")),
    "array of triples": lambda: np.array(list(KARATE.edges(data="weight"))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_graph_gives_one_result(form):
    result = girvan_newman(FORMS[form]())
    assert result.cut(2).communities[1] == SMALL_SIDE
    assert result.peaks[:2] == [2, 5]
    assert result.best().modularity == pytest.approx(0.4013, abs=5e-5)
    weighted = girvan_newman(FORMS[form](), weight=True)
    assert weighted.removals == girvan_newman(KARATE, weight="weight").removals != result.removals
    best = weighted.best()
    assert best.modularity == pytest.approx(nx.community.modularity(KARATE, best.communities))


def test_nodes_come_back_as_they_were_given():
    graph = nx.Graph([((0, 0), (0, 1)), ((0, 1), "x")])
    graph.add_node(2.5)
    assert girvan_newman(graph).cut(2).communities == [{(0, 0), (0, 1), "x"}, {2.5}]


def test_the_choice_of_level():
    assert len(girvan_newman(KARATE, communities=3).best().communities) == 3
    assert len(girvan_newman(KARATE, resolution=0.4).best().communities) == 2
    best = girvan_newman(KARATE, min_size=6).best()
    assert list(map(len, best.communities)) == [12, 10, 6]
    assert len(best.membership) == 28


def test_only_a_real_sample_is_approximate():
    assert girvan_newman(KARATE, sample=33).approximate
    assert not girvan_newman(KARATE, sample=34).approximate


def test_stopping_at_the_best_level_so_far_warns(caplog):
    girvan_newman(KARATE, stop_after=3)
    assert not caplog.text
    girvan_newman(KARATE, stop_after=2)
    assert "stop_after" in caplog.text


@pytest.mark.parametrize(
    ("graph", "settings", "message"),
    [
        ("edges.csv", {}, "use gn_graphdb.run"),
        ([(1, 2, 3, 4)], {}, "is not an edge"),
        (np.ones((5, 4)), {}, "is square"),
        (coo_matrix(np.ones((2, 3))), {}, "is square"),
        ([], {}, "selection is empty"),
        (KARATE, {"measure": "curent-flow"}, "Did you mean 'current-flow'"),
        (KARATE, {"measure": "current-flow", "directed": True}, "both ways"),
        (KARATE, {"measure": "random-walk", "sample": 3}, "has none to draw"),
        (KARATE, {"weight_as": "length"}, "needs weight=NAME"),
        (KARATE, {"weight": "cost"}, "has no weight"),
        (KARATE, {"threads": 0}, "1 or more"),
        (KARATE, {"max_memory": "lots"}, "not a size"),
        (KARATE, {"communities": 35}, "from 1 to 34"),
    ],
)
def test_bad_input_names_its_remedy(graph, settings, message):
    with pytest.raises(InputError, match=message):
        girvan_newman(graph, **settings).best()


def test_run_stores_what_open_results_reads(tmp_path):
    nx.write_edgelist(KARATE, "club.txt", data=False)
    assert gn_graphdb.estimate("club.txt").edges == 78
    summary = gn_graphdb.run(tmp_path / "club.txt", job="club", communities=2)
    assert (summary.status, summary.communities) == ("computed", 2)
    with gn_graphdb.open_results(job="club") as results:
        assert {int(member.node) for member in results.members(1)} == SMALL_SIDE
    with pytest.raises(InputError, match=r"min.size"):
        gn_graphdb.run("club.txt", min_sise=2)


@pytest.mark.parametrize(
    "module",
    sorted(
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in ROOT.glob("gn_graphdb/**/*.py")
        if ">>>" in path.read_text(encoding="utf-8")
    ),
)
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed
