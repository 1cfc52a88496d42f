"""Write-back warns before it disturbs the user's application, and refuses before it divides."""

from contextlib import closing, suppress

import pytest

import gn_graphdb
from gn_graphdb.database.address import parse_address
from tests.writeback.commands import (
    EMPTY,
    HALVES,
    on_a_terminal,
    run,
    run_arguments,
    shown,
    stock,
)
from tests.writeback.databases import SqlShop


@pytest.fixture(params=["mysql", "mariadb"])
def mysql_shop(request):
    with closing(SqlShop(request.getfixturevalue(f"{request.param}_url"))) as shop:
        yield shop


def width_of_people(shop):
    return len(shop.execute("SELECT * FROM people")[0])


def refused_before_dividing(shop, outcome):
    """A job's first run leaves no trace in the store unless it has begun to divide."""
    with suppress(gn_graphdb.InputError):  # there may not even be a store
        assert gn_graphdb.list_runs(shop.store) == [], outcome.err
    return outcome.code in (2, 3)


def test_a_column_that_follows_every_update_is_warned_of_and_asked_about(mysql_shop):
    stock(mysql_shop, EMPTY).execute(
        "ALTER TABLE people ADD COLUMN touched TIMESTAMP NOT NULL "
        "DEFAULT '2020-02-03 04:05:06' ON UPDATE CURRENT_TIMESTAMP"
    )
    before = mysql_shop.execute("SELECT * FROM people")
    declined = on_a_terminal(run_arguments(mysql_shop), lambda: "n")
    assert (declined.code, "touched" in declined.err) == (2, True)
    assert mysql_shop.execute("SELECT * FROM people") == before
    assert "touched" in run(mysql_shop).err
    assert shown(mysql_shop) == HALVES


def test_adding_a_column_to_a_published_table_is_warned_of_and_asked_about(postgres_shop):
    stock(postgres_shop).execute("CREATE PUBLICATION to_reports FOR TABLE people")
    declined = on_a_terminal(run_arguments(postgres_shop, write_column="team"), lambda: "n")
    assert (declined.code, "to_reports" in declined.err) == (2, True)
    assert width_of_people(postgres_shop) == 3
    assert "to_reports" in run(postgres_shop, write_column="team").err


def test_a_run_that_a_copying_trigger_fails_takes_back_its_column(postgres_shop, cli):
    stock(postgres_shop).execute(
        "CREATE TABLE audit (LIKE people)",
        "CREATE FUNCTION copy_row() RETURNS trigger LANGUAGE plpgsql "
        "AS 'BEGIN INSERT INTO audit SELECT NEW.*; RETURN NEW; END'",
        "CREATE TRIGGER audited AFTER INSERT OR UPDATE ON people "
        "FOR EACH ROW EXECUTE FUNCTION copy_row()",
    )
    assert cli(*run_arguments(postgres_shop, write_column="team")).code in (2, 3)
    assert width_of_people(postgres_shop) == 3
    postgres_shop.add(8)


def test_a_run_that_fails_on_a_foreign_table_takes_back_its_column(postgres_shop, cli):
    url = parse_address(postgres_shop.source).url
    stock(postgres_shop).execute(
        "ALTER TABLE people RENAME TO far",
        "CREATE EXTENSION postgres_fdw",
        "CREATE SERVER itself FOREIGN DATA WRAPPER postgres_fdw "
        f"OPTIONS (host '{url.host}', port '{url.port or 5432}', dbname '{url.database}')",
        "CREATE USER MAPPING FOR CURRENT_USER SERVER itself "
        f"OPTIONS (user '{url.username}', password '{url.password}')",
        "CREATE FOREIGN TABLE people (id integer, a_community bigint, b_community bigint) "
        "SERVER itself OPTIONS (table_name 'far')",
    )
    arguments = run_arguments(postgres_shop, write_column="team", node_key="id")
    assert cli(*arguments).code in (2, 3)
    assert width_of_people(postgres_shop) == 3


def test_a_run_whose_updates_are_refused_takes_back_its_column(sql_shop, cli):
    refusals = {
        "sqlite": "CREATE TRIGGER t BEFORE UPDATE ON people BEGIN SELECT RAISE(ABORT, 'no'); END",
        "mysql": "CREATE TRIGGER t BEFORE UPDATE ON people FOR EACH ROW SIGNAL SQLSTATE '45000'",
        "postgresql": "ALTER TABLE people ADD CHECK (id < 0) NOT VALID",
    }
    if (refusal := refusals.get(sql_shop.source.partition(":")[0])) is None:
        pytest.skip("DuckDB has no triggers")
    stock(sql_shop).execute(refusal)
    assert cli(*run_arguments(sql_shop, write_column="team")).code in (2, 3)
    assert width_of_people(sql_shop) == 3


def test_a_myisam_table_under_gtids_is_written_or_refused_before_the_division(
    shared_mysql, mysql_url, cli
):
    with closing(SqlShop(mysql_url)) as shop:
        stock(shop, EMPTY).execute("ALTER TABLE people ENGINE = MyISAM")
        ((usual,),) = shared_mysql.administer("SELECT @@enforce_gtid_consistency")
        shared_mysql.administer("SET GLOBAL enforce_gtid_consistency = ON")
        try:
            outcome = cli(*run_arguments(shop))
        finally:
            shared_mysql.administer(f"SET GLOBAL enforce_gtid_consistency = {usual}")
        assert (
            shown(shop) == HALVES if outcome.code == 0 else refused_before_dividing(shop, outcome)
        )


@pytest.mark.parametrize("column", ["a_community", "new"])
def test_a_published_table_without_a_replica_identity_is_refused_before_the_division(
    postgres_shop, cli, column
):
    stock(postgres_shop, EMPTY).execute(
        "ALTER TABLE people DROP CONSTRAINT people_pkey",
        "CREATE PUBLICATION to_reports FOR TABLE people",
    )
    outcome = cli(*run_arguments(postgres_shop, node_key="id", write_column=column))
    assert refused_before_dividing(postgres_shop, outcome)
    assert "replica identity" in outcome.err.lower()


def test_an_indexed_column_that_duckdb_cannot_update_is_refused_before_the_division(
    duckdb_url, cli
):
    shop = stock(SqlShop(duckdb_url), EMPTY)
    shop.execute("CREATE INDEX by_community ON people (a_community)")
    shop.execute(
        "CREATE TABLE orders (person INTEGER REFERENCES people (id))",
        "INSERT INTO orders VALUES (5)",
    )
    outcome = cli(*run_arguments(shop))
    assert refused_before_dividing(shop, outcome)
    assert "index" in outcome.err.lower()
