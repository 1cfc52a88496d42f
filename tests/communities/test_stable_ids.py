import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.communities.stable_ids import assign_ids
from tests.store.support import barbell, clique, memberships, run_edges


def ids_of(labels, before, first_unused=10, min_size=1):
    return assign_ids(np.array(labels), np.array(before), first_unused, min_size).tolist()


def test_the_larger_part_of_a_split_keeps_the_id():
    assert ids_of([0, 0, 0, 0, 1, 1, 1], [-1, -1, 5, 5, 5, 5, 5]) == [10, 5]


def test_a_merger_takes_the_id_of_its_larger_part():
    assert ids_of([0, 0, 0, 0, 0], [1, 1, 8, 8, 8]) == [8]


def test_ties_go_to_the_closer_match_then_to_the_lower_id():
    assert ids_of([0, 0, 0, 1, 1], [-1, 3, 3, 3, 3]) == [10, 3]
    assert ids_of([0, 0], [6, 2]) == [2]


def test_small_communities_take_no_id():
    assert ids_of([0, 0, 0, 1, 1], [4, -1, -1, 4, 4], min_size=3) == [4, -1]


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(-1, 4)), min_size=1, max_size=30))
def test_ids_are_distinct_and_no_pair_would_rather_match(nodes):
    labels = np.unique([label for label, _ in nodes], return_inverse=True)[1]
    before = np.array([old for _, old in nodes])
    ids = ids_of(labels, before)
    assert len(set(ids)) == len(ids)

    def overlap(label, old):
        return np.sum((labels == label) & (before == old))

    for label, own in enumerate(ids):
        assert own >= 10 or overlap(label, own) > 0
        for old in range(5):
            holder = overlap(ids.index(old), old) if old in ids else 0
            assert overlap(label, old) <= max(overlap(label, own), holder)


def test_ids_stay_when_a_larger_community_appears():
    run_edges(barbell(0))
    assert memberships() == {node: node // 4 for node in range(8)}
    run_edges([*barbell(0), *clique(*range(-6, 0))])
    assert memberships() == {node: node // 4 if node >= 0 else 2 for node in range(-6, 8)}


def test_a_retired_id_never_returns_even_after_rollback_and_prune(cli):
    run_edges(barbell(0))
    run_edges([*barbell(0), *clique(10, 11, 12)])
    assert memberships()[10] == 2
    assert cli("runs", "rollback").code == cli("runs", "prune", "--keep", 1).code == 0
    run_edges([*barbell(0), *clique(20, 21, 22)])
    assert memberships()[20] == 3
