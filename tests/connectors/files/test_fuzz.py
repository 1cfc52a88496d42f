"""Random valid files give their graph, however they are saved. Damaged ones give no traceback.

For a longer run, set GN_FUZZ_ROUNDS.
"""

import bz2
import gzip
import lzma
import os
import random
from itertools import combinations
from typing import NamedTuple

import pytest

from gn_graphdb.connectors.files import streams
from gn_graphdb.errors import InputError
from tests.connectors.files import test_formats as formats
from tests.connectors.files.reading import edges_of, read, zipped

ROUNDS = int(os.environ.get("GN_FUZZ_ROUNDS", "150"))
WORDS = ["ann", "Bo", "cy_2", "Zoë", "007", "7", "e.d", "flo-m", "São", "1e5"]


class Network(NamedTuple):
    keys: list
    rows: list
    """Two positions among the keys, and a weight. Every node is in some row."""

    def lines(self, pattern):
        fields = ({"i": i + 1, "j": j + 1, "w": w} for i, j, w in self.rows)
        return "".join(
            pattern.format(a=self.keys[f["i"] - 1], b=self.keys[f["j"] - 1], **f) for f in fields
        )

    def nodes(self, pattern):
        return "".join(pattern.format(i=at, a=key) for at, key in enumerate(self.keys, 1))

    def cells(self, sign, labels=True):
        weights = {frozenset((i, j)): w for i, j, w in self.rows}
        nodes = range(len(self.keys))
        rows = ([str(weights.get(frozenset((i, j)), 0)) for j in nodes] for i in nodes)
        labelled = zip(self.keys, rows, strict=True)
        return "".join(sign.join([key] * labels + row) + "\n" for key, row in labelled)

    def table(self):
        return [(self.keys[i], self.keys[j], w) for i, j, w in self.rows]


def random_network(rng, numbered):
    size = rng.randint(4, 8)
    keys = list(map(str, range(1, size + 1))) if numbered else rng.sample(WORDS, size)
    pairs = {(rng.randrange(node), node) for node in range(1, size)}
    pairs |= set(rng.sample(list(combinations(range(size), 2)), 3))
    return Network(
        keys, [(j, i, rng.randint(1, 30) / 4) for i, j in rng.sample(sorted(pairs), len(pairs))]
    )


WRITERS = {
    "title.csv": lambda g: "Title\nsource,target,Type,weight\n" + g.lines('{a},"{b}",Mutual,{w}\n'),
    "excel.csv": lambda g: "sep=;\nfrom;to;weight\n" + g.lines("{a};{b};{w}\n").translate({46: 44}),
    "snap.txt": lambda g: (
        "# Undirected graph\n# FromNodeId\tToNodeId\n" + g.lines("{a}\t{b}\t{w}\n")
    ),
    "networkx.txt": lambda g: g.lines("{a} {b} {{'weight': {w}}}\n"),
    "matrix.csv": lambda g: g.nodes(",{a}") + "\n" + g.cells(","),
    "matrix.dl": lambda g: (
        f"dl n={len(g.keys)}\nlabels:\n" + g.nodes("{a}\n") + "data:\n" + g.cells(" ", labels=False)
    ),
    "list.dl": lambda g: (
        f"dl n={len(g.keys)} format=edgelist1\nlabels embedded\ndata:\n" + g.lines("{a} {b} {w}\n")
    ),
    "lists.adjlist": lambda g: (
        "#prog\n# GMT today\n# \n"
        + "".join(
            " ".join([key, *(b for a, b, _ in g.table() if a == key)]) + "\n" for key in g.keys
        )
    ),
    "a.gml": lambda g: (
        "graph [\n"
        + g.nodes(' node [ id {i} label "{a}" ]\n')
        + g.lines(" edge [ source {i} target {j} weight {w} ]\n")
        + "]\n"
    ),
    "a.graphml": lambda g: (
        '<graphml><key id="d" for="edge" attr.name="weight"/>\n<graph>'
        + g.nodes('<node id="{a}"/>\n')
        + g.lines('<edge source="{a}" target="{b}"><data key="d">{w}</data></edge>\n')
        + "</graph></graphml>\n"
    ),
    "a.gexf": lambda g: (
        "<gexf><graph><nodes>"
        + g.nodes('<node id="{i}" label="{a}"/>\n')
        + "</nodes><edges>"
        + g.lines('<edge source="{i}" target="{j}" weight="{w}"/>\n')
        + "</edges></graph></gexf>\n"
    ),
    "a.json": lambda g: (
        '{"links": [\n'
        + g.lines('{{"source": {i}, "target": {j}, "value": {w}}},\n')[:-2]
        + '],\n"style": [{"a": "]"}], "nodes": ['
        + g.nodes('{{"id": {i}, "name": "{a}"}},\n')[:-2]
        + "]}\n"
    ),
    "a.net": lambda g: (
        f"*Vertices {len(g.keys)}\n"
        + g.nodes('{i} "{a}"\n')
        + "*Edges\n"
        + g.lines("{i} {j} {w}\n")
    ),
    "a.mtx": lambda g: (
        "%%MatrixMarket matrix coordinate real symmetric\n"
        + f"{len(g.keys)} {len(g.keys)} {len(g.rows)}\n"
        + g.lines("{i} {j} {w}\n")
    ),
    "a.xlsx": lambda g: formats.workbook(Data=[("source", "target", "weight"), *g.table()]),
    "a.parquet": lambda g: formats.parquet(
        **dict(zip(("source", "target", "weight"), zip(*g.table(), strict=True), strict=True))
    ),
}
NUMBERED = ("excel.csv", "a.mtx")
# Files that use more of their format than the writers above do.
RICH_FILES = {
    "a.gml": formats.GML,
    "a.graphml": formats.GRAPHML,
    "a.gexf": formats.GEXF,
    "a.net": formats.PAJEK,
    "a.mtx": formats.MATRIX,
}
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;|#%*[]<>&-.09e\xe9\xff\x1a\x0b\x1c"),
    *(text.encode() for text in ("\ufeff", "²", "٣", "\u2028", "\u00a0", "nan", "1e999", "&#0;")),
    b"9" * 5000,
]
SETTINGS = [
    {"weight": "weight"},
    {"directed": True},
    {"skip_nulls": True},
    {"two_mode": True},
    {"header": True},
    {"header": False},
    {"source_column": "2"},
    {"delimiter": " "},
    {"delimiter": "]"},
    {"encoding": "utf-16"},
    {"node_key": "label"},
    {"input_format": "matrix"},
    {"input_format": "adjlist"},
    {"join_keys": ["numbers", "case", "padding"]},
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 1, 1, 3, 12, len(data)])
        other = rng.randint(0, len(data))
        piece = rng.choice([b"", rng.choice(PIECES), data[other : other + 15], rng.randbytes(1)])
        data = data[:start] + piece + data[stop:]
    return data


def saved(content, rng):
    """Return the bytes of a file, as some editor or program might have saved it."""
    if isinstance(content, str):
        content = content.removesuffix("\n") + rng.choice(["", "\n", "\n\n\n"])
        content = content.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        content = content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return rng.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress, as_zip])(content)


def as_zip(content):
    return zipped({"graph": content})


@pytest.mark.parametrize("name", WRITERS)
def test_valid_files_give_their_graph(name, monkeypatch):
    rng = random.Random(name)
    weight = None if name == "lists.adjlist" else "weight"
    for _ in range(ROUNDS // 10):
        monkeypatch.setattr(streams, "CHUNK_BYTES", rng.choice([64, 101, 65_536]))
        network = random_network(rng, numbered=name in NUMBERED)
        selection = read(saved(WRITERS[name](network), rng), "graph", weight=weight)
        found = {frozenset(ends): each for ends, each in edges_of(selection).items()}
        assert found == {frozenset((a, b)): weight and w for a, b, w in network.table()}
        assert sorted(selection.graph.keys) == sorted(network.keys)


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_graph_or_a_refusal_that_names_the_file(name):
    rng = random.Random(name)
    valid = [WRITERS[name](random_network(rng, numbered)) for numbered in (True, name in NUMBERED)]
    valid = [*valid, RICH_FILES.get(name, valid[0])]
    valid = [each.encode() if isinstance(each, str) else each for each in valid]
    valid += [gzip.compress(valid[0], mtime=0), as_zip(valid[0])]
    refused = 0
    for _ in range(ROUNDS):
        settings = {"max_edges": 1000}
        for chosen in rng.sample(SETTINGS, rng.choice([0, 0, 1, 2])):
            settings |= chosen
        try:
            assert read(damaged(rng.choice(valid), rng), name, **settings).graph.edge_count > 0
        except InputError as error:
            assert str(error).startswith(name)
            refused += 1
    assert refused > 0
