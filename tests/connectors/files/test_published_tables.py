"""Tables as other programs publish them give their graph, or a warning or refusal that says why."""

from pathlib import Path

import pandas as pd
import pytest

from gn_graphdb.errors import InputError
from tests.connectors.files.reading import edges_of, read, read_path, refusal
from tests.connectors.files.test_formats import workbook

EXPORTS = Path(__file__).parent / "exports"
ROWS = [
    ("ann", "bo"),
    ("bo", "cy"),
    ("ann", "cy"),
    ("cy", "di"),
    ("di", "ed"),
    ("ed", "flo"),
    ("di", "flo"),
]
TRIANGLES = set(ROWS)


def export(name, **settings):
    return read_path(str(EXPORTS / name), **settings)


def table(header, pattern):
    return (
        header
        + "\n"
        + "".join(pattern.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(ROWS))
    )


@pytest.mark.parametrize(
    ("name", "settings", "nodes", "edges"),
    [
        ("several-targets.sif", {}, 7, 7),
        ("partition-first.paj", {}, 3, 2),
        ("same-column-name.csv", {}, 6, 7),
        ("same-column-name.csv", {"source_column": "1", "target_column": "2"}, 6, 7),
        ("node-in-two-spans.gexf", {}, 2, 1),
        ("tilde-headers.csv", {"weight": "weight"}, 6, 7),
        ("triples.csv", {}, 6, 7),
        ("matrix-labels-last.csv", {"weight": "value"}, 6, 7),
        ("matrix-labels-last.csv", {"input_format": "matrix"}, 6, 7),
    ],
)
def test_exports_give_their_graph(name, settings, nodes, edges):
    graph = export(name, **settings).graph
    assert (graph.node_count, graph.edge_count) == (nodes, edges)


@pytest.mark.parametrize("line_end", ["\n", ",\r\n"])
def test_labels_in_the_last_column_keep_their_weights(line_end):
    content = (EXPORTS / "matrix-labels-last.csv").read_text().replace("\n", line_end)
    edges = edges_of(read(content, weight="value"))
    assert (edges["Anna", "Boris"], edges["Dmitri", "Elena"]) == (2.5, 4)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("x_l,x_r", "{a},{b}"),
        ("match_probability,x_l,x_r", "0.9,{a},{b}"),
        ("p,unique_id_l,unique_id_r,city_l,city_r", "0.9,{a},{b},Rome,Oslo"),
        ("Gene A,Gene B,evidence,year", "{a},{b},text,2020"),
        ("when,leftRecord,rightRecord", "2020,{a},{b}"),
        ("Person.id,Person.id.1,day", "{a},{b},{n}"),
        ("#ID(s) interactor A\tID(s) interactor B\tAlias A\tAlias B", "{a}\t{b}\tp\tq"),
        ("#Interaction\tGene ID A\tGene ID B\tScore", "1{n}\t{a}\t{b}\t-"),
        ("# gene\tpartner\tscore", "{a}\t{b}\t{n}"),
        (",,Style,Style\nVertex 1,Vertex 2,Colour,Width", "{a},{b},red,2"),
        (",,count,total", "{a},{b},{n},1{n}"),
        (",,who,whom", "x,{n},{a},{b}"),
    ],
)
def test_the_ends_are_found_unaided(header, pattern):
    assert set(edges_of(read(table(header, pattern)))) == TRIANGLES


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (table("home,away,score1,score2", "{a},{b},{n},1"), "--source-column"),
        (table("#row\twho\twhom", "1{n}\t{a}\t{b}"), "'who', 'whom'"),
        (table("day,x1,x2,y1,y2", "1,{a},{b},{n},1"), "could be 'x1' and 'x2', or"),
        ((EXPORTS / "two-column-keys.csv").read_text(), "Repeat both"),
        ((EXPORTS / "several-targets.sif").read_text(), "--input-format sif"),
    ],
)
def test_ends_that_are_in_doubt_are_not_guessed(content, said):
    assert said in refusal(content)


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_keys_of_several_columns_are_spelled_as_in_sql(save):
    save(pd.read_csv(EXPORTS / "two-column-keys.csv").replace("shop", "a,5%"), "saved", index=False)
    source, target = ([f"source_dataset_{side}", f"unique_id_{side}"] for side in "lr")
    selection = read_path("saved", source_column=source, target_column=target)
    assert set(edges_of(selection)) == {
        ("a%2c5%25,2", "crm,1"),
        ("a%2c5%25,3", "crm,2"),
        ("a%2c5%25,1", "crm,3"),
        ("crm,1", "crm,4"),
    }


def test_keys_of_several_columns_by_number_and_as_things():
    content = "1,ann,x\n1,bo,x\n2,ann,x\n2,cy,y\n2,di,\n"
    selection = read(
        content, source_column=["1", "2"], through=["1", "3"], skip_nulls=True, header=False
    )
    assert (selection.graph.node_count, set(edges_of(selection))) == (5, {("1,ann", "1,bo")})
    assert "different numbers" in refusal(content, source_column=["1", "2"], target_column="3")
    assert "cannot be guessed" in refusal(content, source_column=["1", "2"])


def test_a_matrix_that_is_not_recognised_is_not_blamed_for_a_weight():
    content = (EXPORTS / "matrix-labels-last.csv").read_text().replace("\n", ",remark\n")
    assert "label its rows in the first column" in refusal(
        content.replace("remark", "more", 1), weight="value"
    )


def test_keys_that_have_sides_are_no_header():
    assert len(edges_of(read("Insula_L,Insula_R\nPutamen_L,Cuneus_R\n", header=False))) == 2
    assert len(edges_of(read("Insula_L,Insula_R\nInsula_L,Cuneus_R\n"))) == 2
    assert "--no-header" in refusal("Insula_L,Insula_R\nPutamen_L,Cuneus_R\n")


def test_the_flag_for_a_header_finds_it_behind_a_hash():
    content = "#hub\tspoke\n1\t2\n2\t3\n"
    assert set(edges_of(read(content, header=True))) == {("1", "2"), ("2", "3")}


@pytest.mark.parametrize("captions", [("", "", "Who", "Other"), ("Ends", "", "id", "")])
def test_named_columns_are_found_under_captions(captions):
    rows = [captions, ("giver", "taker", "id", "note"), *((a, b, 1, "x") for a, b in ROWS)]
    selection = read(workbook(Data=rows), source_column="giver", target_column="taker")
    assert set(edges_of(selection)) == TRIANGLES


@pytest.mark.parametrize("separator", ["\t", " ", ","])
def test_sif_in_any_separator(separator):
    content = "A pp B C\nB pd C\nD\n".replace(" ", separator)
    selection = read(content, "a.sif")
    assert selection.graph.keys == list("ABCD")
    assert set(edges_of(selection)) == {("A", "B"), ("A", "C"), ("B", "C")}


def test_sif_with_tabs_has_names_with_spaces_and_refuses_a_lone_relation():
    assert read("p 53\tbinds to\tmdm 2\nx y\n", "a.sif").graph.keys == ["mdm 2", "p 53", "x y"]
    assert "line 2: A row of SIF" in refusal("a pp b\nb pp\n", "a.sif")


@pytest.mark.parametrize(
    "content", [table("source\tkind\ttarget", "{a}\tpp\t{b}"), table("", "{a} {b}")]
)
def test_a_plain_table_may_be_called_sif(content):
    assert set(edges_of(read(content, "a.sif"))) == TRIANGLES


@pytest.mark.parametrize(
    "total",
    [
        "Total,,1266.50",
        ",,1266.5",
        "Gesamt,,1266.5",
        "Total,Total,1266.5",
        "Total,8,",
        "Grand Total,,7",
    ],
)
@pytest.mark.parametrize("skip_nulls", [False, True])
def test_a_row_of_totals_is_named_and_makes_no_node(total, skip_nulls, caplog):
    content = (EXPORTS / "total-row.csv").read_text().replace("Total,,1266.50", total)
    graph = read(content, weight="weight", skip_nulls=skip_nulls).graph
    assert (graph.node_count, graph.edge_count) == (7, 8)
    assert "Line 10" in caplog.text
    assert "row of totals" in caplog.text


def test_subtotals_are_skipped_but_a_node_called_total_is_kept():
    content = "source,target,n\na,b,1\na Total,,1\nTotal,b,2\nc,,9\n"
    assert read(content, skip_nulls=True).graph.keys == ["Total", "a", "b", "c"]


@pytest.mark.parametrize(
    ("name", "settings", "said"),
    [
        ("both-ways.txt", {"weight": "combined_score", "min_weight": 700}, "--merge max"),
        (
            "header-after-hash.txt",
            {"source_column": "2", "target_column": "3"},
            "'-' looks like a placeholder",
        ),
        (
            "header-after-hash.txt",
            {"source_column": "Official Symbol Interactor A", "through": "Score"},
            "read as a thing",
        ),
        ("header-after-hash.txt", {}, "taken from 'Entrez Gene Interactor A' and"),
        ("header-after-hash.txt", {}, "'-'"),
        ("look-alike-things.csv", {"through": "club"}, "look alike but differ"),
        ("users-and-items.csv", {}, "--two-mode to keep both kinds, or --through 'item_id'"),
    ],
)
def test_what_may_be_misread_gets_a_warning(name, settings, said, caplog):
    export(name, **settings)
    assert said in caplog.text


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("source,target,w\na,b,1\nb,a,2\nb,c,3\nc,b,1\n", {"weight": "w"}),
        ("source,target,w\na,b,1\na,b,1\n", {"weight": "w"}),
        ("source,target,w\na,b,1\nb,a,1\n", {"weight": "w", "directed": True}),
        ("source,target,w\na,b,1\nb,a,1\n", {"weight": "w", "weight_as": "length"}),
        ("user_id,item_id\n1,1\n2,1\n", {"two_mode": True}),
        ("user_id,item_id\n1,11\n2,11\n", {}),
        ("user_id,friend_id\n1,2\n2,3\n3,1\n", {}),
        ("from_account,to_account\n1,2\n2,3\n3,1\n", {}),
        ("employee_id,manager_id\n2,1\n3,1\n4,2\n", {}),
        (
            "lender,borrower\n"
            + "".join(f"{a},{b}\n" for a in range(9) for b in range(9) if a != b),
            {},
        ),
    ],
)
def test_sound_tables_get_no_warning(content, settings, caplog):
    read(content, **settings)
    assert caplog.text == ""


@pytest.mark.parametrize("index", [[None, None], ["giver", "taker"]])
@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_the_values_beside_a_saved_index_of_pairs_are_never_the_ends(index, save):
    pairs = pd.MultiIndex.from_tuples(ROWS, names=index)
    save(pd.DataFrame({"calls": range(1, 8), "minutes": range(2, 9)}, pairs), "saved")
    if index[0] is None:
        assert set(edges_of(read_path("saved"))) == TRIANGLES
    else:
        with pytest.raises(InputError, match="--source-column"):
            read_path("saved")


@pytest.mark.parametrize(
    "content",
    [
        "digraph g {\na -> b\n}",
        "// made by hand\ngraph G\n{\na -- b\n}",
        "nodedef>name VARCHAR\na\n",
    ],
)
def test_other_formats_are_not_said_to_be_packed(content):
    message = refusal(content)
    assert "cannot be read. Save the graph" in message
    assert "npack" not in message
