import pytest

from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.write_back import Publisher
from tests.connectors.sql.helpers import PATH, dialect, publication_of, source_of, sql, write
from tests.connectors.writer import Writer, Written
from tests.store.support import run
from tests.support import graph_of

USERS = ("CREATE TABLE users (id INT PRIMARY KEY)", "INSERT INTO users VALUES (1), (2), (3)")
SETTINGS = {"table": "edges", "node_table": "users", "write_column": "community"}
IDS = {"1": 0, "2": 0, "3": 1}
RUN = publication_of(graph_of([(1, 2), (2, 3)]), IDS)


def labels(url):
    return dict(sql(url, "SELECT id, community FROM users"))


def test_only_rows_that_differ_change(sql_url):
    sql(sql_url, *PATH, *USERS)
    with source_of(sql_url, **SETTINGS) as source:
        target = Writer(source)
        target.check()
        assert sql(sql_url, "SELECT * FROM users WHERE id = 1") == [(1,)]
        assert target.write(RUN) == Written(nodes=3)
        assert labels(sql_url) == {1: 0, 2: 0, 3: 1}
        assert target.write(RUN) == Written()

        sql(sql_url, "DELETE FROM users WHERE id = 1", "INSERT INTO users VALUES (8, 5), (9, NULL)")
        later = publication_of(RUN.partition.graph, {"1": 0, "2": 4})
        assert target.write(later) == Written(nodes=2, missing=1)
        assert labels(sql_url) == {2: 4, 3: None, 8: 5, 9: None}
        assert target.restore().cleared == 1
        assert labels(sql_url) == {2: None, 3: None, 8: 5, 9: None}


def test_postgres_rewrites_no_other_row(postgres_url):
    sql(postgres_url, *PATH, *USERS)
    write(postgres_url, IDS)
    versions = "SELECT id, CAST(xmin AS text) FROM users"
    before = set(sql(postgres_url, versions))
    write(postgres_url, IDS | {"2": 1})
    assert [user for user, _ in set(sql(postgres_url, versions)) - before] == [2]


def test_keys_are_matched_exactly_whatever_the_collation(sql_url):
    loose = {"sqlite": "COLLATE NOCASE", "duckdb": "COLLATE NOCASE.NOACCENT"}.get(dialect(sql_url))
    if dialect(sql_url) == "postgresql":
        options = "provider = icu, locale = 'und-u-ks-level1', deterministic = false"
        sql(sql_url, f"CREATE COLLATION loose ({options})")
        loose = "COLLATE loose"
    elif dialect(sql_url) == "mysql":
        loose = "CHARACTER SET latin1"
    keys = ["a", "A", "á", "a ", "7", "007", "7.0", "50%"]
    rows = ", ".join(f"('{key}')" for key in keys)
    sql(
        sql_url,
        f"CREATE TABLE users (id VARCHAR(9) {loose}, community INT)",
        f"INSERT INTO users (id) VALUES {rows}, ('a')",
        "INSERT INTO users VALUES (NULL, 3)",
    )
    ids = {key: number for number, key in enumerate(keys)}
    settings = {"query": "SELECT 7, 'a'", "node_key": "id", "skip_nulls": True}
    assert write(sql_url, ids, **settings) == Written(nodes=9)
    assert labels(sql_url) == ids | {None: 3}
    assert write(sql_url, ids | {"a": 99, "7": 98}, **settings) == Written(nodes=3)
    assert labels(sql_url) == ids | {"a": 99, "7": 98, None: 3}


def test_every_type_of_key_finds_its_row(sql_url, request):
    uuid = "0a0a0a0a-0000-4000-8000-000000000001"
    cases = [
        ("BIGINT", "9007199254740993", "9007199254740993"),
        ("NUMERIC(10, 2)", "7.00", "7"),
        ("DOUBLE PRECISION", "7.0", "7"),
        ("DOUBLE PRECISION", "0.1", "0.1"),
        ("CHAR(8)", "'ab'", "ab"),
        ("DATE", "'2020-02-29'", "2020-02-29"),
    ]
    if request.node.callspec.params["sql_url"] != "mysql":
        cases.append(("UUID", f"'{uuid}'", uuid))
    if dialect(sql_url) in ("sqlite", "mysql"):
        cases.append(("BINARY(16)", f"x'{uuid.replace('-', '')}'", uuid))
    for type_, literal, key in cases:
        sql(
            sql_url,
            "DROP TABLE IF EXISTS users",
            f"CREATE TABLE users (id {type_} PRIMARY KEY)",
            f"INSERT INTO users VALUES ({literal})",
        )
        write(sql_url, {key: 5, "other": 6}, query=f"SELECT '{key}', 'other'")
        assert list(labels(sql_url).values()) == [5], type_


def test_odd_names_and_two_mode_keys(sql_url):
    sql(
        sql_url,
        'CREATE TABLE "All %s :users" ("handle" INT PRIMARY KEY, "value" INT)',
        'INSERT INTO "All %s :users" VALUES (1, 0), (2, 0)',
    )
    written = write(
        sql_url,
        {"handle:1": 4, "handle:2": 5, "item:1": 6},
        query="SELECT 1 AS item, 1 AS handle",
        two_mode=True,
        node_table="All %s :users",
        write_column="Gruppe :ä %",
    )
    assert written == Written(nodes=2)
    assert sql(sql_url, 'SELECT * FROM "All %s :users" ORDER BY 1') == [(1, 0, 4), (2, 0, 5)]


def test_columns_that_hold_something_else_are_refused(sql_url):
    stored = "STORED" if dialect(sql_url) == "postgresql" else "VIRTUAL"
    sql(
        sql_url,
        "CREATE TABLE teams (id INT PRIMARY KEY)",
        "CREATE TABLE users (id INT PRIMARY KEY, code INT, boss INT, hours INT, badge INT UNIQUE, "
        "team INT, name VARCHAR(9), price DECIMAL(6, 2), score DOUBLE PRECISION, admin BOOLEAN, "
        f"age INT NOT NULL, twice INT GENERATED ALWAYS AS (hours * 2) {stored}, "
        "FOREIGN KEY (team) REFERENCES teams (id))",
        "CREATE VIEW adults AS SELECT * FROM users",
    )
    settings = {"table": "users", "source_column": "code", "target_column": "boss"}
    settings |= {"node_table": "users", "node_key": "code", "weight": "hours"}
    objections = {
        "ID": "primary key",
        "code": "end of the edges",
        "boss": "end of the edges",
        "hours": "weights",
        "badge": "unique",
        "team": "foreign key",
        "name": "type VARCHAR",
        "price": "has the type",
        "score": "has the type",
        "admin": "has the type",
        "age": "NOT NULL",
        "twice": "computes|generated",
        "": "not a usable name",
    }
    changes = [({"write_column": column}, reason) for column, reason in objections.items()]
    changes.append(({"write_column": "hours", "node_key": "hours", "weight": None}, "node key"))
    changes.append(({"write_column": "community", "node_table": "adults"}, "a view"))
    if dialect(sql_url) in ("postgresql", "mysql"):
        changes.append(({"write_column": "c" * 65}, "shorter"))
    for change, reason in changes:
        with source_of(sql_url, **settings | change) as source:
            target = Writer(source)
            with pytest.raises(InputError, match=reason):
                target.check()
    source = source_of(sql_url, **settings, write_column="id")
    with source, pytest.raises(InputError, match="primary key"):
        Writer(source).write(RUN)


def test_sqlite_columns_are_judged_by_their_values(sqlite_url):
    users = "CREATE TABLE users (id PRIMARY KEY, name STRING, community)"
    sql(sqlite_url, *PATH, users, "INSERT INTO users VALUES (1, 'ann', NULL), ('2', 'bo', 7)")
    with pytest.raises(InputError, match="other than integers"):
        write(sqlite_url, IDS, write_column="name")
    write(sqlite_url, IDS)
    assert labels(sqlite_url) == {1: 0, "2": 0}


def test_a_strict_table_takes_the_column(sqlite_url):
    sql(sqlite_url, *PATH, f"{USERS[0]} STRICT", USERS[1])
    write(sqlite_url, IDS)
    assert labels(sqlite_url) == {1: 0, 2: 0, 3: 1}


def test_an_id_too_large_for_the_column_is_refused(mariadb_url):
    sql(mariadb_url, *PATH, *USERS, "ALTER TABLE users ADD COLUMN community SMALLINT")
    with pytest.raises(InputError, match="too narrow"):
        write(mariadb_url, IDS | {"3": 40_000})


def test_labels_commit_or_roll_back_with_the_callers_transaction(sql_url):
    sql(sql_url, *PATH, *USERS, "CREATE TABLE published (run INT)")
    sql(sql_url, "ALTER TABLE users ADD COLUMN community INT")
    writer = Writer(source := source_of(sql_url, **SETTINGS), store=sql_url)
    with source, writer.locked() as (destination, lock):
        store = lock.database

        def publish(then):
            with Publisher(destination.context, destination) as publisher:
                publisher.prepare(lock, RUN)
                with store.writing() as connection:
                    connection.exec_driver_sql("INSERT INTO published VALUES (1)")
                    done = publisher.write_within(connection)
                    then()
                publisher.finish(lock, done)

        with pytest.raises(ZeroDivisionError):
            publish(lambda: 1 / 0)
        assert sql(sql_url, "SELECT * FROM published") == []
        assert labels(sql_url)[3] is None

        def a_reader_sees_no_label_and_does_not_wait():
            with store.reading() as reader:
                row = reader.exec_driver_sql("SELECT * FROM users WHERE id = 3").one()
            assert tuple(row) == (3, None)

        publish(a_reader_sees_no_label_and_does_not_wait)
        assert (sql(sql_url, "SELECT * FROM published"), labels(sql_url)[3]) == ([(1,)], 1)


def test_a_key_without_an_index_is_matched_in_one_pass(sql_url):
    """Comparing all pairs of 40,000 rows would not end in any time that a test may take."""
    values = ", ".join(f"({number})" for number in range(200))
    sql(
        sql_url,
        "CREATE TABLE n (i INT)",
        f"INSERT INTO n VALUES {values}",
        "CREATE TABLE users AS SELECT a.i * 200 + b.i AS id FROM n a, n b",
    )
    ids = {str(number): number % 7 for number in range(40_000)}
    assert write(sql_url, ids, query="SELECT 1, 2", node_key="id") == Written(nodes=40_000)
    assert sql(sql_url, "SELECT count(*) FROM users WHERE community = id % 7") == [(40_000,)]


def test_two_spellings_of_a_column_name_one_place(sqlite_url):
    sql(sqlite_url, *PATH, *USERS)

    def place(url, **changes):
        with source_of(url, **SETTINGS | changes) as source:
            return source.target({}, "job").identity().name

    assert place(sqlite_url) == place(
        "scratch.sqlite", node_table="main.USERS", write_column="Community"
    )
    assert place(sqlite_url) != place(sqlite_url, write_column="other")


def test_no_write_back_leaves_the_column_alone(sqlite_url):
    sql(sqlite_url, *PATH, *USERS)
    assert run(sqlite_url, **SETTINGS, no_write_back=True).write_back is None
    assert sql(sqlite_url, "SELECT * FROM users WHERE id = 1") == [(1,)]
