"""Damaged files give a graph or an InputError, never another exception.

For a longer run, set GN_FUZZ_ROUNDS.
"""

import gzip
import os
import random

import pytest

from gn_graphdb.errors import InputError
from tests.adapters.files import test_formats as formats
from tests.adapters.files.reading import read

ROUNDS = int(os.environ.get("GN_FUZZ_ROUNDS", "250"))
SAMPLES = {
    "a.csv": b'Title\nsource,target,Type,weight\nann,"b,b",Directed,1.5\n#x,cy,Undirected,2\n',
    "b.csv": "sep=;\r\nfrom;to;weight\r\nZoë;b;1,5\r\nb;c;1.234,5\r\n".encode("utf-16"),
    "a.txt": b"% bip\n% 3 2 2\n# u\tv\tw\n1\t2\t3\n2 3 4\n3\t1\t1\n",
    "b.txt": b"a b {'weight': 1}\nb c {}\n",
    "a.gz": gzip.compress(b"1,2,3\n2,3,4\n", mtime=0),
    "a.gml": formats.GML.encode(),
    "a.graphml": formats.GRAPHML.encode(),
    "a.gexf": formats.GEXF.encode(),
    "a.net": formats.PAJEK.encode(),
    "b.net": b"*vertices 3 1\n*matrix\n0 2\n*arcslist\n1 2 3\n",
    "a.mtx": formats.MATRIX.encode(),
    "b.mtx": b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "a.xlsx": formats.workbook(Data=[["source", "target", "weight"], ["a", 2, 1.5]]),
    "a.parquet": formats.parquet(source=["a", "b"], target=[1, 2], weight=[1.5, 2]),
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
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 1, 1, 3, 12, len(data)])
        other = rng.randint(0, len(data))
        piece = rng.choice([b"", rng.choice(PIECES), data[other : other + 15], rng.randbytes(1)])
        data = data[:start] + piece + data[stop:]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_never_gives_a_traceback(name):
    rng = random.Random(name)
    refused = 0
    for _ in range(ROUNDS):
        settings = {"max_edges": 1000}
        for chosen in rng.sample(SETTINGS, rng.choice([0, 0, 1, 2])):
            settings |= chosen
        try:
            assert read(damaged(SAMPLES[name], rng), name, **settings).graph.edge_count > 0
        except InputError as error:
            assert str(error).startswith(name)
            refused += 1
    assert refused > 0
