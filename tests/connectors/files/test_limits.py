"""Each limit is met in a process whose memory is capped, by input far larger than the cap."""

import gzip
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.connectors.files.test_formats import workbook
from tests.support import ROOT, unavailable

HEADROOM = 400 * 2**20
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
# The start of each endless stream, the text it then repeats, and the refusal.
ENDLESS = {
    "rows": ("", "1,2\n", "more than 50,000 edge rows"),
    "line": ("source,target\n", "x", "line 2: The line runs past the limit"),
    "cells": ("source,target\n", '"a\n",', "line 2: The row, whose quote may be unclosed"),
    "quote": ('source,target\na,"', "x\n", "line 2: The row cannot be split"),
    "keys": ("source,target\n", "k" * 513 + ",b\n", "line 2: The key"),
    "matrix": ("", "0,1,0,1,1\n", "more than 50,000 edge rows"),
    "dl": ("dl n=9 format=nodelist1 data:\n", "1 2 3\n", "more than 50,000 edge rows"),
    "gml edges": ("graph [", "edge [ source 1 target 2 ] ", "more than 50,000 edge rows"),
    "gml string": ('graph [ a "', "x\n", "runs past the limit"),
    "gml depth": ("graph [", "a [", "nest more than"),
    "xml edges": ("<graphml>", '<edge source="1" target="2"/>', "more than 50,000 edge rows"),
    "xml tag": ('<gexf a="', "x", "runs past the limit"),
    "xml depth": ("<gexf>", "<a>", "nest more than"),
    "entities": (f'<!DOCTYPE gexf [<!ENTITY e0 "x">{LAUGHS}]><gexf>', "&e10;", "defines entities"),
    "pajek edges": ("*vertices 2\n*edges\n", "1 2\n", "more than 50,000 edge rows"),
    "pajek header": ("*vertices 4000000000\n", "\n", "line 1: The selection has more than"),
    "matrix header": (
        "%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 1\n",
        "1 2\n",
        "line 2: The selection has more than",
    ),
}
FILES = {
    "blank.gz": "compression bomb",
    "line.gz": "runs past the limit",
    "bomb.xlsx": "compression bomb",
    "far.xlsx": "larger than Excel allows",
    "rows.parquet": "more than 50,000 edge rows",
    "repeated.parquet": "row 1: The key",
    "wide.parquet": "expands to more than",
}


def write_files():
    for name, byte in (("blank.gz", b"\n"), ("line.gz", b"x")):
        Path(name).write_bytes(gzip.compress(byte * 10**7) * 200)
    Path("plain.xlsx").write_bytes(workbook(Data=[[1, 2], [2, 3]]))
    for name, old, new in (
        ("bomb.xlsx", b"<sheetData>", b"<sheetData>" + b" " * 30_000_000),
        ("far.xlsx", b'<row r="2"', b'<row r="2000000000"'),
    ):
        with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile(name, "w", 8) as changed:
            for part in plain.namelist():
                changed.writestr(part, plain.read(part).replace(old, new))
    repeated = pa.DictionaryArray.from_arrays([0] * 20_000, ["k" * 1_000_000])
    for name, column in (
        ("rows.parquet", pa.repeat(1, 60_000)),
        ("repeated.parquet", repeated),
        ("wide.parquet", ["k" * 30_000_000]),
    ):
        table = pa.table({"source": column, "target": pa.repeat(2, len(column))})
        pq.write_table(table, name, compression="zstd", store_schema=False)


def refuse_all():
    """Run in the capped process: print each case's refusal."""
    import io
    import resource

    import psutil

    from gn_graphdb.errors import InputError
    from tests.connectors.files.reading import read_path

    class Endless(io.RawIOBase):
        def __init__(self, start, unit):
            self.waiting, self.more = start.encode(), unit.encode() * 5000

        def readable(self):
            return True

        def readinto(self, buffer):
            self.waiting = self.waiting or self.more
            data, self.waiting = self.waiting[: len(buffer)], self.waiting[len(buffer) :]
            buffer[: len(data)] = data
            return len(data)

    cap = psutil.Process().memory_info().vms + HEADROOM
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    refusals = {}
    for name in (*ENDLESS, *FILES):
        if name in ENDLESS:
            sys.stdin = io.TextIOWrapper(io.BufferedReader(Endless(*ENDLESS[name][:2])))
        with pytest.raises(InputError) as caught:
            read_path("-" if name in ENDLESS else name, max_edges=50_000)
        refusals[name] = str(caught.value)
    print(json.dumps(refusals))


def test_limits_are_refused_under_a_memory_cap():
    if sys.platform != "linux":
        unavailable("capping a process's memory needs Linux")
    write_files()
    child = subprocess.run(
        [
            sys.executable,
            "-c",
            "from tests.connectors.files.test_limits import refuse_all; refuse_all()",
        ],
        env=os.environ | {"PYTHONPATH": str(ROOT), "ARROW_DEFAULT_MEMORY_POOL": "system"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert child.returncode == 0, child.stderr
    refusals = json.loads(child.stdout)
    expected = {name: case[2] for name, case in ENDLESS.items()} | FILES
    assert {name: text for name, text in refusals.items() if expected[name] not in text} == {}
    assert refusals.keys() == expected.keys()
