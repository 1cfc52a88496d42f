"""Firebird, embedded, stands for the databases that have no backend of ours."""

import shlex
import shutil

import pytest
from sqlalchemy import NullPool, create_engine

from examples.samples import SAMPLES, statements
from tests.connectors.sql.helpers import read, read_edges, sql
from tests.connectors.sql.samples import fill, refusal
from tests.support import unavailable

ODD = (
    'CREATE TABLE "Mixed Case" ("From" VARCHAR(9), "to" VARCHAR(9), weight DECIMAL(5, 2))',
    """INSERT INTO "Mixed Case" VALUES ('é', '50% :x', 1.5)""",
    "CREATE VIEW chain AS SELECT employee_id AS source, reports_to AS target FROM employees",
)


def run_there(url, *some):
    with create_engine(url, poolclass=NullPool).begin() as connection:
        for statement in some:
            result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


@pytest.fixture(scope="module")
def firebird_url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firebird")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIREBIRD_LOCK", str(folder))
        try:
            from firebird.driver import create_database

            create_database(str(folder / "shop.fdb"), user="sysdba", charset="UTF8").close()
        except Exception as error:
            unavailable(f"embedded Firebird or sqlalchemy-firebird is not installed: {error}")
        url = f"firebird+firebird://sysdba@/{folder / 'shop.fdb'}?charset=UTF8"
        script = [*(each for name in SAMPLES for each in statements(name)), *ODD]
        for is_row in (False, True):  # a table can be filled only once it is committed
            run_there(url, *(each for each in script if each.startswith("INSERT") == is_row))
        yield url
    shutil.rmtree(folder)


def test_inspect_proposes_the_graphs_that_sqlite_holds(firebird_url, sqlite_url, cli):
    for name in SAMPLES:
        fill(sqlite_url, name)
    graphs = {each["job"]: each for each in cli("inspect", firebird_url, "--format", "json").json}
    for job in ("customer-by-film", "employees-reports_to", "messages", "users-by-projects"):
        there, here = (read(url, **graphs[job]["settings"]) for url in (firebird_url, sqlite_url))
        assert there.graph.fingerprint == here.graph.fingerprint

    command = [*shlex.split(graphs["messages"]["command"])[1:], "--format", "json"]
    assert [cli(*command).json["status"] for _ in range(2)] == ["computed", "unchanged"]
    assert sql("gn-graphdb.db", "SELECT count(*) FROM gn_memberships") == [(36,)]
    ours = "SELECT 1 FROM rdb$relations WHERE upper(rdb$relation_name) STARTING 'GN_'"
    assert run_there(firebird_url, ours) == []


def test_names_filters_and_keys(firebird_url):
    graph = read(firebird_url, table="mixed case", weight="WEIGHT", where="\"to\" LIKE '%:x'").graph
    assert (graph.keys, graph.weights.tolist()) == (["50% :x", "é"], [1.5])
    where = "source = :one AND ':one%' > ''"
    assert read_edges(firebird_url, table="chain", where=where, param="one=2") == [("1", "2")]
    assert len(read_edges(firebird_url, table="CHAIN", skip_nulls=True)) == 9
    one = read(firebird_url, table="messages", node_table="users", node_where="tenant_id = 2")
    assert one.graph.keys == sorted(f"2,{user}" for user in range(1, 13))
    assert read(firebird_url, table="messages").graph.node_count == 36
    assert "'chain'" in refusal(firebird_url, table="chian")
    assert refusal(firebird_url, table="chain", where="nope = 1").startswith("--where failed")


def test_nothing_writes(firebird_url, cli):
    for query in (
        "DELETE FROM messages",
        "-- SELECT\nDELETE FROM messages RETURNING id, tenant_id",
        "SELECT * FROM chain; DELETE FROM messages",
        "SELECT * FROM chain DROP TABLE messages",
        "SELECT * INTO copied FROM chain",
        "EXECUTE BLOCK AS BEGIN DELETE FROM messages; END",
    ):
        assert "read-only" in refusal(firebird_url, query=query), query
    harmless = "/* drop; */ SELECT source, target FROM chain WHERE 'update;' > '' AND source = 2"
    assert read_edges(firebird_url, query=harmless) == [("1", "2")]
    run = ("run", firebird_url, "--table", "messages")
    for more in (("--node-table", "users", "--write-column", "team"), ("--store", firebird_url)):
        outcome = cli(*run, *more)
        assert outcome.code == 2, outcome.err
    assert run_there(firebird_url, "SELECT count(*) FROM messages") == [(90,)]
