import bz2
import gzip
import io
import lzma
import sys

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files import FileSource, streams
from tests.connectors.files.reading import edges_of, notes_of, read, read_path, refusal

CHAIN = {("ann", "bob"), ("bob", "cy")}
NUMBERS = {("1", "2"), ("2", "3")}


@pytest.mark.parametrize(
    "text",
    [
        "source,target\nann,bob\nbob,cy\n",
        "source,target\r\nann,bob\r\nbob,cy",
        "source,target\rann,bob\rbob,cy\r",
        "source,target\r\r\nann,bob\r\r\nbob,cy\r\r\n",
        "ann,bob\nbob,cy\n\x1a",
        "ann\tbob\nbob\tcy\n",
        "ann\t\tbob\nbob\tcy\n",
        "ann|bob\nbob|cy\n",
        "  ann   bob \nbob cy\n",
        '"ann" "bob"\n "bob"  "cy" \n',
        " SOURCE , Target \nann , bob\n bob,cy\u00a0\n",
        '"source", "target"\n"ann" , "bob" \n"bob","cy"\n',
        "sep=;\nsource;target\nann;bob\nbob;cy\n",
        "sep=:\nann:bob\nbob:cy\n",
        "Who knows whom\n\nsource,target\nann,bob\nbob,cy\n",
        "Who knows whom,,\n,,\nsource,target,\nann,bob,\n,,\nbob,cy\n\n",
        "Exported,2024-01-31\nsource,target\nann,bob\nbob,cy\n",
        "Friends, as of May\nsource;target\nann;bob\nbob;cy\n",
        "A list of friends\nfrom to\nann bob\nbob cy\n",
        '# a "note\n% another\nann bob\n# in between\nbob cy\n',
        "#a note on the data\nann,bob\nbob,cy\n",
        "#source,target\nann,bob\nbob,cy\n",
        "# id,source,target\n1,ann,bob\n2,bob,cy\n",
        "#\tsource\ttarget\n1\tann\tbob\n2\tbob\tcy\n",
        "id,To Node,From_Node\n1,bob,ann\n2,cy,bob\n",
        "Source,Target,Type,Id,Label\nann,bob,Undirected,0,\nbob,cy,Undirected,1,\n",
        ":TYPE,:START_ID(P),:END_ID(P)\nKNOWS,ann,bob\nKNOWS,bob,cy\n",
        ",person,friend\n0,ann,bob\n1,bob,cy\n",
        ",who,whom\n7,ann,bob\n3,bob,cy\n",
        '"V1" "V2"\n"1" "ann" "bob"\n"2" "bob" "cy"\n',
        "Unnamed: 0,who,whom\n0,ann,bob\n1,bob,cy\n",
        "employee_name,managerName\nann,bob\nbob,cy\n",
        ",,ann,bob\n,,bob,cy\n",
        "source,target\nann,bob\n\ufeffsource,target\nbob,cy\n",
        'source,target,note\nann,bob,"one\n# two, ""three"""\nbob,cy,\n',
        "ann bob {}\nbob cy {'weight': 2, 'colour': 'red'}\n",
    ],
)
def test_untidy_lists_give_the_clean_graph(text):
    assert set(edges_of(read(text))) == CHAIN


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n",
        "1\t2\n2 3\n",
        "1 2\t1\n2 3\t1\n",
        "1\t2\n" * 300 + "2 3\n",
        "#FromNodeId\tToNodeId\n1\t2\n#4\t5\n2\t3\n",
        "a,b\n1,2\n2,3\n",
        "u v\n1 2\n2 3\n",
        "hub,spoke\n1,2\n2,3\n1,2\n2,1\n",
        "% sym unweighted\n% 2 3 3\n1 2 \n2 3 \n",
    ],
)
def test_lists_of_numbers(text):
    assert set(edges_of(read(text))) == NUMBERS


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("source,target\n007,7\nNA,null\n1e5,7.0\n", {"007", "7", "NA", "null", "1e5", "7.0"}),
        ("NA,1\n2,3\n4,5\n6,7\n8,1\n", {"NA", *"12345678"}),
        ('source,target\n"Doe, Jane","say ""hi"""\n', {"Doe, Jane", 'say "hi"'}),
        ('source,target\n" a ",a\n', {" a ", "a"}),
        ("Doe, Jane;Roe, Rich\nRoe, Rich;Poe, Al\n", {"Doe, Jane", "Roe, Rich", "Poe, Al"}),
        ("Ann Lee\tBob Ray\nBob Ray\tCy Fox\n", {"Ann Lee", "Bob Ray", "Cy Fox"}),
        ("#python,#java\n#java,#go\n", {"#python", "#java", "#go"}),
        ("source,target\n1,2\n#3,1\n", {"1", "2", "#3"}),
        ('source,target\n5" , x\nx ,6"\n', {'5"', '6"', "x"}),
        ('source,target\n5" , x\n', {'5"', "x"}),
        ("a,b\nb,c\n", {"a", "b", "c"}),
        ("a,b\nc,d\nu,v\n", set("abcduv")),
        ("node1,node2\nnode2,node3\n", {"node1", "node2", "node3"}),
        ("u1,u2\nu3,u4\n", {"u1", "u2", "u3", "u4"}),
        ("source,target\nsource,sink\n", {"source", "sink"}),
        ("go,to\nfrom,to\nfrom,go\n", {"go", "to", "from"}),
        ("source,target\n5'9\",x\n", {"5'9\"", "x"}),
    ],
)
def test_keys_stay_as_typed(text, keys):
    assert set(read(text).graph.keys) == keys


@pytest.mark.parametrize(
    ("text", "flag", "settings", "edges"),
    [
        ("cat,dog\nann,bob\nbob,cy\n", "--header or --no-header", {"header": True}, CHAIN),
        (
            "cat,dog\nann,bob\nbob,cy\n",
            "--header or --no-header",
            {"header": False},
            CHAIN | {("cat", "dog")},
        ),
        ("a;x,b;y\nb;y,c;z\n", "--delimiter", {"delimiter": ","}, {("a;x", "b;y"), ("b;y", "c;z")}),
        ("ann bob 1,5\nbob cy 2,5\n", "--delimiter", {"delimiter": "space"}, CHAIN),
        ("ann:bob\nbob:cy\n", "--delimiter", {"delimiter": ":"}, CHAIN),
        (
            "ann knows bob\nbob knows cy\n",
            "columns 1 and 3",
            {"source_column": "1", "target_column": "3"},
            CHAIN,
        ),
        (
            "when,who,whom\n1,ann,bob\n2,bob,cy\n",
            "--source-column",
            {"source_column": "who", "target_column": "WHOM"},
            CHAIN,
        ),
    ],
)
def test_what_is_ambiguous_is_refused_and_the_flag_settles_it(text, flag, settings, edges):
    assert flag in refusal(text)
    assert set(edges_of(read(text, **settings))) == edges


def test_a_first_row_is_an_edge_if_its_key_returns_however_late():
    rows = "".join(f"p{n},q{n}\n" for n in range(20_000))
    assert ("cat", "dog") in edges_of(read(f"cat,dog\n{rows}dog,p1\n"))


def test_no_header_overrules_usual_names():
    assert ("source", "target") in edges_of(read("source,target\nann,bob\n", header=False))


def test_guesses_are_noted():
    notes = notes_of(read("Title\nFrom;To;Weight\nZoë;bob;1,5\n".encode("cp1252"), weight="weight"))
    for said in ("semicolon", "line 2", "'From' to 'To'", "decimal commas", "Windows-1252", "Zoë"):
        assert said in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "edges.csv: It is empty"),
        ("\n \n# nothing\n", "edges.csv: It is empty"),
        ("source,target\n", "selection is empty"),
        ("source,target\nann,bob\n\ncy\n", "edges.csv, line 4: The row has 1 cell"),
        ("source,target\nann,bob\nDoe, Jane,cy\n", "line 3: The row has 3 cells"),
        ("source,target,weight\nann,bob,1\nbob,cy", "line 3: The row has 2 cells"),
        ('source,target\n"a\nb",c\nd,"e', "line 4: A quote opens"),
        ('source,target\nann,bob\n"Al" Y,c\n', "line 3: The row cannot be split"),
        ("source,target\nann,bob\n# bob,cy\n", "line 3: '# bob,cy' could be a comment or an edge"),
        ("source,target\nann,bob\nbob,\n,cy\n", "line 3: 2 rows have a null"),
        (f"source,target\nann,bob\n\n{'k' * 513},b\n", "line 4: The key 'kkk"),
        ("source,target\nann,bob\nb\0b,cy\n", "line 3: This is binary"),
        ("0,1\nann,bob\nbob,cy\n", "line 1: Cannot tell whether '0, 1' is a header"),
        ("user1,user2\nuser7,user8\n", "line 1: Cannot tell whether"),
        ("target,weight\nbob,1\ncy,2\ndan,2\n", "the columns are 'target' and 'weight'"),
        ("user_ann,user_bob\nuser_cy,user_di\n", "line 1: Cannot tell whether"),
        ("ann\nbob\n", "line 1: An edge needs two columns"),
        ("".join(f"{n},{n % 5},{(n + 1) % 5}\n" for n in range(12)), "columns 2 and 3"),
        ('{"nodes": [], "links": []}', "selection is empty"),
        ("digraph g {\na -> b\n}", "It is Graphviz DOT"),
        ("<!DOCTYPE html>\n<p>Sign in", "It is a web page"),
        ("version https://git-lfs.example/spec/v1\noid sha256:4d\nsize 12\n", "Git LFS pointer"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old or encrypted Excel"),
        (gzip.compress(b"1,2\n" * 500, mtime=0)[:-9], "damaged or cut short"),
    ],
    ids=lambda value: repr(value[:30]) if isinstance(value, str) else None,
)
def test_bad_files_are_refused_at_their_line(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("chunk", [4, 7, 16])
def test_lines_and_quotes_carry_across_chunks(chunk, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", chunk)
    text = 'source,target\r\n"a\r\n\r\n#b",é\r\n# note\r\n\r\né,c\r\n'
    assert set(edges_of(read(text))) == {("a\n\n#b", "é"), ("c", "é")}
    assert "line 8: 1 row has a null" in refusal(text + "c,\r\n")


@pytest.mark.parametrize(
    ("text", "name", "weights"),
    [
        ("source,target,Edge Weight\nann,bob,1.5\nbob,cy,2e0\n", "edge_weight", [1.5, 2]),
        (":START_ID,:END_ID,cost:int\nann,bob,3\nbob,cy,2\n", "cost", [3, 2]),
        ("x,y,km\nann,bob,3\nbob,cy,2\n", "km", [3, 2]),
        ("ann bob 1.5\nbob cy 2\n", "weight", [1.5, 2]),
        ("ann bob 1.5 1999\nbob cy 2 2001\n", "4", [1999, 2001]),
        ("ann;bob;1,5\nbob;cy;2,25\n", "3", [1.5, 2.25]),
        ("from;to;weight\nann;bob;1,234\nbob;cy;2\n", "weight", [1.234, 2]),
        ("from;to;weight\nann;bob;1.234,5\nbob;cy;2 000\n", "weight", [1234.5, 2000]),
        ('from,to,weight\nann,bob,"1,234.5"\nbob,cy,"2,000,000"\n', "weight", [1234.5, 2e6]),
        ("from\tto\tweight\nann\tbob\t1,234\nbob\tcy\t0,5\n", "weight", [1.234, 0.5]),
        ("ann bob {'weight': 3}\nbob cy {'a': 1, 'weight': np.float64(2.5)}\n", "weight", [3, 2.5]),
    ],
)
def test_weights(text, name, weights):
    assert edges_of(read(text, weight=name)) == dict(zip(sorted(CHAIN), weights, strict=True))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('a,b,"1,234"\nb,c,2\n', "line 2: The weight '1,234' could have a decimal comma"),
        ('a,b,"1,5"\nb,c,1.234\n', "line 3: The weight '1.234' and line 2's '1,5' mix"),
        ('a,b,1.5\nb,c,"1,234"\n', "line 3: The weight '1,234' and line 2's '1.5' mix"),
        ("a,b,1\n\nb,c,heavy\n", "line 4: The edge ('b', 'c') has the weight 'heavy'"),
        ("a,b,0\n", "line 2: The edge ('a', 'b') has the weight '0'"),
        ("a,b,1\nb,c,\n", "line 3: The edge ('b', 'c') has no weight"),
    ],
)
def test_bad_weights(rows, message):
    assert message in refusal(f"source,target,weight\n{rows}", weight="weight")


def test_default_weight_fills_empty_cells():
    selection = read("source,target,weight\na,b,\nb,c,2\n", weight="weight", default_weight=5)
    assert edges_of(selection) == {("a", "b"): 5, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weight": "wieght"}, "Did you mean 'weight'?"),
        ({"weight": "source"}, "holds an end"),
        ({"source_column": "nope"}, "no column 'nope'"),
        ({"delimiter": "ab"}, "--delimiter cannot be 'ab'"),
        ({"encoding": "base64"}, "no encoding 'base64'"),
        ({"input_format": "gmll"}, "Did you mean 'gml'?"),
        ({"sheet": "x"}, "--sheet does not apply to an edge list"),
        ({"node_key": "id"}, "--node-key does not apply to an edge list"),
    ],
)
def test_wrong_settings(settings, message):
    assert message in refusal("source,target,weight\nann,bob,1\nbob,cy,2\n", **settings)


@pytest.mark.parametrize(
    ("text", "warning", "settings"),
    [
        ("source,target,Weight\na,b,2\n", "--weight Weight", {"weight": "weight"}),
        ("1 2 0.5\n2 3 1\n", "--weight 3", {"weight": "3"}),
        ("# Directed graph: x\n1\t2\n", "--directed", {"directed": True}),
        ("% asym unweighted\n1 2\n", "--directed", {"directed": True}),
        ("Source,Target,Type\na,b,Directed\n", "--directed", {"directed": True}),
    ],
)
def test_what_the_file_offers_and_the_job_ignores_is_said(text, warning, settings, caplog):
    read(text, **settings)
    assert not caplog.text
    read(text)
    assert warning in caplog.text


@pytest.mark.parametrize("twin", ["Zoe\u0308 A", "Zoë\u00a0A", "Zoë A\u200b"])
def test_keys_that_only_look_alike_stay_apart_with_a_warning(twin, caplog):
    read("source,target\nZoë A,bob\nZoe A,bob\n")
    assert not caplog.text
    assert read(f"source,target\nZoë A,bob\n{twin},bob\n").graph.node_count == 3
    assert "look alike" in caplog.text


def test_a_title_that_could_be_an_edge_is_warned_of(caplog):
    read("cat,dog\nparent,child\nann,bob\n")
    assert "'cat dog', was skipped as a title" in caplog.text


def test_a_header_narrower_than_its_rows_is_no_title():
    text = "x,y\n" + "".join(f"k{n},a{n},b\n" for n in range(5))
    assert "line 2: The row has 3 cells" in refusal(text, header=True)


def test_fewer_rows_than_the_comments_promise(caplog):
    read("# Nodes: 3 Edges: 5\n1\t2\n2\t3\n")
    assert "promise 5 edges, but it has 2 rows" in caplog.text


def test_undirected_rows_of_a_mixed_graph_run_both_ways():
    text = "Source,Target,Type\nb,a,Directed\nb,c,Undirected\n"
    assert set(edges_of(read(text, directed=True))) == {("b", "a"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize(
    ("text", "settings", "keys"),
    [
        ("user,product\n1,1\n", {"two_mode": True}, ["product:1", "user:1"]),
        ("1 1\n", {"two_mode": True}, ["source:1", "target:1"]),
        ("% bip unweighted\n1 1\n", {}, ["source:1", "target:1"]),
        (":START_ID(User),:END_ID(Film)\n1,1\n", {}, ["Film:1", "User:1"]),
    ],
)
def test_two_modes(text, settings, keys):
    assert read(text, **settings).graph.keys == keys


def test_skip_nulls_keeps_the_other_end():
    graph = read("id,manager_id\nceo,\nann,bob\n", skip_nulls=True).graph
    assert (graph.keys, graph.edge_count, graph.skipped_rows) == (["ann", "bob", "ceo"], 1, 1)


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files_and_standard_input(compress, monkeypatch):
    data = compress(b"ann,bob\nbob,cy\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert set(edges_of(read(data))) == set(edges_of(read_path("-"))) == CHAIN


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("data/my.friends.csv.gz", "my.friends"),
        ("out.arenas-email", "arenas-email"),
        ("out.graphml", "out"),
        ("-", "stdin"),
        ("/dev/fd/63", "stdin"),
    ],
)
def test_job_names(source, name):
    assert FileSource(Job.from_settings({"source": source})).default_job_name() == name


def test_a_mistyped_path_names_the_nearest_file(tmp_path):
    (tmp_path / "friends.csv").touch()
    with pytest.raises(ValueError, match=r"no file freinds.csv. Did you mean 'friends.csv'"):
        read_path("freinds.csv")
    with pytest.raises(ValueError, match="It is a folder"):
        read_path(tmp_path)
