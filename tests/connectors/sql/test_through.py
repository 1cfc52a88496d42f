"""``--through`` against the self-join that the database itself computes."""

import json

import pytest

import gn_graphdb
from gn_graphdb.database.backends.sqlite.driver import Sqlite
from tests.connectors.sql.helpers import read, sql
from tests.connectors.sql.samples import fill, refusal, strengths

RENTED = (
    "SELECT r.customer_id, i.film_id FROM rental r "
    "JOIN inventory i ON i.inventory_id = r.inventory_id"
)
BOUGHT = "SELECT o.customer_id, l.product_id FROM orders o JOIN order_lines l USING (order_id)"


def self_join(url, memberships, node, thing, tenant=None, having=""):
    """Return how many things each pair of nodes shares."""
    same = f" AND a.{tenant} = b.{tenant}" if tenant else ""
    group = f"{f'a.{tenant}, ' if tenant else ''}a.{node}, b.{node}"
    rows = sql(
        url,
        f"WITH m AS ({memberships}) SELECT {group}, count(DISTINCT a.{thing}) FROM m a JOIN m b "
        f"ON a.{thing} = b.{thing} AND a.{node} < b.{node}{same} GROUP BY {group} {having}",
    )
    assert rows
    return {
        frozenset(",".join(map(str, (*prefix, end))) for end in (one, other)): shared
        for *prefix, one, other, shared in rows
    }


def shared(url, **settings):
    return strengths(read(url, count_parallel=True, **settings).graph)


def test_each_sample_gives_its_self_join(sql_url):
    for name in ("rentals", "trading", "tenants"):
        fill(sql_url, name)
    casts = self_join(sql_url, "SELECT * FROM film_actor", "actor_id", "film_id")
    assert shared(sql_url, table="film_actor", through="film_id") == casts
    renters = self_join(sql_url, RENTED, "customer_id", "film_id")
    assert shared(sql_url, query=RENTED, through="film_id") == renters
    buyers = self_join(sql_url, BOUGHT, "customer_id", "product_id")
    assert shared(sql_url, query=BOUGHT, through="product_id", node_table="customers") == buyers

    teams = self_join(sql_url, "SELECT * FROM assignments", "user_id", "project_id", "tenant_id")
    named = {"source_column": ["tenant_id", "user_id"], "through": ["tenant_id", "project_id"]}
    assert shared(sql_url, query="SELECT * FROM assignments", **named) == teams
    for settings in (
        named,
        {"through": "project_id"},
        {"through": "project_id", "source_column": "user_id"},
        {"through": "project_id", "source_column": "user_id", "node_table": "users"},
    ):
        assert shared(sql_url, table="assignments", **settings) == teams, settings


def test_one_tenant_needs_no_second_column(sqlite_url):
    fill(sqlite_url, "tenants")
    rows = "SELECT * FROM assignments WHERE tenant_id = 2"
    found = shared(
        sqlite_url,
        table="assignments",
        where="tenant_id = 2",
        source_column="user_id",
        through="project_id",
    )
    assert found == self_join(sqlite_url, rows, "user_id", "project_id")


def test_limits_on_groups_and_weights(sqlite_url):
    fill(sqlite_url, "rentals")
    films = {"query": RENTED, "through": "film_id"}
    strong = "HAVING count(DISTINCT a.film_id) >= 3"
    assert shared(sqlite_url, min_weight=3, **films) == self_join(
        sqlite_url, RENTED, "customer_id", "film_id", having=strong
    )
    small = f"SELECT film_id FROM ({RENTED}) GROUP BY 1 HAVING count(DISTINCT customer_id) <= 4"
    assert shared(sqlite_url, max_group=4, **films) == self_join(
        sqlite_url, f"{RENTED} WHERE i.film_id IN ({small})", "customer_id", "film_id"
    )
    ((best_seller,),) = sql(
        sqlite_url,
        f"SELECT film_id FROM ({RENTED}) GROUP BY 1 "
        "ORDER BY count(DISTINCT customer_id) DESC, 1 LIMIT 1",
    )
    message = refusal(sqlite_url, max_edges=10, **films)
    assert f"film_id '{best_seller}'" in message and "--min-weight" in message


def test_a_column_of_the_node_table_itself(sqlite_url):
    sql(
        sqlite_url,
        "CREATE TABLE users (id INT PRIMARY KEY, email TEXT, phone TEXT)",
        "INSERT INTO users VALUES (1, 'a', '55'), (2, 'b', '55'), (3, 'c', '66'), (4, 'd', NULL)",
    )
    users = {"table": "users", "through": "phone", "node_table": "users"}
    assert "--source-column" in refusal(sqlite_url, **users)
    assert "--skip-nulls" in refusal(sqlite_url, source_column="id", **users)
    graph = read(sqlite_url, source_column="email", skip_nulls=True, **users).graph
    assert (graph.keys, strengths(graph)) == (list("abcd"), {frozenset("ab"): 1})


@pytest.mark.parametrize("selection", [{"table": "film_actor"}, {"query": RENTED}])
def test_memberships_are_read_once(sqlite_url, selection, monkeypatch):
    fill(sqlite_url, "rentals")
    queries, stream = [], Sqlite.stream
    monkeypatch.setattr(Sqlite, "stream", lambda *given: queries.append(given[2]) or stream(*given))
    read(sqlite_url, through="film_id", **selection)
    assert len(queries) == 1


def test_refresh_rollback_and_restore_behind_a_pooler(pgbouncer_url, cli, tmp_path):
    url = pgbouncer_url
    fill(url, "tenants")
    sql(url, "ALTER TABLE users ADD team INT", "UPDATE users SET team = 100 + id")
    (found,) = (each for each in gn_graphdb.inspect(url) if each.job == "users-by-projects")
    settings = {**found.settings, "source": url, "node_where": "tenant_id < 3"}
    lines = [f"{name} = {json.dumps(value)}" for name, value in settings.items() if name != "job"]
    (tmp_path / "gn-graphdb.toml").write_text(
        "\n".join(["[jobs.teams]", 'write_column = "team"', *lines])
    )

    def labels_after(*command):
        outcome = cli(*command)
        assert outcome.code == 0, outcome.err
        return dict(sql(url, "SELECT concat(tenant_id, ':', id), team FROM users"))

    own = labels_after("--version")
    first = labels_after("refresh")
    assert first == own | dict(sql(url, "SELECT node, community FROM gn_memberships"))
    assert {key[0] for key in own if first[key] != own[key]} == {"1", "2"}
    sql(url, "DELETE FROM assignments WHERE user_id = 1")
    assert labels_after("refresh") != first
    assert labels_after("runs", "rollback", "--store", url) == first
    assert labels_after("runs", "restore", "--store", url) == own
