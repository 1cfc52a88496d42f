"""Where a data frame has its ends, what is said about it, and the frames that come back."""

import pickle
import pickletools

import networkx as nx
import pandas as pd
import polars as pl
import pytest

from gn_graphdb import InputError, edge_betweenness, girvan_newman

PAIRS = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
ROWS = pd.DataFrame(PAIRS, columns=["who", "whom"])
VALUES = ROWS.assign(calls=[1, 2, 3], minutes=[2, 3, 1])
MATRIX = nx.to_pandas_adjacency(nx.Graph(PAIRS))
FRAMES = {
    "pairs in the index": VALUES.set_index(["who", "whom"]),
    "an index without names": VALUES.set_index(["who", "whom"]).rename_axis([None, None]),
    "columns without names": pd.DataFrame([[1, 2, 3]] * 3, pd.MultiIndex.from_tuples(PAIRS)),
    "an index alone": ROWS.set_index(["who", "whom"]),
    "a series": ROWS.groupby(["who", "whom"]).size(),
    "three levels": VALUES.assign(key=0)
    .set_index(["who", "whom", "key"])
    .rename_axis(["u", "v", "key"]),
    "one end in the index": ROWS.assign(weight=2).set_index("who"),
    "frames joined end to end": pd.concat({"may": ROWS[:2], "june": ROWS[2:]}),
    "an index of other things": ROWS.assign(day=[1, 2, 3], shop=7).set_index(["day", "shop"]),
    "twins": pl.DataFrame({"p": [0.9] * 3, "x_l": list(ROWS.who), "x_r": list(ROWS.whom)}),
    "one name twice": VALUES.set_axis(["id", "id", "calls", "minutes"], axis=1),
    "a matrix with labels first": MATRIX.reset_index(),
    "a matrix with labels last": pl.from_dict(MATRIX.assign(name=MATRIX.index).to_dict("list")),
}


@pytest.mark.parametrize("form", FRAMES)
def test_the_ends_are_found(form):
    assert edge_betweenness(FRAMES[form]) == dict(zip(PAIRS, (3, 4, 3), strict=True))


def test_the_levels_of_an_index_can_be_named_and_the_columns_weigh():
    frame = FRAMES["pairs in the index"]
    expected = dict(zip(PAIRS, (3, 2, 1), strict=True))
    assert edge_betweenness(frame, weight="calls") == expected
    assert (
        edge_betweenness(frame, source_column="who", target_column="whom", weight="calls")
        == expected
    )


def test_a_weight_is_not_taken_for_an_end():
    with pytest.raises(InputError, match="An edge needs two ends"):
        girvan_newman(pd.DataFrame({"target": [1, 2], "weight": [2, 3]}))


def test_users_and_items_with_the_same_numbers_get_a_warning(caplog):
    girvan_newman(pd.DataFrame({"user_id": [1, 2, 2, 3], "item_id": [1, 1, 2, 2]}))
    assert "two_mode=True" in caplog.text
    assert "through='item_id'" in caplog.text


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
@pytest.mark.parametrize(("other", "kind"), [(1, int), (-1, str), (2**64, str)])
def test_frames_hold_ids_past_63_bits(library, other, kind):
    result = girvan_newman([(2**63, other)])
    nodes = pl.DataFrame(result.to_frame(library=library))["node"]
    removal = pl.DataFrame(result.to_frame("removals", library=library))
    assert set(nodes) == {*removal["source"], *removal["target"]} == {kind(2**63), kind(other)}


def test_a_pickled_graph_does_not_need_the_backend():
    graph = nx.path_graph(4)
    scores = nx.edge_betweenness_centrality(graph, backend="gn_graphdb")
    pickled = pickle.dumps(graph)
    texts = [text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)]
    assert not [text for text in texts if text.startswith("gn_graphdb.")]
    with nx.config(warnings_to_ignore={"cache"}):
        assert nx.edge_betweenness_centrality(pickle.loads(pickled), backend="gn_graphdb") == scores


PURCHASES = [(1, 1, 5), (2, 1, 2), (2, 2, 4), (3, 2, 8)]
BOUGHT = pd.DataFrame(PURCHASES, columns=["user", "item", "paid"])


@pytest.mark.parametrize(
    ("rows", "keywords"),
    [
        (BOUGHT, {"through": "item", "weight": "paid"}),
        (BOUGHT[["paid", "item", "user"]], {"through": "item", "weight": "paid"}),
        (BOUGHT.assign(day=1), {"through": "item", "source_column": "user", "weight": "paid"}),
        (BOUGHT.set_index(["item", "user"]), {"through": "item", "weight": "paid"}),
        (pl.DataFrame(BOUGHT.to_dict("list")), {"through": "item", "weight": "paid"}),
        (pd.DataFrame(PURCHASES), {"through": 1, "source_column": 0, "weight": True}),
        (PURCHASES, {"through": True, "weight": True}),
        (BOUGHT.to_numpy(), {"through": True, "weight": True}),
    ],
)
def test_nodes_are_linked_through_what_they_share(rows, keywords):
    # Each of the two links carries two paths, and their strengths are 2 and 4.
    assert edge_betweenness(rows, **keywords) == {(1, 2): 1, (2, 3): 0.5}


def test_the_keywords_that_the_warning_names_keep_two_kinds_apart(caplog):
    rows = BOUGHT[["item", "user"]]
    girvan_newman(rows[["user", "item"]])
    assert "two_mode=True" in caplog.text
    assert "through='item'" in caplog.text
    caplog.clear()
    assert list(girvan_newman(rows, through="item").nodes) == [1, 2, 3]
    assert list(girvan_newman(rows.set_axis([0, 1], axis=1), through=0).nodes) == [1, 2, 3]
    both = girvan_newman(rows, two_mode=True).nodes
    assert list(both) == ["item:1", "item:2", "user:1", "user:2", "user:3"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("rows", "keywords", "advice"),
    [
        (BOUGHT, {"through": "item"}, "Name it with source_column"),
        (BOUGHT, {"through": "itme"}, "'item'"),
        (BOUGHT, {"through": "item", "source_column": "item"}, "the same column"),
        (BOUGHT, {"through": "item", "target_column": "user"}, "cannot go with target_column"),
        (PURCHASES, {"through": "item"}, "through=True"),
        (PURCHASES, {"through": True, "directed": True}, "cannot go with directed"),
        (PURCHASES, {"through": True, "two_mode": True}, "cannot go with two_mode"),
        (nx.path_graph(3), {"through": True}, "not for a graph"),
        (MATRIX, {"two_mode": True}, "not for a graph or a matrix"),
    ],
)
def test_what_cannot_hold_two_kinds_is_refused(rows, keywords, advice):
    with pytest.raises(InputError, match=advice):
        girvan_newman(rows, **keywords)
