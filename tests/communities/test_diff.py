from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.communities.diff import Change, Comparison, Labelling, compare, compare_labels
from gn_graphdb.communities.publication import NO_LABEL, Partition
from tests.store.queries.support import in_order
from tests.support import graph_of

labellings = st.dictionaries(st.sampled_from("abcdefghijkl"), st.none() | st.integers(0, 4))


def labels(communities):
    return {node: community for community, nodes in communities.items() for node in nodes}


def changes(earlier, later, **options):
    found = compare_labels(labels(earlier), labels(later), **options)
    return [(each.change, each.node or each.nodes, each.before, each.after) for each in found]


def test_split():
    assert changes({0: "abcde"}, {0: "abc", 4: "de"}) == [
        ("split", 5, (0,), (0, 4)),
        ("moved", "d", (0,), (4,)),
        ("moved", "e", (0,), (4,)),
    ]


def test_merge():
    assert changes({0: "abc", 1: "d"}, {0: "abcd"}) == [
        ("merged", 4, (0, 1), (0,)),
        ("moved", "d", (1,), (0,)),
    ]


def test_one_node_changing_sides_is_no_split_or_merge():
    assert changes({0: "abc", 1: "de"}, {0: "ab", 1: "cde"}) == [("moved", "c", (0,), (1,))]


def test_newcomers_who_take_one_node_along_are_born():
    assert changes({0: "abc", 1: "z"}, {0: "ab", 2: "cxy"}) == [
        ("born", 3, (), (2,)),
        ("gone", 1, (1,), ()),
        ("moved", "c", (0,), (2,)),
        ("joined", "x", (), (2,)),
        ("joined", "y", (), (2,)),
        ("left", "z", (1,), ()),
    ]


def test_a_community_that_falls_below_the_least_size_is_gone():
    assert changes({0: "ab", None: "z"}, {None: "az"}) == [
        ("gone", 2, (0,), ()),
        ("moved", "a", (0,), ()),
        ("left", "b", (0,), ()),
    ]


def test_ids_that_are_only_ranks_are_paired_by_overlap():
    found = changes({0: "abcd", 1: "efg"}, {0: "defg", 1: "abc"}, stable_ids=False)
    assert found == [("moved", "d", (0,), (0,))]


@given(labellings, st.permutations(range(5)))
def test_the_same_groups_show_no_change(labelling, renamed):
    assert compare_labels(labelling, labelling) == []
    other = {node: old if old is None else renamed[old] for node, old in labelling.items()}
    assert compare_labels(labelling, other, stable_ids=False) == []


@given(labellings, labellings)
def test_the_changes_lead_from_one_run_to_the_other(earlier, later):
    replayed, before, after = dict(earlier), {None}, {None}
    for change in compare_labels(earlier, later):
        if change.node is None:
            before.update(change.before)
            after.update(change.after)
        elif change.change == "left":
            del replayed[change.node]
        else:
            replayed[change.node] = change.after[0] if change.after else None
    assert replayed == later
    assert set(earlier.values()) - set(later.values()) <= before
    assert set(later.values()) - set(earlier.values()) <= after


@given(labellings, labellings)
def test_changes_can_be_counted_and_only_the_first_listed(earlier, later):
    every = compare_labels(earlier, later)
    ids = [
        [NO_LABEL if each is None else each for each in run.values()] for run in (earlier, later)
    ]
    comparison = Comparison(
        *map(Labelling, (list(earlier), list(later)), (np.array(each, np.int64) for each in ids))
    )
    assert comparison.counts == Counter(each.change for each in every)
    firsts = {each.change: each for each in reversed(every)}
    assert set(comparison.changes(most_of_a_kind=1)) == set(firsts.values())


def test_partitions_are_compared_by_their_published_ids():
    tree = in_order(graph_of([("a", "b"), ("b", "c")]), [1, 0])
    whole = Partition(tree, tree.levels(), 1.0, tree.labels(1), np.array([7]), 1)
    parted = Partition(tree, tree.levels(), 1.0, tree.labels(2), np.array([7, NO_LABEL]), 2)
    assert compare(whole, parted) == [Change("moved", "c", (7,), (), 1)]
