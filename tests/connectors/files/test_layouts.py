"""Matrices and adjacency lists as R, Gephi, UCINET and people write them, and the doubts said."""

import re

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.matrices.typed import add_matrix, may_be_matrix
from gn_graphdb.graph.builder import GraphBuilder
from tests.connectors.files.reading import edges_of, notes_of, read, refusal
from tests.connectors.files.test_formats import parquet, workbook

# A triangle with a tail, and a node alone.
EDGES = {("ann", "bo"), ("ann", "cy"), ("bo", "cy"), ("cy", "di")}
KEYS = ["ann", "bo", "cy", "di", "ed"]
ROWS = ["0 1 1 0 0", "1 0 1 0 0", "1 1 0 1 0", "0 0 1 0 0", "0 0 0 0 0"]
VALUES = "\n".join(ROWS) + "\n"
LABELLED = "".join(f"{key} {row}\n" for key, row in zip(KEYS, ROWS, strict=True))
NAMES = " ".join(KEYS)
CSV = f" {NAMES}\n{LABELLED}".replace(" ", ",")


def quoted(text):
    return re.sub(r"[a-zA-Z]\w*", r'"\g<0>"', text)


@pytest.mark.parametrize(
    "content",
    [
        '""' + quoted(CSV),
        quoted(f"{NAMES}\n{LABELLED}"),
        quoted(f" V1 V2 V3 V4 V5\n{LABELLED}").replace(" ", ";"),
        f"Who knows whom\n\n{CSV}",
        f"Exported,2024-01-31,,,,\n{CSV}",
        CSV.replace("\n", ",\n"),
        CSV.replace("0", "-"),
        "source" + CSV,
        f"```csv\n{CSV}```\n",
        f"{CSV}Total,2,2,3,1,0\n",
        CSV.replace("di", "dj", 1),
        "Friends,,\nnode,friend1,friend2\nann,bo,cy\ncy,bo,di\ned,,\n",
        "x,ann,bo,cy,di,ed,All\nann,,1,1,,,2\nbo,,,1,,,1\ncy,,,,1,,1\nAll,,1,2,1,,4\n",
        "ann\nbo 1\ncy 1 1\ndi 0 0 1\ned 0 0 0 0\n",
        f"{NAMES}\n1\n1 1\n0 0 1\n0 0 0 0\n",
        workbook(Matrix=[["Friends"], [], *(line.split(",") for line in CSV.split())]),
        "ann;bo;cy\nbo;cy\ncy;di\ned\ndi\n",
        "node,friend1,friend2,friend3\nann,bo,cy,\nbo,,,\ncy,bo,di,\ned,,,\n",
        "Our class\nann,bo,cy\nbo,ann,cy\ncy,ann,bo,di\ndi,cy\ned\n",
        "ann\tbo,cy\nbo\tcy\ncy\tdi,ann\ned\t\n",
        "ann: bo cy\nbo: cy\ncy: di\ned:\n",
        f"DL N = 5\nFORMAT = FULLMATRIX\nLABELS:\n{quoted(NAMES)}\nDATA:\n{VALUES}",
        f"dl n=5, labels embedded\ndata:\n{NAMES}\n{LABELLED}",
        f"DL\nNR=5, NC=5\nROW LABELS:\n{NAMES}\nCOLUMN LABELS:\n{NAMES}\nLEVEL LABELS:\nPage 1\n"
        f"DATA:\n{VALUES.replace(' 0 ', chr(10) + '0 ')}",
        f"dl n 5 format=lowerhalf diagonal=absent labels: {NAMES}\ndata:\n1\n1 1\n0 0 1\n0 0 0 0",
        f"dl n=5 format=upperhalf\nlabels:\n{NAMES}\ndata:\n0 1 1 0 0\n0 1 0 0\n0 1 0\n0 0\n0",
        f"dl n 5 diagonal absent labels: {NAMES}\ndata:1 1 0 0\n1 1 0 0\n1 1 1 0\n0 0 1 0\n0 0 0 0",
        f"dl n=5 format=edgelist1\nlabels:\n{NAMES}\ndata:\n1 2\n1 3 1\n2 3\n3 4\n4 5 0\n!\n",
        "dl n=5\nformat = nodelist1\nlabels embedded:\ndata:\nann bo cy\ncy bo di\ned\n",
    ],
    ids=lambda content: repr(content[:30]) if isinstance(content, str) else "workbook",
)
def test_one_graph_in_many_layouts(content):
    selection = read(content)
    assert (set(edges_of(selection)), selection.graph.keys) == (EDGES, KEYS)


def test_names_that_r_rewrote_are_the_labels_of_the_rows():
    text = '"","Ann.Lee","X2b","cy"\n"Ann Lee",0,1,0\n"2b",1,0,1\n"cy",0,1,0\n'
    assert set(edges_of(read(text))) == {("2b", "Ann Lee"), ("2b", "cy")}


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("1 0 0 0\n1 1 0 0\n0 0 1 0\n", "012", "0123"),
        (",0,1,2,3\n0,1,0,0,0\n1,1,1,0,0\n2,0,0,1,0\n", "012", "0123"),
        ("who,p,q,r,s\nk,1,0,0,0\nl,1,1,0,0\nm,0,0,1,0\n", "klm", "pqrs"),
        (",p,q,r\nk,5,,\nl,2,3,\nm,,,4\n", "klm", "pqr"),
        ("dl nr=3 nc=4\ndata:\n1 0 0 0\n1 1 0 0\n0 0 1 0\n", "123", "1234"),
    ],
)
def test_rows_and_columns_of_different_nodes_are_two_modes(text, rows, columns):
    selection = read(text)
    cells = [(0, 0), (1, 0), (1, 1), (2, 2)]
    assert set(edges_of(selection)) == {
        (f"column:{columns[j]}", f"row:{rows[i]}") for i, j in cells
    }
    assert selection.graph.node_count == len(rows) + len(columns)
    by_column, by_row = (read(text, through=axis) for axis in ("column", "row"))
    assert (list(edges_of(by_column)), by_column.graph.keys) == ([tuple(rows[:2])], list(rows))
    assert (list(edges_of(by_row)), by_row.graph.keys) == ([tuple(columns[:2])], list(columns))


def test_correlations_are_thinned_and_their_halves_not_added(caplog):
    text = ";p;q;r\np;1;0,8;-0,6\nq;0,80000001;1;0,3\nr;−0,6;0,3;1\n"
    assert "--min-weight" in refusal(text, weight="value")
    selection = read(text, weight="value", min_weight=0.5)
    assert (edges_of(selection), selection.graph.node_count) == ({("p", "q"): 0.8}, 3)
    assert not caplog.text
    read(text)
    assert "--weight value" in caplog.text


@pytest.mark.parametrize(
    ("text", "taken", "flags", "other"),
    [
        ("1,2,3\n2,1,3\n3,1,2\n", 3, {"input_format": "edgelist"}, 2),
        ("ann,bo,cy\nbo,cy,di\ncy,di,ann\n", 3, {"input_format": "adjlist"}, 5),
        ("0 1 2\n1 0 3\n2 3 0\n", 3, {"input_format": "edgelist"}, 2),
        ("1 2 4 4\n5 2 2 1\n3 1 4 4\n", 3, {"input_format": "matrix"}, 12),
        ("0,5,6\n1,6,7\n2,7,5\n3,5,7\n", 4, {"source_column": "2", "target_column": "3"}, 3),
        (",p,q,r\np,0,1,0\nq,1,0,1\nr,1,0,0\n", 3, {"directed": True}, 4),
        (",q,r,s\np,1,1,0\nq,0,1,0\nr,1,0,1\n", 4, {"two_mode": True}, 5),
        ("0,1,2\n5,6,0.5\n6,7,0.5\n5,8,1.5\n", 4, {"header": True}, 3),
        ("user,item\n1,1\n2,2\n3,3\n3,1\n", 1, {"two_mode": True}, 4),
        ("source,target\n1,2.0\n2,1.0\n", 2, {"join_keys": "numbers"}, 1),
    ],
)
def test_doubt_names_the_flag_that_settles_it(text, taken, flags, other, caplog):
    assert read(text).graph.edge_count == taken
    for name, value in flags.items():
        assert f"--{name.replace('_', '-')} {'' if value is True else value}".strip() in caplog.text
    assert read(text, **flags).graph.edge_count == other


@pytest.mark.parametrize(
    "text",
    [
        "0 1 1\n1 2 1\n2 0 1\n",
        "1 2 3\n2 3 4\n3 4 5\n",
        "0 1 1\n1 0 1\n",
        "0 0 5\n0 0 6\n0 1 7\n1 2 8\n",
        "1 2 1 1999\n2 3 1 1999\n3 4 1 2000\n4 1 1 2001\n",
        "1.1,1.2,0.5\n1.2,1.3,0.5\n1.3,1.10,2.5\n",
        "1,2,3\n2,3,\n3,4,1\n",
        "ann,bo,friend\nbo,cy,\ncy,di,foe\n",
        "a,b,4,0,-1\na,c,1,1,1\nb,a,4,1,1\n",
        "ann,1,0\nbo,1,1\ncy,2,0\n",
    ],
)
def test_edge_lists_that_resemble_other_layouts_stay_edge_lists(text):
    rows = [re.split("[ ,]", line)[:2] for line in text.splitlines()]
    assert set(edges_of(read(text, directed=True))) == {(a, b) for a, b in rows if a != b}


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (CSV[:-3], {}, "line 6: This row of the matrix has 4 values, not 5"),
        (VALUES[:-10], {}, "Is the file cut short?"),
        (CSV[:-13], {}, "Is the file cut short?"),
        (CSV.replace("cy,1", "cy,one"), {}, "line 4: The matrix holds 'one'"),
        (CSV.replace("\n", ",note\n"), {}, "line 2: The matrix holds 'note'"),
        (VALUES.replace("1", "#REF!", 1), {}, "line 1: The matrix holds '#REF!'"),
        (CSV.replace("ed", "di"), {}, "labelled 'di'"),
        (CSV, {"max_edges": 2}, "more than 2 edge rows"),
        (CSV, {"input_format": "matrix", "source_column": "1"}, "does not apply to a matrix"),
        (CSV, {"input_format": "matrix", "through": "film"}, "--through column"),
        ("1 2\n2 3\n3\n", {}, "--input-format adjlist"),
        ("a b c\nb\n", {"input_format": "adjlist", "weight": "w"}, "--weight does not apply"),
        ("Ann Lee Bo Ray {}\nBo Ray Cy Fox {}\n", {}, "line 1: Cannot tell where the first key"),
        ("#x\n# GMT now\n# \nAnn Lee Bo Ray\nBo Ray\n", {}, "'Lee' has none"),
        ("dl n=3\ndata:\n0 1 1\n1 0 1\n", {}, "fewer values"),
        ("dl n=2 nm=2\ndata:\n0 1 1 0 0 1 1 0\n", {}, "There are 2 matrices"),
        ("dl n=2 format=blockmatrix\ndata:\n", {}, "'blockmatrix' cannot be read"),
        ("dl n=4000000000\ndata:\n", {}, "line 1: The selection has more than"),
        ("c by igraph\np edge 3 2\ne 1 2\ne 2 3\n", {}, "It is DIMACS"),
        ("/* Created by igraph */\ngraph {\n 0 -- 1;\n}\n", {}, "It is Graphviz DOT"),
    ],
)
def test_bad_tables_are_refused(text, settings, message):
    assert message in refusal(text, **settings)


def test_a_stated_layout_holds_in_any_container(caplog):
    rows = [[1, 2, 3], [2, 4, 5], [3, 5, 6]]
    columns = dict(zip("pqr", zip(*rows, strict=True), strict=True))
    assert read(workbook(Data=rows), input_format="adjlist").graph.edge_count == 6
    assert read(workbook(Data=rows), input_format="matrix").graph.keys == ["0", "1", "2"]
    assert read(parquet(**columns), input_format="matrix").graph.keys == ["p", "q", "r"]
    assert "could be" not in caplog.text


@pytest.mark.parametrize("index_label", [None, "name"])
def test_a_database_table_is_added_only_if_it_is_a_matrix(index_label):
    job = Job.from_settings({"source": "sqlite:///shop.db"})
    names = [index_label or "index", *"abcde"]
    rows = [(key, *map(int, row.split())) for key, row in zip("abcde", ROWS, strict=True)]
    builder = GraphBuilder(job.rules)
    assert add_matrix(["id", "a", "b"], [[(1, 5, 6), (2, 6, 7), (3, 7, 5)]], job, builder) is None
    assert add_matrix(["id", "a", "b"], [], job, builder) is None
    assert may_be_matrix(names)
    assert not may_be_matrix(["id", "source", "target"])
    assert "is a matrix" in add_matrix(names, [rows[:2], rows[2:]], job, builder)[0]
    graph = builder.build()
    assert (graph.keys, graph.edge_count) == (list("abcde"), len(EDGES))


PURCHASES = [("ann", 1), ("ann", 1), ("bo", 1), ("ann", 2), ("bo", 2), ("cy", 2), ("di", 3)]
LINES = "".join(f"{user},{item}\n" for user, item in PURCHASES)


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (f"who,what\n{LINES}", {"through": "what"}),
        (f"who,what\n{LINES}".replace("\n", ",9\n"), {"through": "what", "source_column": "who"}),
        ("item,user\n" + "".join(f"{b},{a}\n" for a, b in PURCHASES), {"through": "Item"}),
        (f"% bip unweighted\n{LINES}", {"through": "2"}),
        (workbook(Sales=[("who", "what"), *PURCHASES]), {"through": "what"}),
        (
            parquet(who=[a for a, _ in PURCHASES], what=[b for _, b in PURCHASES]),
            {"through": "what"},
        ),
    ],
    ids=["two columns", "three", "reversed", "KONECT", "xlsx", "parquet"],
)
def test_through_links_the_nodes_that_share_a_value(content, settings):
    selection = read(content, count_parallel=True, **settings)
    assert edges_of(selection) == {("ann", "bo"): 2, ("ann", "cy"): 1, ("bo", "cy"): 1}
    assert selection.graph.keys == ["ann", "bo", "cy", "di"]
    assert "6 memberships made 3 edges" in notes_of(selection)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("who,what,when\nann,1,2\n", {"through": "what"}, "Name it with --source-column"),
        ("who,what\nann,1\n", {"through": "waht", "header": True}, "--through: there is no column"),
        ("who,what\nann,1\n", {"through": "who", "source_column": "who"}, "the same column"),
        ("graph [ ]", {"through": "what"}, "--through does not apply to GML"),
    ],
)
def test_through_with_the_wrong_columns(text, settings, message):
    assert message in refusal(text, **settings)
