"""Every variant of the kernels, with bounds checking on. ``.ci/check-bounds`` runs this file.

The kernels read and write whole vectors past the logical ends of their arrays, and rely on padding.
Too little of it would go unnoticed in an ordinary run. Here it raises an IndexError.
"""

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given, settings

from gn_graphdb.common.arrays import Removals
from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.engine import local, recipes, shards
from gn_graphdb.engine.kernels import aggregation, loop, machine, vectors
from gn_graphdb.engine.network import pieces_after
from gn_graphdb.engine.ordering import merge
from gn_graphdb.engine.plain.division import divide_plainly
from gn_graphdb.engine.refining import search
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.priority import with_priorities
from gn_graphdb.engine.rounds.scoring import flow_from
from gn_graphdb.engine.rounds.splitting import Splitter
from tests.engine.reference import assert_same, graphs
from tests.support import graph_of

# These shapes fill different lists: the most arcs, the most layers, the most blocks, one long list
# of neighbours. No size is a multiple of a vector's width.
SHAPES = {
    "one edge": nx.path_graph(2),
    "complete": nx.complete_graph(21),
    "ring": nx.cycle_graph(61),
    "path": nx.path_graph(35),
    "wheel": nx.wheel_graph(75),
    "bipartite": nx.complete_bipartite_graph(3, 38),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 9)),
    "barbell": nx.barbell_graph(9, 5),
    "small world": nx.connected_watts_strogatz_graph(101, 4, 0.15, seed=1),
}
LENGTHS = {"weighted": True, "weight_as": "length"}
VARIANTS = {
    "hops": ({}, {}),
    "lengths": (LENGTHS, {}),
    "hop-rows": ({"directed": True}, {}),
    "length-rows": (LENGTHS | {"directed": True}, {}),
    "current": ({}, {"measure": "current-flow"}),
}


@pytest.fixture(autouse=True)
def checked_and_tight(monkeypatch):
    assert numba.config.BOUNDSCHECK, "run this file through .ci/check-bounds"
    # A small piece would share oversized tables with others. This gives it tables of its own size.
    monkeypatch.setattr(local, "SMALL_EDGES", 0)
    # These two only wrap what `advance` runs, and each would compile a second copy of all of it.
    # As plain Python, their accesses are checked by NumPy.
    monkeypatch.setattr(loop, "finish_pending", loop.finish_pending.py_func)
    monkeypatch.setattr(aggregation, "remove_chosen", aggregation.remove_chosen.py_func)


def network_from(shape, method=None, **rules):
    random = np.random.default_rng(1)
    rows = [pair[:: random.choice([1, -1])] for pair in shape.edges]
    if rules.get("weighted"):
        rows = [(*pair, random.choice([1.0, 2.0, 3.5])) for pair in rows]
    return network_of(graph_of(rows, **rules), method or Method())


def divided(network, method, threads=1, budget=2**30):
    nothing = Removals.none()
    division = local.LocalDivision(network, method, threads, budget)
    return merge(network, division.run(pieces_after(network, nothing.edges), nothing, None))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_exact_variants(variant, shape):
    rules, method = VARIANTS[variant]
    network = network_from(SHAPES[shape], **rules)
    expected = divide_plainly(network, Method(**method))
    for threads in (1, 3):
        assert_same(divided(network, Method(**method), threads), expected)


@settings(max_examples=150)
@given(graphs() | graphs(directed=True))
def test_any_small_graph(graph):
    network = network_of(graph, Method())
    assert_same(divided(network, Method()), divide_plainly(network, Method()))


@pytest.mark.parametrize("variant", VARIANTS)
def test_batches_of_small_pieces(variant, monkeypatch):
    monkeypatch.setattr(local, "SMALL_EDGES", 12)
    rules, method = VARIANTS[variant]
    shape = nx.disjoint_union_all([nx.cycle_graph(12), nx.path_graph(13), nx.complete_graph(5)])
    network = network_from(shape, **rules)
    assert_same(divided(network, Method(**method)), divide_plainly(network, Method(**method)))


@pytest.mark.parametrize("rules", [{}, LENGTHS], ids=["hops", "lengths"])
@pytest.mark.parametrize("shape", ["wheel", "grid", "barbell"])
def test_samples_with_and_without_tables(shape, rules):
    method = Method(sample=5)
    network = network_from(SHAPES[shape], method, **rules)
    assert_same(divided(network, method), divided(network, method, budget=0))


def test_shards():
    network = network_from(SHAPES["barbell"])
    parts = [shards.Shard(network, number, 3, 1, has_tables=True) for number in range(3)]
    aggregator = shards.Aggregator(network, [part.open() for part in parts])
    edge = aggregator.choose()
    removal = aggregator.remove(edge, [part.remove(edge) for part in parts])
    expected = divide_plainly(network, Method())
    assert_same(removal, Removals(expected.edges[:1], expected.scores[:1]))


@pytest.mark.parametrize("rules", [{}, {"directed": True}, LENGTHS], ids=str)
@pytest.mark.parametrize(
    "shape",
    [nx.cycle_graph(301), nx.wheel_graph(1301), nx.barabasi_albert_graph(451, 4, seed=1)],
    ids=["deep", "hub", "shallow"],
)
def test_rounds(shape, rules, monkeypatch):
    monkeypatch.setattr(tuning, "NODES_IN_CACHE", 256)
    network = network_from(shape, Method(approximate=True), **rules)
    split = Splitter(network, None, []).run(flow_from)
    assert len(with_priorities(network, split.cuts).edges) + len(split.parts.edges) == network.edges


@pytest.mark.parametrize("shape", SHAPES)
def test_refining(shape, monkeypatch):
    network = network_from(SHAPES[shape])
    edges = search.EdgeArrays(network.tails, network.heads, network.strengths, directed=False)
    monkeypatch.setattr(search, "goes_plainly", lambda _: False)
    monkeypatch.setattr(search, "_MOST_CROSSINGS", 1)
    groups = search.refine(edges, np.arange(network.nodes), 1.0, max_size=10)
    assert 1 < np.bincount(groups).max() <= 10


def test_tables_without_their_padding_are_caught(monkeypatch):
    """Only a vector load reaches the padding of the pair tables. Numba's own check misses those."""
    monkeypatch.setattr(recipes, "WIDTH", 0)
    with pytest.raises(IndexError):
        for shape in SHAPES.values():  # only the repair of a table's last row goes past its end
            divided(network_from(shape), Method())


def ints(*shape):
    return np.zeros(shape, np.int64)


def hops(*shape):
    return np.zeros(shape, np.uint16)


def arcs(count):
    return np.zeros(count, np.uint32)


@numba.njit
def copy_row(table, source, target):
    vectors.store(table, target, vectors.load(table, source))


def compiled(intrinsic, arguments):
    callers = {
        2: lambda a, b: intrinsic(a, b),
        3: lambda a, b, c: intrinsic(a, b, c),
        4: lambda a, b, c, d: intrinsic(a, b, c, d),
    }
    return intrinsic if intrinsic is copy_row else numba.njit(callers[len(arguments)])


@pytest.mark.parametrize(
    ("intrinsic", "arguments"),
    [
        (copy_row, lambda short: (np.zeros((2 - short, 8)), 1, 0)),
        (copy_row, lambda short: (np.zeros((2 - short, 8)), 0, 1)),
        (copy_row, lambda short: (np.zeros((2, 8)), 0, -short)),
        (machine.atomic_read, lambda short: (ints(2 - short), 1)),
        (machine.write_run, lambda short: (ints(9 - short), 1, 0)),
        (machine.append_set_bits, lambda short: (ints(5 - short), 1, 0, 1)),
        (machine.order_rows, lambda short: (ints(2 - short, 8), 0, 1)),
        (machine.interleave, lambda short: (hops(8, 8), hops(8 - short), ints(8), 0)),
        (machine.interleave, lambda short: (hops(8 - short, 8), hops(8), ints(8), 0)),
        (machine.matching_lookups, lambda short: (hops(1), arcs(4 - short), 0, 0)),
        (machine.matching_rows, lambda short: (hops(1, 8), arcs(4 - short), hops(1, 8), 0)),
    ],
    ids=lambda value: value.__name__.strip("<>"),
)
def test_an_intrinsic_is_caught_one_step_past_the_end(intrinsic, arguments):
    call = compiled(intrinsic, arguments(0))
    call(*arguments(0))
    with pytest.raises(IndexError):
        call(*arguments(1))
