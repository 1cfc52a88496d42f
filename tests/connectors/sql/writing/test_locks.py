"""Write-back gives way to the application, and locks only what it changes."""

import pytest
from sqlalchemy import Engine, event

from gn_graphdb.connectors.sql.writing import updates
from gn_graphdb.database import database, open_database
from gn_graphdb.database.faults import TransientError
from tests.connectors.sql.helpers import PATH, sql, write
from tests.store.support import LABELLED, barbell, create_tables, labels, run

IDS = {"1": 0, "2": 0, "3": 1}
TABLES = {
    "a number": ("id INT PRIMARY KEY", "id = 2"),
    "text": ("id VARCHAR(9) PRIMARY KEY", "id = '2'"),
    "two columns": ("id INT, day DATE DEFAULT '2020-01-01', PRIMARY KEY (day, id)", "id = 2"),
    "no index": ("id INT", "id = 2"),
}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(updates, "LOCK_SECONDS", 1)
    monkeypatch.setattr(database, "RETRY_PAUSES", ())


@pytest.mark.parametrize("backend", ["postgres", "mariadb", "mysql"])
def test_a_locked_row_that_does_not_change_holds_nothing_up(request, backend, impatient):
    url = request.getfixturevalue(f"{backend}_url")
    sql(url, *PATH)
    for kind, (key, second) in TABLES.items():
        rows = "INSERT INTO users (id) VALUES (1), (2), (3)"
        sql(url, "DROP TABLE IF EXISTS users", f"CREATE TABLE users (note INT, {key})", rows)
        write(url, IDS, node_key="id")
        with open_database(url) as other, other.writing() as application:
            application.exec_driver_sql(f"UPDATE users SET note = 1 WHERE {second}")
            assert write(url, IDS | {"1": 5, "3": 6}, node_key="id").nodes == 2, kind


@pytest.mark.parametrize("backend", ["postgres", "mariadb"])
def test_adding_the_column_gives_way_to_an_open_transaction(request, backend, impatient):
    url = request.getfixturevalue(f"{backend}_url")
    sql(url, *PATH, "CREATE TABLE users (id INT PRIMARY KEY)", "INSERT INTO users VALUES (1), (2)")
    with open_database(url) as other, other.reading() as application:
        application.exec_driver_sql("SELECT * FROM users").all()
        with pytest.raises(TransientError, match="busy"):
            write(url, IDS)
    assert write(url, IDS).nodes == 2


def test_the_users_rows_are_locked_after_the_run_is_stored(postgres_url):
    create_tables(postgres_url, barbell(0))
    stored = []

    def watch(connection, _cursor, statement, *_):
        if statement.startswith('UPDATE "people"'):
            driver = connection.connection.driver_connection
            stored.extend(driver.execute("SELECT count(*) FROM gn_removals").fetchone())

    event.listen(Engine, "before_cursor_execute", watch)
    try:
        run(postgres_url, **LABELLED)
    finally:
        event.remove(Engine, "before_cursor_execute", watch)
    assert stored == [13]


@pytest.mark.parametrize("backend", ["mariadb", "mysql"])
def test_a_rebuild_of_the_table_is_announced_before_the_division(request, backend, caplog):
    url = request.getfixturevalue(f"{backend}_url")
    create_tables(url, barbell(0))
    run(url, store="results.db", **LABELLED)
    assert "rebuilds" not in caplog.text
    sql(url, "ALTER TABLE people ADD COLUMN bio TEXT", "CREATE FULLTEXT INDEX bios ON people (bio)")
    said = []
    settings = {**LABELLED, "write_column": "tribe", "store": "results.db", "force": True}
    run(url, lambda _: said.append(caplog.text), **settings)
    assert "FULLTEXT" in said[0] and "ALTER TABLE `people` ADD COLUMN `tribe` BIGINT" in said[0]
    assert (caplog.text.count("rebuilds"), labels(url, "tribe")[7]) == (1, 1)
