import shlex
import subprocess
from pathlib import Path
from random import Random

import networkx as nx
import pytest
from sqlalchemy import Engine, event

import gn_graphdb
from gn_graphdb.connectors.sql.inspection import samples
from tests.connectors.sql import businesses
from tests.connectors.sql.helpers import as_user, dialect, edges_of, new_user, read, sql
from tests.connectors.sql.samples import fill
from tests.servers.sql import PASSWORD
from tests.support import shared_file

# Some of each sample's graphs, with their nodes and the table whose rows they read.
EXPECTED = {
    "rentals": {"customer-by-film": (40, "rental"), "actor-by-film": (24, "film_actor")},
    "trading": {
        "customers-by-products": (15, "order_lines"),
        "employees-reports_to": (10, "employees"),
    },
    "tenants": {"messages": (36, "messages"), "users-by-projects": (36, "assignments")},
}
# The graphs that an analyst would want among the first three, and settings that they call for.
WANTED = {
    "shop": {"products-by-orders": {"node_name": "name"}, "customers-by-products": {}},
    "rental_shop": {"customer-by-film": {"node_name": ("first_name", "last_name")}},
    "music_shop": {"Customer-by-Track": {}, "Track-by-Invoice": {}},
    "forum": {"Users-by-Posts": {"node_name": "DisplayName"}, "Users-by-Comments": {}},
    "saas": {"messages": {"tenant": "account_id"}, "users-by-projects": {"tenant": "account_id"}},
    "matches": {"pairs": {"weight": "match_probability", "subdivide": 0.3}},
    "rings": {"accounts-by-shared-values": {"subdivide": 0.3}},
}


def printed_commands(outcome):
    assert outcome.code == 0, outcome.err
    lines = [line.strip() for line in outcome.out.splitlines()]
    return [line for line in lines if line.startswith("gn-graphdb run ")]


def words_of(command):
    """Return the arguments that a real shell makes of a command."""
    script = "printf '%s\\0' " + command.removeprefix("gn-graphdb ")
    done = subprocess.run(["sh", "-c", script], capture_output=True, check=True)
    return done.stdout.decode().split("\0")[:-1]


def by_job(url, **options):
    return {graph.job: graph for graph in gn_graphdb.inspect(url, **options)}


def assert_worth_running(url, found):
    """The sizes are those of the graph, and its components are not all complete."""
    graph = read(url, **found.settings).graph
    assert (graph.node_count, graph.edge_count) == (found.nodes, found.edges), found.job
    network = nx.Graph(edges_of(graph))
    sizes = map(len, nx.connected_components(network))
    assert graph.edge_count < sum(size * (size - 1) / 2 for size in sizes), found.job


@pytest.mark.parametrize("declared", ["keys", "none"])
@pytest.mark.parametrize("business", WANTED)
def test_the_wanted_graph_is_among_the_first_three(business, declared, tmp_path):
    path = businesses.make(tmp_path, business, declared)
    graphs = gn_graphdb.inspect(path)
    first = {graph.job: graph.settings for graph in graphs[:3]}
    for job, settings in WANTED[business].items():
        assert first[job].items() >= {**settings, "refine": True}.items()
    for found in graphs:
        assert ("tenant" in found.settings) == (business == "saas")
        assert_worth_running(path, found)


@pytest.mark.parametrize("sample", ["tenants", "matches", "rings"])
def test_every_command_runs_as_printed(sample, sqlite_url, cli, tmp_path):
    url = sqlite_url if sample in EXPECTED else businesses.make(tmp_path, sample)
    if sample in EXPECTED:
        fill(url, sample)
    commands = printed_commands(cli("inspect", url))
    for command in commands:
        outcome = cli(*words_of(command))
        assert (outcome.code, "arning" in outcome.err) == (0, False), outcome.err
    assert len(sql(url, "SELECT DISTINCT job FROM gn_memberships")) == len(commands) > 0
    assert printed_commands(cli("inspect", url)) == commands


def test_every_database_gives_the_same_graphs(sql_url, cli, monkeypatch, caplog):
    for sample in EXPECTED:
        fill(sql_url, sample)
    holders = ", ".join(f"({n}, 'p{n // 2}', {(n + 1) // 2})" for n in range(60))
    sql(
        sql_url,
        "CREATE TABLE holders (id INT PRIMARY KEY, phone VARCHAR(9), card_id INT)",
        f"INSERT INTO holders VALUES {holders}, (60, '', 1), (61, '', 9), (62, 'p7', 22)",
    )
    outcome = cli("inspect", sql_url, "--format", "json")
    assert PASSWORD not in outcome.out + outcome.err
    graphs = {graph["job"]: graph for graph in outcome.json}
    assert len(graphs) == len(outcome.json)
    for job, (nodes, table) in (each for jobs in EXPECTED.values() for each in jobs.items()):
        ((rows,),) = sql(sql_url, f"SELECT count(*) FROM {table}")
        assert (graphs[job]["nodes"], graphs[job]["rows"]) == (nodes, rows)
    for job in ("customer-by-film", "messages", "holders-by-shared-values"):
        assert read(sql_url, **graphs[job]["settings"]).graph.edge_count == graphs[job]["edges"]
    assert not caplog.text
    if variable := {"postgresql": "PGPASSWORD", "mysql": "MYSQL_PWD"}.get(dialect(sql_url)):
        assert variable in outcome.err
        monkeypatch.setenv(variable, PASSWORD)
    assert cli(*shlex.split(graphs["customer-by-film"]["command"])[1:], "--dry-run").code == 0


def test_tenants_that_number_their_own_users_stay_apart_without_any_declared_key(tmp_path):
    club = nx.karate_club_graph()
    users = ("users", "tenant_id id name", [(t, n, f"User {n}") for t in (1, 2) for n in club])
    ties = [(tenant, *edge) for tenant in (1, 2) for edge in club.edges]
    for tables in (
        [users, ("mail", "tenant_id author_id reader_id", ties)],
        [("ties", "tenant_id source target", ties)],
    ):
        (found,) = gn_graphdb.inspect(businesses.create(tmp_path / f"{len(tables)}.db", tables))
        assert (found.nodes, found.edges, found.settings["tenant"]) == (68, 156, "tenant_id")


def test_northwind_begins_with_its_market_basket(postgres_url):
    script = shared_file("databases/northwind-postgresql.sql")
    sql(postgres_url, script.read_text(encoding="utf-8"))
    graphs = gn_graphdb.inspect(postgres_url)
    assert graphs[0].job == "products-by-orders"
    for found in graphs:
        assert_worth_running(postgres_url, found)


def test_odd_names_reach_the_run_through_a_shell(cli, tmp_path):
    path = str(tmp_path / "it's $HOME.db")
    ties = ", ".join(str(edge) for edge in nx.karate_club_graph().edges)
    sql(
        path,
        """CREATE TABLE "-a 'b' `c` $d!" ("new\nline" INT PRIMARY KEY, name TEXT)""",
        """CREATE TABLE "x.y\x1b" ("--job" INT REFERENCES "-a 'b' `c` $d!", """
        """"100% :\\" INT REFERENCES "-a 'b' `c` $d!")""",
        f'INSERT INTO "x.y\x1b" VALUES {ties}',
        """INSERT INTO "-a 'b' `c` $d!" VALUES """ + ", ".join(f"({n}, 'N')" for n in range(34)),
    )
    (command,) = printed_commands(cli("inspect", path))
    assert command.isprintable()
    outcome = cli(*words_of(command), "--format", "json")
    assert (outcome.json["nodes"], outcome.json["edges"]) == (34, 78)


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
        'INSERT INTO "user" SELECT * FROM generate_series(1, 2) t, generate_series(0, 9) n',
        'INSERT INTO "100%" SELECT * FROM "user"',
        """INSERT INTO "order" SELECT t, 50 + "it's", "it's" FROM "user" """,
        # In each tenant, the ten users make a ring.
        'INSERT INTO lines SELECT t, id, (id + n) % 10 FROM "order", generate_series(0, 1) n',
    )
    found = by_job(postgres_url)["user-by-100%"]
    assert found.settings["query"] in words_of(found.command)
    selection = read(postgres_url, **found.settings)
    assert (selection.graph.edge_count, list(selection.tenants.names)) == (20, ["1", "2"])
    assert not caplog.text


def test_a_part_of_the_rows_gives_the_size_and_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "SAMPLE_ROWS", 3000)
    path = businesses.make(tmp_path, "shop", customers=3000, products=1500, orders=6000)
    graphs = gn_graphdb.inspect(path)
    assert "products-by-orders" in [found.job for found in graphs[:3]]
    for found in graphs[:3]:
        assert (found.basis, found.settings["approximate"]) == ("sample", True)
        assert 0.5 < found.edges / read(path, **found.settings).graph.edge_count < 2


def test_a_best_seller_and_a_complete_graph_are_thinned(tmp_path):
    dice = Random(1)
    few = [(n, businesses.near(dice, n, 4, 40)) for n in range(1, 81) for _ in range(3)]
    many = [(n, businesses.near(dice, n, 3, 90, 0.3)) for n in range(1, 61) for _ in range(40)]
    tables = [
        ("bought", "buyer_id item_id", few + [(n, 99) for n in range(1, 81)]),
        ("heard", "fan_id song_id", many),
    ]
    path = businesses.create(tmp_path / "a.db", tables)
    graphs = by_job(path)
    assert graphs["buyer_id-by-item_id"].settings["max_group"] == 40
    assert graphs["fan_id-by-song_id"].settings["min_weight"] > 2
    for found in graphs.values():
        assert_worth_running(path, found)


def test_the_catalogue_alone_sends_only_counts(tmp_path):
    path, results = businesses.make(tmp_path, "shop"), []

    def note(connection, cursor, statement, *_):
        if "line_items" in statement and statement.lstrip().startswith("SELECT"):
            results.append([column[0] for column in cursor.description])

    event.listen(Engine, "after_cursor_execute", note)
    try:
        graphs = gn_graphdb.inspect(path, catalogue_only=True)
    finally:
        event.remove(Engine, "after_cursor_execute", note)
    assert results and all(columns == ["count(*)"] for columns in results)
    assert (graphs[0].job, graphs[0].basis) == ("products-by-orders", "catalogue")


def test_a_slow_view_is_given_up(sql_url, monkeypatch, caplog):
    monkeypatch.setattr(samples, "SAMPLE_SECONDS", 0.5)
    ring = ", ".join(f"({n}, {(n + 1) % 300})" for n in range(300))
    sql(
        sql_url,
        "CREATE TABLE ties (source INT, target INT)",
        f"INSERT INTO ties VALUES {ring}",
        "CREATE VIEW endless AS SELECT max(a.source + b.source + c.source + d.source + e.source) "
        "AS source, min(a.target) AS target FROM ties a, ties b, ties c, ties d, ties e",
    )
    found = {job: graph.basis for job, graph in by_job(sql_url).items()}
    assert found == {"ties": "all rows", "endless": "catalogue"}
    assert caplog.text.count("'endless' is locked or slow") == 1


def test_partitioned_tables_are_not_read_and_unreadable_ones_not_offered(postgres_url):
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
        "UPDATE pg_class SET reltuples = CASE relname WHEN 'likes_all' THEN 5e5 ELSE 1e5 END "
        "WHERE relname IN ('users', 'items', 'likes_all')",
        f"CREATE USER {reader} PASSWORD 'pw'",
        f"GRANT SELECT ON users, items, likes, likes_all TO {reader}",
    )
    graphs = by_job(as_user(postgres_url, reader, "pw"))
    assert graphs.keys() == {"users-by-items", "items-by-users"}
    found = graphs["users-by-items"]
    assert (found.nodes, found.rows, found.basis) == (100_000, 500_000, "catalogue")
    assert "--approximate --max-group 40" in found.command


@pytest.mark.parametrize("backend", ["postgres", "mariadb"])
def test_a_login_that_only_reads_gets_another_store(backend, request):
    url = request.getfixturevalue(f"{backend}_url")
    ties = ", ".join(str(edge) for edge in nx.karate_club_graph().edges)
    sql(url, "CREATE TABLE ties (source INT, target INT)", f"INSERT INTO ties VALUES {ties}")
    assert "store" not in by_job(url)["ties"].settings
    with new_user(url) as user:
        sql(url, f"GRANT SELECT ON ties TO {user}")
        reader = as_user(url, user, "pw")
        assert gn_graphdb.run(reader, **by_job(reader)["ties"].settings).nodes == 34
    assert Path("gn-graphdb.db").exists()


def test_what_holds_no_graph(sqlite_url, cli):
    people = ", ".join(f"({n}, {n % 7}, {n % 3})" for n in range(60))
    sql(
        sqlite_url,
        "CREATE TABLE shifts (start DATETIME, end DATETIME, note TEXT)",
        "CREATE TABLE unused (source INT, target INT)",
        "CREATE TABLE loops (source INT, target INT)",
        "CREATE VIEW broken AS SELECT * FROM nowhere",
        "CREATE VIEW nothing_yet AS SELECT * FROM unused",
        "CREATE TABLE people (id INT PRIMARY KEY, city_id INT, status_id INT)",
        "CREATE TABLE lives (person_id INT, town_id INT)",
        "INSERT INTO loops VALUES (1, 1), (2, NULL)",
        "INSERT INTO shifts VALUES ('2025-01-01', '2025-01-02', '')",
        f"INSERT INTO people VALUES {people}",
        "INSERT INTO lives SELECT id, city_id FROM people",
    )
    outcome = cli("inspect", sqlite_url)
    assert (outcome.code, outcome.out, "Found no graph" in outcome.err) == (0, "", True)
    sql(
        sqlite_url,
        "CREATE TABLE calls (caller INT, callee INT)",
        "CREATE VIEW recent AS SELECT * FROM calls WHERE caller > 11000",
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12000) "
        "INSERT INTO calls SELECT i, i + 1 FROM n",
    )
    rows = {job: each.rows for job, each in by_job(sqlite_url).items()}
    assert rows == {"calls": 12_000, "recent": 1000}
    assert "first 1 of 2" in cli("inspect", sqlite_url, "--limit", 1).err


def test_a_file_is_no_database(cli, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b\n1,2\n")
    outcome = cli("inspect", "edges.csv")
    assert (outcome.code, "estimate" in outcome.err) == (2, True)
    assert cli("inspect", "missing.db").code == 2
    assert not (tmp_path / "missing.db").exists()
