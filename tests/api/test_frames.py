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
