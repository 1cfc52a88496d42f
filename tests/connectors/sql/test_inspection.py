import shlex

import pytest

import gn_graphdb
from tests.connectors.sql.helpers import as_user, dialect, read, sql
from tests.connectors.sql.samples import fill
from tests.servers.sql import PASSWORD

# Some of each sample's graphs, with their nodes and the table whose rows they read.
EXPECTED = {
    "rentals": {"customer-by-film": (40, "rental"), "actor-by-film": (24, "film_actor")},
    "trading": {
        "customers-by-products": (15, "order_lines"),
        "employees-reports_to": (10, "employees"),
    },
    "tenants": {"messages": (36, "messages"), "users-by-projects": (36, "assignments")},
}


def printed_commands(outcome):
    assert outcome.code == 0, outcome.err
    lines = [line.strip() for line in outcome.out.splitlines()]
    return [shlex.split(line)[1:] for line in lines if line.startswith("gn-graphdb run ")]


def by_job(url):
    return {graph.job: graph for graph in gn_graphdb.inspect(url)}


@pytest.mark.parametrize("sample", EXPECTED)
def test_every_command_runs_as_printed(sample, sqlite_url, cli):
    fill(sqlite_url, sample)
    commands = printed_commands(cli("inspect", sqlite_url))
    for command in commands:
        outcome = cli(*command)
        assert (outcome.code, "arning" in outcome.err) == (0, False), outcome.err
    jobs = {job for (job,) in sql(sqlite_url, "SELECT DISTINCT job FROM gn_memberships")}
    assert len(jobs) == len(commands) and jobs >= EXPECTED[sample].keys()
    assert printed_commands(cli("inspect", sqlite_url)) == commands


def test_every_database_gives_the_same_graphs(sql_url, cli, monkeypatch, caplog):
    for sample in EXPECTED:
        fill(sql_url, sample)
    outcome = cli("inspect", sql_url, "--format", "json")
    assert PASSWORD not in outcome.out + outcome.err
    graphs = {graph["job"]: graph for graph in outcome.json}
    assert len(graphs) == len(outcome.json) == 21
    for job, (nodes, table) in (each for jobs in EXPECTED.values() for each in jobs.items()):
        ((rows,),) = sql(sql_url, f"SELECT count(*) FROM {table}")
        assert (graphs[job]["nodes"], graphs[job]["rows"]) == (nodes, rows)
        assert read(sql_url, **graphs[job]["settings"]).graph.node_count == nodes
    assert not caplog.text
    if variable := {"postgresql": "PGPASSWORD", "mysql": "MYSQL_PWD"}.get(dialect(sql_url)):
        assert variable in outcome.err
        monkeypatch.setenv(variable, PASSWORD)
    assert cli(*shlex.split(graphs["customer-by-film"]["command"])[1:], "--dry-run").code == 0


def test_odd_names_schemas_and_a_tenant_in_a_join(postgres_url, caplog):
    sql(
        postgres_url,
        'CREATE SCHEMA "My Shop"',
        'SET LOCAL search_path = "My Shop"',
        """CREATE TABLE "user" (t INT, "it's" INT, PRIMARY KEY (t, "it's"))""",
        'CREATE TABLE "100%" (t INT, id INT, PRIMARY KEY (t, id))',
        'CREATE TABLE "order" (t INT, id INT, "Ref" INT, PRIMARY KEY (t, id), '
        'FOREIGN KEY (t, "Ref") REFERENCES "user")',
        'CREATE TABLE lines (t INT, "select" INT, "Ref" INT, '
        'FOREIGN KEY (t, "select") REFERENCES "order", FOREIGN KEY (t, "Ref") REFERENCES "100%")',
        'INSERT INTO "user" VALUES (1, 1), (1, 2), (2, 1)',
        'INSERT INTO "100%" SELECT * FROM "user"',
        'INSERT INTO "order" VALUES (1, 5, 1), (1, 6, 2), (2, 5, 1)',
        "INSERT INTO lines VALUES (1, 5, 1), (1, 6, 1), (2, 5, 1)",
    )
    found = by_job(postgres_url)["user-by-100%"]
    assert found.settings["query"] in shlex.split(found.command)
    graph = read(postgres_url, **found.settings).graph
    assert (graph.keys, graph.edge_count) == (["1,1", "1,2", "2,1"], 1)
    assert not caplog.text


def test_large_tables_are_not_scanned_and_unreadable_ones_not_offered(postgres_url):
    reader = f"reader_{postgres_url[-8:]}"
    sql(
        postgres_url,
        "CREATE TABLE users (id INT PRIMARY KEY)",
        "CREATE TABLE items (id INT PRIMARY KEY)",
        "CREATE TABLE likes (user_id INT, item_id INT) PARTITION BY HASH (user_id)",
        "CREATE TABLE likes_all PARTITION OF likes FOR VALUES WITH (MODULUS 1, REMAINDER 0)",
        "CREATE TABLE secrets (source INT, target INT)",
        "INSERT INTO secrets VALUES (1, 2)",
        # No rows, so that only the statistics can give these sizes.
        "UPDATE pg_class SET reltuples = CASE relname WHEN 'likes_all' THEN 2e6 ELSE 1e5 END "
        "WHERE relname IN ('users', 'items', 'likes_all')",
        f"CREATE USER {reader} PASSWORD 'pw'",
        f"GRANT SELECT ON users, items, likes, likes_all TO {reader}",
    )
    graphs = by_job(as_user(postgres_url, reader, "pw"))
    assert graphs.keys() == {"users-by-items", "items-by-users", "likes"}
    found = graphs["users-by-items"]
    assert (found.nodes, found.rows) == (100_000, 2_000_000)
    assert "--approximate --max-group 10" in found.command


def test_schemas_without_foreign_keys(sqlite_url, cli):
    outcome = cli("inspect", sqlite_url)
    assert (outcome.code, outcome.out, "Found no graph" in outcome.err) == (0, "", True)
    sql(
        sqlite_url,
        "CREATE TABLE colours (id INT, name TEXT)",
        "CREATE TABLE shifts (start DATETIME, end DATETIME, note TEXT)",
        "CREATE TABLE calls (caller INT, callee INT)",
        "CREATE TABLE unused (source INT, target INT)",
        "CREATE VIEW recent AS SELECT * FROM calls",
        "CREATE VIEW broken AS SELECT * FROM nowhere",
        "CREATE TABLE language (id INT PRIMARY KEY)",
        "CREATE TABLE film (spoken INT REFERENCES language, original INT REFERENCES language)",
        "INSERT INTO film VALUES (1, NULL)",
        "INSERT INTO colours VALUES (1, 'red')",
        "INSERT INTO shifts VALUES ('2025-01-01', '2025-01-02', '')",
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12000) "
        "INSERT INTO calls SELECT i, i + 1 FROM n",
    )
    assert {job: each.rows for job, each in by_job(sqlite_url).items()} == {
        "calls": 12_000,
        "recent": None,
    }
    assert "first 1 of 2" in cli("inspect", sqlite_url, "--limit", 1).err


def test_a_file_is_no_database(cli, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b\n1,2\n")
    outcome = cli("inspect", "edges.csv")
    assert (outcome.code, "estimate" in outcome.err) == (2, True)
    assert cli("inspect", "missing.db").code == 2
    assert not (tmp_path / "missing.db").exists()
