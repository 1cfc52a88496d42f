import sqlite3

import pytest

from gn_graphdb.connectors.sql.reading import Reading
from gn_graphdb.errors import InputError
from tests.connectors.sql.helpers import PATH, dialect, edges_of, read, read_edges, source_of, sql
from tests.connectors.sql.samples import refusal

PATH_EDGES = [("1", "2"), ("2", "3")]
UUIDS = ["0a0a0a0a-0000-4000-8000-000000000001", "fa0a0a0a-0000-4000-8000-000000000002"]


def test_a_sole_table_is_found_and_otherwise_the_tables_are_listed(sql_url):
    assert "no table" in refusal(sql_url)
    sql(sql_url, *PATH, "CREATE TABLE gn_runs (id INT)")
    assert read_edges(sql_url) == PATH_EDGES
    with source_of(sql_url) as unaided, source_of(sql_url, table="EDGES") as named:
        assert unaided.default_job_name() == named.default_job_name() == "edges"
        assert unaided.identity() == named.identity()
    sql(sql_url, "CREATE VIEW late AS SELECT * FROM edges WHERE source > 1")
    assert "--table" in refusal(sql_url)
    assert refusal(sql_url, table="egdes").endswith("The tables are: 'edges', 'late'.")
    assert read_edges(sql_url, table="late") == [("2", "3")]
    assert "'source', 'target'" in refusal(sql_url, table="edges", source_column="src")


def test_a_table_in_another_schema(sql_url):
    schema = {"sqlite": "main", "mysql": sql_url.rpartition("/")[2]}.get(dialect(sql_url), "Sales")
    if schema == "Sales":
        sql(sql_url, 'CREATE SCHEMA "Sales"', "CREATE TABLE edges (a INT, b INT)")
    sql(sql_url, *(statement.replace("edges", f'"{schema}".edges') for statement in PATH))
    assert read_edges(sql_url, table=f"{schema}.edges") == PATH_EDGES
    assert read_edges(sql_url, table=f'"{schema}"."edges"') == PATH_EDGES


def test_mariadb_reads_a_table_of_another_database(mariadb_url, shared_mariadb):
    with shared_mariadb.scratch_database() as other:
        sql(other, *PATH)
        assert read_edges(mariadb_url, table=f"{other.rpartition('/')[2]}.edges") == PATH_EDGES


def test_odd_names(sql_url):
    for table in ("order", "Mixed Case", "100% :x", "a.b", "größe 図"):
        sql(
            sql_url,
            f'CREATE TABLE "{table}" ("select" INT, "To %s" INT, "é :w" INT)',
            f'INSERT INTO "{table}" VALUES (1, 2, 5)',
        )
        graph = read(
            sql_url, table=table, source_column="select", target_column="To %s", weight="é :w"
        ).graph
        assert (edges_of(graph), graph.weights.tolist()) == ([("1", "2")], [5])


def test_filters_and_queries_reach_the_database_as_typed(sql_url):
    sql(
        sql_url,
        "CREATE TABLE edges (src INT, dst INT, note VARCHAR(20))",
        "INSERT INTO edges VALUES (1, 2, 'at :noon'), (2, 3, '50%s;'), (3, 4, 'no')",
    )
    condition = "note LIKE '% :noon' OR note = '50%s;' OR src % 7 = 0"
    assert read_edges(sql_url, where=f"{condition} -- why? $1") == PATH_EDGES
    for query in (
        f"SELECT note, dst, src FROM edges WHERE {condition}; -- all\n",
        f"/* ? */ WITH e AS (SELECT * FROM edges WHERE {condition}) SELECT * FROM e ORDER BY 1",
        "SELECT a.src, b.src FROM edges a JOIN edges b ON a.dst = b.src",
    ):
        assert read_edges(sql_url, query=query, directed=True) == PATH_EDGES
    assert "'dst', 'note', 'src'" in refusal(sql_url, where="nite = 1")
    assert "'edges'" in refusal(sql_url, query="SELECT * FROM egdes")
    assert "empty" in refusal(sql_url, where="src > 9")


def test_neither_a_query_nor_a_filter_can_write(sql_url, tmp_path):
    sql(sql_url, *PATH)
    tmp_path.chmod(0o777)
    stray = tmp_path / "stray"
    queries = [
        "",
        "DELETE FROM edges",
        "DELETE FROM edges RETURNING source, target",
        "WITH gone AS (DELETE FROM edges RETURNING *) SELECT * FROM gone",
        "DROP TABLE edges",
        "SELECT * FROM edges; DELETE FROM edges",
        "SELECT * FROM edges; COMMIT; DELETE FROM edges; COMMIT; SELECT 1, 2",
        "SELECT * INTO copied FROM edges",
        "SELECT 1); COMMIT; DELETE FROM edges; SELECT (1",
        f"SELECT * FROM edges INTO OUTFILE '{stray}'",
        f"COPY edges TO '{stray}'",
        f"ATTACH '{stray}' AS stray",
        "PRAGMA journal_mode = WAL",
    ]
    for query in queries:
        assert "read-only" in refusal(sql_url, query=query), query
    for where in (
        "1 = 1); COMMIT; DELETE FROM edges; COMMIT; SELECT 1, (2",
        f"1 = 0) UNION SELECT 1, 2 INTO OUTFILE '{stray}' FROM edges WHERE (1 = 1",
    ):
        assert "read-only" in refusal(sql_url, where=where), where
    assert read_edges(sql_url) == PATH_EDGES
    assert not stray.exists()


@pytest.mark.parametrize("backend", ["postgres", "mariadb", "duckdb"])
def test_a_function_cannot_write_either(request, backend):
    url = request.getfixturevalue(f"{backend}_url")
    sql(url, *PATH, "CREATE SEQUENCE counter")
    advance = "nextval(counter)" if backend == "mariadb" else "nextval('counter')"
    assert "read-only" in refusal(url, table="edges", where=f"{advance} > 0")
    assert sql(url, f"SELECT {advance}") == [(1,)]


def test_every_type_of_key(sql_url):
    lacks_uuid = (
        dialect(sql_url) == "mysql" and "Maria" not in sql(sql_url, "SELECT version()")[0][0]
    )
    uuid = "CHAR(36)" if lacks_uuid else "UUID"
    cases = [
        ("BIGINT", "VARCHAR(20)", "(9007199254740993, '7'), (7, '007')"),
        ("NUMERIC(10, 2)", "DOUBLE PRECISION", "(7.00, 8.0), (8, 1.5)"),
        ("CHAR(8)", "VARCHAR(8)", "('ab', 'c'), ('c', 'ab')"),
        (uuid, "VARCHAR(36)", "('{0}', '{1}'), ('{1}', '{0}')".format(*UUIDS)),
        ("VARCHAR(8)", "TEXT", "('a', 'A'), ('a ', 'á')"),
    ]
    expected = [
        ["007", "7", "9007199254740993"],
        ["1.5", "7", "8"],
        ["ab", "c"],
        UUIDS,
        ["A", "a", "a ", "á"],
    ]
    for number, (source, target, rows) in enumerate(cases):
        table = f"edges{number}"
        create = f"CREATE TABLE {table} (source {source}, target {target})"
        sql(sql_url, create, f"INSERT INTO {table} VALUES {rows}")
        assert read(sql_url, table=table).graph.keys == expected[number]


def test_postgres_results_that_are_no_edges(postgres_url):
    assert "two columns" in refusal(postgres_url, query="SELECT")
    assert "collection" in refusal(postgres_url, query="SELECT ARRAY[1], 2")
    assert "infinity" in refusal(postgres_url, query="SELECT DATE 'infinity', 2")


def test_weights_are_used_only_on_request(sql_url):
    sql(
        sql_url,
        "CREATE TABLE edges (source INT, target INT, weight DECIMAL(6, 2), cost VARCHAR(9))",
        "INSERT INTO edges VALUES (1, 2, 1.5, '4'), (2, 1, 0.25, '2.5'), (2, 3, NULL, '1e1')",
    )
    plain = read(sql_url)
    assert plain.graph.weights is None
    assert any("'weight' is not used" in note for note in plain.notes)
    assert "('2', '3') has no weight" in refusal(sql_url, weight="weight")
    assert read(sql_url, weight="weight", default_weight=9).graph.weights.tolist() == [1.75, 9]
    assert read(sql_url, weight="cost", weight_as="length").graph.weights.tolist() == [2.5, 10]
    assert "'cost'" in refusal(sql_url, weight="price")


def test_null_ends_are_refused_or_skipped(sql_url):
    sql(
        sql_url,
        "CREATE TABLE staff (id INT PRIMARY KEY, manager_id INT)",
        "INSERT INTO staff VALUES (1, NULL), (2, 1), (3, NULL)",
    )
    assert "2 rows have a null" in refusal(sql_url)
    graph = read(sql_url, skip_nulls=True, node_table="staff").graph
    assert (graph.keys, edges_of(graph), graph.skipped_rows) == (["1", "2", "3"], [("1", "2")], 2)


def test_a_node_table_adds_isolated_nodes(sql_url, caplog):
    sql(
        sql_url,
        *PATH,
        "CREATE TABLE users (id INT PRIMARY KEY, name VARCHAR(9), code INT)",
        "INSERT INTO users VALUES (1, 'ann', 1), (2, 'bo', 2), (9, 'cy', NULL)",
    )
    assert read(sql_url, node_table="users").graph.keys == ["1", "2", "3", "9"]
    assert "users.id lacks 1 of the nodes" in caplog.text
    assert "No end of an edge" in refusal(sql_url, node_table="users", node_key="name")
    assert "null or empty in 1 row" in refusal(sql_url, node_table="users", node_key="code")
    assert read(sql_url, node_table="users", node_key="code", skip_nulls=True).graph.node_count == 3
    assert "--node-key" in refusal(sql_url, table="edges", node_table="edges")


def test_ends_that_refer_to_different_tables_suggest_two_mode(sql_url, caplog):
    sql(
        sql_url,
        *(f"CREATE TABLE {name} (id INT PRIMARY KEY)" for name in ("users", "items")),
        *(f"INSERT INTO {name} VALUES (1), (2)" for name in ("users", "items")),
        "CREATE TABLE orders (buyer INT, payer INT, item INT, "
        "FOREIGN KEY (buyer) REFERENCES users (id), FOREIGN KEY (payer) REFERENCES users (id), "
        "FOREIGN KEY (item) REFERENCES items (id))",
        "INSERT INTO orders VALUES (1, 2, 2)",
    )
    orders = {"table": "orders", "source_column": "buyer"}
    read(sql_url, **orders, target_column="payer")
    read(sql_url, **orders, target_column="item", two_mode=True)
    assert "--two-mode" not in caplog.text
    read(sql_url, **orders, target_column="item")
    assert "different tables, 'users' and 'items'" in caplog.text


def test_two_mode_finds_which_side_the_node_table_holds(sql_url):
    sql(
        sql_url,
        "CREATE TABLE users (id INT PRIMARY KEY)",
        "INSERT INTO users VALUES (1), (2)",
        "CREATE TABLE orders (item INT, buyer INT, FOREIGN KEY (buyer) REFERENCES users (id))",
        "INSERT INTO orders VALUES (1, 1)",
    )

    def keys(**settings):
        return read(sql_url, two_mode=True, **settings).graph.keys

    assert keys(table="orders") == ["buyer:1", "item:1"]
    assert keys(table="orders", node_table="users") == ["buyer:1", "buyer:2", "item:1"]
    by_name = "SELECT item, buyer AS user_id FROM orders"
    assert keys(query=by_name, node_table="users") == ["item:1", "user_id:1", "user_id:2"]
    unclear = {"query": "SELECT * FROM orders", "node_table": "users"}
    assert "--node-key buyer.id" in refusal(sql_url, two_mode=True, **unclear)
    assert keys(node_key="item.id", **unclear) == ["buyer:1", "item:1", "item:2"]


def test_a_job_keeps_the_ends_it_guessed(sqlite_url):
    sql(sqlite_url, "CREATE TABLE likes (who INT, whom INT)", "INSERT INTO likes VALUES (1, 2)")
    choices = read(sqlite_url).choices
    sql(sqlite_url, "ALTER TABLE likes ADD COLUMN since INT")
    assert "--source-column" in refusal(sqlite_url)
    assert read_edges(sqlite_url, choices=choices) == [("1", "2")]


@pytest.mark.filterwarnings("error")
def test_max_edges_stops_a_selection_too_large_to_fetch(sql_url):
    values = ", ".join(f"({number})" for number in range(300))
    sql(sql_url, "CREATE TABLE n (i INT)", f"INSERT INTO n VALUES {values}")
    # The hint keeps MySQL from hashing billions of rows before it sends the first.
    endless = "SELECT /*+ NO_BNL() */ a.i AS source, b.i AS target FROM n a, n b, n c, n d, n e"
    with source_of(sql_url, query=endless, max_edges=1000) as source:
        for _ in range(2):
            with pytest.raises(InputError, match="--max-edges 1000"):
                source.read({})


def test_edges_and_nodes_come_from_one_snapshot(sql_url, monkeypatch):
    if dialect(sql_url) == "sqlite":
        with sqlite3.connect(sql_url.removeprefix("sqlite:///")) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
    sql(sql_url, *PATH, "CREATE TABLE users (id INT PRIMARY KEY)", "INSERT INTO users VALUES (1)")
    read_nodes = Reading._read_nodes

    def after_a_change(*arguments):
        sql(sql_url, "INSERT INTO users VALUES (99)", "INSERT INTO edges VALUES (1, 99)")
        return read_nodes(*arguments)

    monkeypatch.setattr(Reading, "_read_nodes", after_a_change)
    assert read(sql_url, node_table="users").graph.keys == ["1", "2", "3"]
    assert sql(sql_url, "SELECT count(*) FROM users") == [(2,)]


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"query": "SELECT 1, 2", "table": "edges"}, "cannot go with --table"),
        ({"query": "SELECT 1, 2", "where": "1"}, "cannot go with --where"),
        ({"write_column": "community"}, "needs --node-table"),
        ({"node_key": "id"}, "needs --node-table"),
        ({"node_where": "1 = 1"}, "needs --node-table"),
        ({"node_table": "edges", "node_where": " "}, "is empty"),
        ({"node_table": "edges", "node_key": ["source", "target"]}, "same number"),
        ({"source_column": ["a", "b"], "target_column": "c"}, "equally often"),
        ({"source_column": ["a", "b"], "node_table": "edges", "node_key": "a"}, "as many"),
        ({"source_column": ["source", "target"]}, "both ends"),
        ({"source_column": ["source", "SOURCE"], "through": "target"}, "twice"),
        ({"source_column": "source", "through": "source"}, "own column"),
        ({"where": "1\0"}, "NUL"),
        ({"weight": "target"}, "third column"),
        ({"query": "SELECT 1 AS id, 2 AS id", "two_mode": True}, "AS"),
    ],
)
def test_settings_that_mean_nothing(sqlite_url, settings, remedy):
    sql(sqlite_url, *PATH)
    assert remedy in refusal(sqlite_url, **settings)


def test_a_matrix_that_was_saved_as_a_table(sql_url):
    sql(
        sql_url,
        'CREATE TABLE m ("index" TEXT, a INT, b INT, c INT, d INT)',
        "INSERT INTO m VALUES ('a', 0, 2, 0, 0), ('b', 2, 0, 3, 0), ('c', 0, 3, 0, 0), "
        "('d', 0, 0, 0, 0)",
        "CREATE TABLE pairs (a INT, b INT, since INT)",
        "INSERT INTO pairs VALUES (1, 2, 2001), (2, 3, 2002)",
    )
    for table, edges in (("m", [("a", "b"), ("b", "c")]), ("pairs", PATH_EDGES)):
        assert read_edges(sql_url, table=table) == edges
        assert read_edges(sql_url, query=f"SELECT * FROM {table}") == edges
    assert read(sql_url, table="m", weight="w").graph.weights.tolist() == [2, 3]
    assert read_edges(sql_url, table="m", source_column="a", target_column="b") == [
        ("0", "2"),
        ("0", "3"),
    ]
