import gzip
from pathlib import Path

TWO_TRIANGLES = "source,target\na,b\nb,c\nc,a\nc,d\nd,e\ne,f\nf,d\n"


def test_a_bad_file_changes_no_stored_result(cli):
    path = Path("friends.csv")
    path.write_text(TWO_TRIANGLES)
    assert cli("run", path, "--format", "json").json["communities"] == 2
    stored = Path("gn-graphdb.db").read_bytes()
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
    assert Path("gn-graphdb.db").read_bytes() == stored


def test_file_flags_reach_the_reader(cli):
    data = "Кто:Кого\nИван:Пётр\n".encode("cp1251")
    flags = ["--delimiter", ":", "--encoding", "cp1251", "--dry-run", "--format", "json"]
    assert cli("run", "-", *flags, "--header", input=data).json["nodes"] == 2
    assert cli("run", "-", *flags, "--no-header", input=data).json["nodes"] == 4
