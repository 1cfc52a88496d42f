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

from tests.connectors.files.reading import zipped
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
    "json edges": ('{"links": [', '{"source": 1, "target": 2},', "more than 50,000 edge rows"),
    "json lines": ("", '{"source": 1, "target": 2}\n', "more than 50,000 edge rows"),
    "json nodes": ('{"nodes": [', "{},", "more than 100,000 nodes"),
    "json text": ('{"title": "', "x", "runs past the limit"),
    "json skipped text": ('{"notes": ["', "x", "runs past the limit"),
    "json node": ('{"nodes": [{"id": [', "[],", "runs past the limit"),
    "json objects": ("", '{"a":', "nests more than"),
    "json skipped lists": ('{"style": ', "[", "nests more than"),
    "json lists": ('{"nodes": ', "[", "nests more than"),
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
    "bomb.zip": "compression bomb",
    "understated.zip": "damaged or cut short",
    "bzip2.zip": "another method than Deflate",
    "gzip.zip": "compression bomb",
    "workbook.zip": "compression bomb",
    "nested.zip": "holds another archive",
    "index.zip": "lists too many files",
    "rows.zip": "more than 50,000 edge rows",
    "deep.zip": "nests more than",
    "parts": "more than 50,000 edge rows",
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
    Path("parts").mkdir()
    for part in "ab":
        pq.write_table(pa.table({"source": [1] * 30_000, "target": [2] * 30_000}), f"parts/{part}")
    write_archives()


def write_archives():
    with (
        zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("edges.csv", "w") as member,
    ):
        for _ in range(HEADROOM // 10**7 + 5):
            member.write(b"\n" * 10**7)
    bomb = Path("bomb.zip").read_bytes()
    size = bomb.rindex(b"PK\x01\x02") + 24  # where the index gives the unpacked size
    Path("understated.zip").write_bytes(
        bomb[:size] + (1000).to_bytes(4, "little") + bomb[size + 4 :]
    )
    Path("bzip2.zip").write_bytes(zipped({"edges.csv": "1,2"}, zipfile.ZIP_BZIP2))
    # Each of the two layers round this is within the limit by itself, but together they are not.
    padded = gzip.compress(b"\n" * 10**5 + bytes(range(9, 14)) * 9) + gzip.compress(b" \n" * 500, 0)
    for name, members in (
        ("gzip.zip", {"edges.csv.gz": padded * 300}),
        ("workbook.zip", {"a.xlsx": Path("bomb.xlsx").read_bytes()}),
        ("nested.zip", {"inner.zip": bomb}),
        ("index.zip", {f"{number:0200}": "" for number in range(20_000)}),
        ("rows.zip", {"edges.csv": "1,2\n" * 3_000_000}),
        ("deep.zip", {"a.json": '{"a":' * 3_000_000}),
    ):
        Path(name).write_bytes(zipped(members))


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
