"""The ends of an edge in a table that declares no foreign keys."""

from tests.connectors.sql.helpers import read, read_edges, sql


def test_columns_that_are_named_alike_are_the_ends(sqlite_url):
    sql(
        sqlite_url,
        "CREATE TABLE pairs (score REAL, rule INT, unique_id_l INT, unique_id_r INT)",
        "INSERT INTO pairs VALUES (0.9, 0, 1, 2), (0.8, 0, 2, 3)",
    )
    assert read_edges(sqlite_url) == [("1", "2"), ("2", "3")]


def test_two_kinds_that_share_their_numbers_get_a_warning(sqlite_url, caplog):
    sql(
        sqlite_url,
        "CREATE TABLE likes (user_id INT, item_id INT)",
        "INSERT INTO likes VALUES (1, 1), (1, 2), (2, 1), (3, 2)",
    )
    read(sqlite_url, two_mode=True)
    assert "were read as one node" not in caplog.text
    read(sqlite_url)
    assert "were read as one node" in caplog.text
