import gzip
from pathlib import Path

import pytest

from tests.servers.sql import run_sql

TWO_TRIANGLES = "source,target\na,b\nb,c\nc,a\nc,d\nd,e\ne,f\nf,d\n"


def stored_results():
    views = ("gn_memberships", "gn_communities", "gn_removals", "gn_levels")
    return [run_sql("gn-graphdb.db", f"SELECT * FROM {view}") for view in views]


def test_a_bad_file_changes_no_stored_result(cli):
    path = Path("friends.csv")
    path.write_text(TWO_TRIANGLES)
    assert cli("run", path, "--format", "json").json["communities"] == 2
    stored = stored_results()
    assert all(stored)
    for data, place in (
        (b"", "friends.csv: "),
        (TWO_TRIANGLES[:-3].encode(), "friends.csv, line 8: "),
        (b"\x7fELF\x02\x01\x01" + bytes(64), "friends.csv, line 1: "),
        (gzip.compress(TWO_TRIANGLES.encode())[:30], "friends.csv: "),
    ):
        path.write_bytes(data)
        outcome = cli("run", path)
        assert (outcome.code, outcome.out) == (2, "")
        assert place in outcome.err
    assert stored_results() == stored


def test_file_flags_reach_the_reader(cli):
    data = "Кто:Кого\nИван:Пётр\n".encode("cp1251")
    flags = ["--delimiter", ":", "--encoding", "cp1251", "--dry-run", "--format", "json"]
    assert cli("run", "-", *flags, "--header", input=data).json["nodes"] == 2
    assert cli("run", "-", *flags, "--no-header", input=data).json["nodes"] == 4


@pytest.mark.parametrize(
    ("name", "flags", "advice"),
    [
        ("matrix-labelled.csv", [], None),
        ("matrix-plain.txt", [], None),
        ("adjacency-list.csv", [], None),
        ("tuple-nodes.edgelist", [], None),
        ("frame-index.csv", [], None),
        ("float-ids.csv", ["--join-keys", "numbers"], "--join-keys numbers"),
        ("signed-weights.csv", ["--weight", "weight", "--min-weight", "0.5"], "--min-weight"),
    ],
)
def test_two_triangles_as_people_export_them(cli, name, flags, advice):
    command = ["run", Path(__file__).parent / "exports" / name, "--dry-run", "--format", "json"]
    found = cli(*command, *flags).json
    assert (found["nodes"], found["edges"], found["communities"]) == (6, 7, 2)
    assert found["modularity"] == pytest.approx(5 / 14)
    if advice:
        assert advice in " ".join(cli(*command, *flags[:-2]).err.split())
