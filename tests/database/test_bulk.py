import numpy as np
import pytest
import sqlalchemy as sa

from gn_graphdb.database import bulk_insert, exact_text, open_database

KEYS = ["a", "A", "á", "a ", "007", "7", "\\N", "tab\there", "line\nend", "100%", "'\"\\", "😀", ""]


@pytest.fixture
def things(sql_url):
    table = sa.Table(
        "odd % things",
        sa.MetaData(),
        sa.Column("key", exact_text(512), primary_key=True),
        sa.Column("whole", sa.BigInteger),
        sa.Column("real", sa.Double),
        sa.Column("is it?", sa.Boolean),
    )
    with open_database(sql_url) as database:
        with database.writing() as connection:
            table.create(connection)
        yield database, table


def insert_and_read(things, columns):
    database, table = things
    with database.writing() as connection:
        bulk_insert(connection, table, columns)
    with database.reading() as connection:
        chosen = sa.select(*(table.c[name] for name in columns)).order_by(table.c.key)
        return [tuple(row) for row in connection.execute(chosen)]


def test_values_arrive_exactly_and_keys_sort_by_code_point(things):
    wholes = [None, 2**63 - 1, -(2**63), *range(len(KEYS) - 3)]
    reals = np.random.default_rng(0).random(len(KEYS)) * 1e-7
    flags = np.arange(len(KEYS)) % 2 == 0
    columns = {"key": KEYS, "whole": wholes, "real": reals, "is it?": flags}
    assert insert_and_read(things, columns) == sorted(zip(KEYS, wholes, reals, flags, strict=True))


def test_a_long_column_may_be_null_but_for_one_value(things):
    keys = [f"{number:05}" for number in range(21_000)]
    wholes = [None] * len(keys)
    wholes[-2] = 2**62 + 1
    columns = {"key": keys, "whole": wholes, "real": [None] * len(keys)}
    assert insert_and_read(things, columns) == list(zip(*columns.values(), strict=True))


def test_no_rows_are_no_error(things):
    assert insert_and_read(things, {"key": []}) == []
