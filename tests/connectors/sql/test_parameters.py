from datetime import date

import pytest

import gn_graphdb
from tests.connectors.sql.helpers import dialect, read_edges, sql
from tests.connectors.sql.samples import refusal

HOSTILE = "x' OR '1'='1 \\ %s :min"
CALLS = (
    "CREATE TABLE calls (source INT, target INT, n INT, code VARCHAR(30), made DATE)",
    "INSERT INTO calls VALUES (1, 2, 4, '007', '2020-01-01'), (2, 3, 5, '7', '2021-01-01'),"
    " (3, 4, 10, ':min 5%', '2022-01-01')",
)


def test_values_are_bound_and_other_colons_stay(sql_url):
    sql(sql_url, *CALLS)

    def sources(where, param):
        return [source for source, _ in read_edges(sql_url, where=where, param=param)]

    assert sources("n >= :min", "min=5") == ["2", "3"]
    assert sources("code = :code", "code=007") == ["1"]
    assert sources("code = :code", "code='7'") == ["2"]
    assert sources("made > :day", {"day": date(2021, 6, 1)}) == ["3"]
    assert sources("n IN :some OR n IN (:some)", {"some": [4, 10]}) == ["1", "3"]
    assert sources("code = ':min 5%' /* :a */ OR n % 5 = :min -- :b", "min=4") == ["1", "3"]
    assert sources("code = :code OR n = 4", {"code": HOSTILE}) == ["1"]
    if dialect(sql_url) in ("postgresql", "duckdb"):
        assert sources("n::text = :n::text OR code = $$:n$$", "n=5") == ["2"]
    query = "SELECT source, target FROM calls WHERE n * :half > 2 AND n < :most"
    assert read_edges(sql_url, query=query, param=["half=0.5", "most=10"]) == [("2", "3")]
    assert "Pass --param max=VALUE" in refusal(sql_url, where="n IN (:min, :max)", param="min=5")


def test_only_the_rows_that_the_parameters_select_are_written(sql_url):
    sql(
        sql_url,
        "CREATE TABLE edges (source INT, target INT)",
        "INSERT INTO edges VALUES (1, 2), (2, 3)",
        "CREATE TABLE users (id INT PRIMARY KEY, zip VARCHAR(9))",
        "INSERT INTO users VALUES (1, '12345'), (2, '12345'), (3, '54321')",
    )
    nodes = {"node_table": "users", "node_where": "zip = :zip OR zip = :other"}
    param = {"zip": 12345, "other": HOSTILE}
    gn_graphdb.run(sql_url, table="edges", write_column="c", param=param, **nodes)
    assert sql(sql_url, "SELECT id, c FROM users ORDER BY id") == [(1, 0), (2, 0), (3, None)]


def test_a_parameter_must_be_used(sqlite_url):
    sql(sqlite_url, *CALLS)
    assert "--param min is not used" in refusal(sqlite_url, where="code = ':min'", param="min=5")
    assert "Pass --param min=VALUE" in refusal(sqlite_url, where="n > :min")
    with pytest.raises(gn_graphdb.InputError, match="but the source is a graph file"):
        gn_graphdb.run("edges.csv", param="min=5")
