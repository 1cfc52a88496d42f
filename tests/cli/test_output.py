import csv
import io
import json
from contextlib import redirect_stdout
from dataclasses import dataclass
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.cli.output import OutputFormat, print_record, print_records, say

TABLE, JSON, CSV = OutputFormat


@dataclass(frozen=True)
class Row:
    key: object
    value: object = 1


def printed(rows, format, limit=None, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream):
        print_records(rows, Row, format, limit)
    return stream.buffer.getvalue().decode()


def csv_rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@given(st.lists(st.text()), st.sampled_from(["utf-8", "ascii", "cp1252"]))
def test_json_gives_back_any_key_on_any_console(keys, encoding):
    text = printed(map(Row, keys), JSON, encoding=encoding)
    assert json.loads(text) == [{"key": key, "value": 1} for key in keys]


@given(st.lists(st.text(st.sampled_from('ab,"\r\n\t é東=-'))), st.sampled_from(["utf-8", "ascii"]))
def test_csv_gives_back_any_key_but_for_the_guard(keys, encoding):
    _, *rows = csv_rows(printed(map(Row, keys), CSV, encoding=encoding))
    assert [key.removeprefix("'") for key, _ in rows] == keys


@pytest.mark.parametrize("key", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\tx", "\rx", " =1", "＝1"])
def test_csv_guards_text_that_a_spreadsheet_would_run(key):
    assert csv_rows(printed([Row(key)], CSV))[1][0] == f"'{key}"


@pytest.mark.parametrize("value", [-3, -0.25, -1e-20, "-7", "a=b"])
def test_csv_leaves_numbers_and_harmless_text_alone(value):
    assert csv_rows(printed([Row(value)], CSV))[1][0] == str(value)


def test_values_of_every_type():
    rows = [Row(True, None), Row(("a", 2), float("nan")), Row(datetime(2030, 1, 2, tzinfo=UTC))]
    assert json.loads(printed(rows, JSON)) == [
        {"key": True, "value": None},
        {"key": ["a", 2], "value": None},
        {"key": "2030-01-02T00:00:00+00:00", "value": 1},
    ]
    assert csv_rows(printed(rows, CSV))[1:3] == [["true", ""], ['["a", 2]', ""]]


def test_a_table_lines_up_wide_characters_and_numbers():
    assert printed([Row("東京", 0.5), Row("a", 12.25)], TABLE).splitlines() == [
        "key     value",
        "----  -------",
        "東京   0.5000",
        "a     12.2500",
    ]


@pytest.mark.parametrize("format", [TABLE, JSON])
def test_control_codes_and_markup_stay_text(format):
    text = printed([Row("[bold]x[/y] :smile: \x1b[2J\x9b\u202e\x07")], format)
    assert "[bold]x[/y] :smile:" in text
    assert text.replace("\n", "").isprintable()


def test_say_spells_out_control_codes(capsys):
    say("[red]a\x1b[2J\nb")
    assert capsys.readouterr() == ("", "[red]a\\x1b[2J\nb\n")


@pytest.mark.parametrize(
    ("format", "limit", "rows"), [(TABLE, None, 50), (TABLE, 0, 60), (CSV, None, 60), (JSON, 3, 3)]
)
def test_limits_are_kept_and_announced(format, limit, rows, capsys):
    assert printed([Row("row")] * 60, format, limit).count("row") == rows
    assert ("--limit 0" in capsys.readouterr().err) == (rows < 60)


@pytest.mark.parametrize("format", [JSON, CSV])
def test_rows_are_printed_as_they_arrive(format, capsys):
    def rows():
        yield Row("first")
        assert "first" in capsys.readouterr().out
        yield Row("second")

    print_records(rows(), Row, format)
    assert "second" in capsys.readouterr().out


def test_a_query_that_fails_at_once_prints_nothing(capsys):
    with pytest.raises(ZeroDivisionError):
        print_records((Row(1 / n) for n in [0]), Row, CSV)
    assert capsys.readouterr().out == ""


def test_one_record_is_an_object_or_a_flat_row(capsys):
    print_record(Row("a", Row("b", 2)), JSON)
    assert json.loads(capsys.readouterr().out) == {"key": "a", "value": {"key": "b", "value": 2}}
    print_record(Row("a", Row("b", 2)), CSV)
    assert capsys.readouterr().out == "key,value_key,value_value\na,b,2\n"
