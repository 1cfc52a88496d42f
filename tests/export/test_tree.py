import re
import sys

from hypothesis import given
from scipy.cluster import hierarchy

from gn_graphdb.export import linkage, newick
from tests.store.queries.support import ODD_KEYS, dendrograms, groups, in_order, levels_of
from tests.support import graph_of

TOKEN = re.compile(r"'(?:[^']|'')*'|[(),;]|:\d+|[^\s()\[\]',:;_]+")


def read_newick(text):
    """Return each clade's leaves, and each leaf's distance from the root."""
    tokens = TOKEN.findall(text)
    assert "".join(tokens) == text
    assert tokens.pop() == ";"
    clades, depths, forks, last = [], {}, [[]], []
    for token in tokens:
        if token == "(":
            forks.append([])
        elif token == ")":
            last = forks.pop()
            clades.append(frozenset(last))
            forks[-1] += last
        elif token[0] == ":":
            for leaf in last:
                depths[leaf] += int(token[1:])
        elif token != ",":
            last = [token[1:-1].replace("''", "'") if token[0] == "'" else token]
            depths[last[0]] = 0
            forks[-1] += last
    assert len(forks) == 1
    return clades, depths


@given(dendrograms())
def test_scipy_cuts_the_linkage_into_every_level(dendrogram):
    matrix = linkage(dendrogram)
    hierarchy.is_valid_linkage(matrix, throw=True)
    assert hierarchy.is_monotonic(matrix)
    for count, expected in levels_of(dendrogram).items():
        labels = hierarchy.fcluster(matrix, count, "maxclust")
        assert groups(dict(zip(dendrogram.graph.keys, labels, strict=True))) == expected
    assert hierarchy.leaves_list(matrix).tolist() == dendrogram.positions.argsort().tolist()


@given(dendrograms())
def test_newick_clades_are_the_communities_of_all_levels(dendrogram):
    clades, depths = read_newick(newick(dendrogram))
    expected = {part for level in levels_of(dendrogram).values() for part in level if len(part) > 1}
    assert len(clades) == len(set(clades))
    assert set(clades) == expected | {frozenset(dendrogram.graph.keys)}
    assert len(set(depths.values())) == 1


def test_newick_of_a_path():
    graph = graph_of([("a", "b"), ("b", "c"), ("c", "d e")])
    assert newick(in_order(graph, [1, 0, 2])) == "((a:2,b:2):1,(c:1,'d e':1):2);"


def test_newick_keeps_odd_keys_but_spells_out_line_breaks(caplog):
    graph = graph_of([("hub", key) for key in [*ODD_KEYS, "a;\nb", "a;\\nb"]])
    _, depths = read_newick(newick(in_order(graph, range(graph.edge_count))))
    kept = {"hub", "a;\\nb", *ODD_KEYS} - {"line\nbreak\r\tand tab"}
    assert depths.keys() == {*kept, "line\\nbreak\\r\tand tab", "a;\\nb'"}
    assert "spelled out in 2 of the keys" in caplog.text


def test_newick_of_a_tree_deeper_than_the_recursion_limit():
    depth = 3 * sys.getrecursionlimit()
    star = graph_of([(0, leaf + 1) for leaf in range(depth)])
    assert newick(in_order(star, range(depth))).startswith("(" * depth + "0:1,")
