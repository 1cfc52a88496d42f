"""A graph inside a zip archive, and one in a folder of Parquet parts."""

import gzip
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files import FileSource
from gn_graphdb.errors import InputError
from tests.connectors.files.reading import edges_of, read, read_path, refusal, zipped
from tests.connectors.files.test_formats import parquet, workbook

CSV = "source,target\nann,bo\nbo,cy\n"
GML = 'graph [ edge [ source "ann" target "bo" ] edge [ source "bo" target "cy" ] ]'
CHAIN = {("ann", "bo"), ("bo", "cy")}
TABLE = pa.table({"src": ["ann", "bo"], "dst": ["bo", "cy"], "day": [1, 2]})


@pytest.mark.parametrize(
    "members",
    [
        {"edges.csv": CSV},
        {"a.sif": "ann pp bo\nbo pp cy\n"},
        {"data/": "", "data/é.csv": CSV, "__MACOSX/data/._é.csv": "\0", "data/.DS_Store": "\0"},
        {"data\\edges.csv": CSV.encode("utf-16"), "data\\Thumbs.db": "\0"},
        {"chain.gml": GML, "chain.txt": "A chain of three.", "README": "", "picture.png": ""},
        {"edges.csv.gz": gzip.compress(CSV.encode())},
        {"a.xlsx": workbook(Data=[("source", "target"), *sorted(CHAIN)])},
        {"a.parquet": parquet(source=["ann", "bo"], target=["bo", "cy"])},
    ],
    ids=lambda members: ascii(list(members)[-1]),
)
def test_an_archive_gives_its_one_graph(members):
    assert set(edges_of(read(zipped(members), "a.zip"))) == CHAIN


def test_the_job_is_named_without_the_archives_suffix():
    assert FileSource(Job.from_settings({"source": "air.gexf.zip"})).default_job_name() == "air"


def with_password(archive):
    flags = archive.rindex(b"PK\x01\x02") + 8
    return archive[:flags] + b"\x01" + archive[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (zipped({"edges.csv": CSV, "nodes.csv": "id\nann\n"}), "'edges.csv', 'nodes.csv'"),
        (zipped({"README.md": "Nothing here"}), "holds no graph file"),
        (zipped({}), "holds no graph file"),
        (zipped({"edges.csv": CSV})[:-30], "damaged or cut short"),
        (zipped({"edges.csv": CSV}, 0).replace(b"bo,cy", b"bo,di"), "damaged or cut short"),
        (with_password(zipped({"edges.csv": CSV})), "has a password"),
        (zipped({"edges.csv": CSV + "di\n"}), "a.zip ('edges.csv'), line 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_archives_are_refused(content, said):
    assert said in refusal(content, "a.zip")


def write_parts():
    Path("edges").mkdir()
    for at, part in enumerate((TABLE[:0], TABLE[:1], TABLE[1:].select(["day", "dst", "src"]))):
        pq.write_table(part, f"edges/part-0000{at}-c000.snappy.parquet")
        Path(f"edges/.part-0000{at}-c000.snappy.parquet.crc").write_bytes(b"crc")
    Path("edges/_SUCCESS").touch()


def test_the_parts_of_a_folder_are_one_table():
    write_parts()
    assert edges_of(read_path("edges", weight="day")) == {("ann", "bo"): 1, ("bo", "cy"): 2}


@pytest.mark.parametrize("column", ["day", "src"])
def test_a_column_may_be_in_the_names_of_the_folders(column):
    pq.write_to_dataset(TABLE, "edges", partition_cols=[column])
    assert edges_of(read_path("edges", weight="day")) == {("ann", "bo"): 1, ("bo", "cy"): 2}


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("_delta_log/0.json", b"{}", "a log says"),
        ("notes.csv", b"a,b", "'notes.csv' in it is not Parquet"),
        ("z.parquet", parquet(id=[1], name=["ann"]), "different columns"),
        (
            "z.parquet",
            parquet(id=[1], name=["ann"])[:-9],
            "'z.parquet' is not Parquet, or is damaged",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_folder_with_more_than_the_table_is_refused(name, content, said):
    write_parts()
    Path("edges", name).parent.mkdir(exist_ok=True)
    Path("edges", name).write_bytes(content)
    with pytest.raises(InputError, match=said):
        read_path("edges")
