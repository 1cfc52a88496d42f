"""Keys that are nearly equal: the warning, and the flag that it names."""

import re

import pytest

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.joining import joined_key

ALL = ("numbers", "case", "padding")


def built(keys, kinds=(), **rules):
    builder = GraphBuilder(GraphRules(**rules))
    builder.set_kinds(kinds)
    for key in keys:
        builder.add_edges([key], [0])
    return builder.build(), builder


@pytest.mark.parametrize(
    ("keys", "flags", "joined"),
    [
        ([2, "2.0"], ["numbers"], "2"),
        (["-2.00", "-2.0"], ["numbers"], "-2"),
        (["100000", "1e+05"], ["numbers"], "100000"),
        (["12", "1.200000000000000000e+01"], ["numbers"], "12"),
        (["Zoë", "ZOË"], ["case"], "zoë"),
        (["Ann  ", "\u00a0Ann"], ["padding"], "Ann"),
        (["Ann ", "ann"], ["case", "padding"], "ann"),
        (["User:Ann ", "User:ann"], ["case", "padding"], "User:ann"),
        (["User:2", "User:2.0"], ["numbers"], "User:2"),
    ],
)
def test_the_warning_names_the_flags_that_join_the_keys(keys, flags, joined):
    kinds = ["User"] if ":" in joined else []
    graph, builder = built(keys, kinds)
    (warning,) = builder.warnings()
    assert graph.node_count == 3
    assert re.findall(r"--join-keys (\w+)", warning) == flags
    graph, builder = built(keys, kinds, join_keys=flags)
    assert set(graph.keys) == {"0", joined}
    assert {joined_key(key, flags, kinds) for key in keys} == {joined}
    assert not builder.warnings()
    assert repr(joined) in builder.notes[0]


def test_other_keys_stay_apart_with_no_warning():
    keys = ["1.1", "1.10", "007", "7", "07.0", "1e5", "100000", "1.5e+00", "1.5", "a b", "ab"]
    assert not built(keys)[1].warnings()
    assert set(built(keys, join_keys=ALL)[0].keys) == {"0", *keys}


def test_a_key_of_padding_alone_is_null():
    assert built(["a", "  "], join_keys=ALL, skip_nulls=True)[0].skipped_rows == 1


def test_mostly_self_loops_are_warned_of():
    assert not built([0, 1])[1].warnings()
    assert "2 of the 3 rows are self-loops" in built([0, 0, 1])[1].warnings()[0]
