"""Write-back, rollback and restore under each way to select nodes."""

import pytest

from gn_graphdb.api import runs
from tests.pipeline.write_back.support import AGES, HALVES, create_shop, fill, label, succeed
from tests.servers.sql import run_sql
from tests.store.support import barbell, labels

APART = ("--store", "results.db")


def create_tenants(url, key=", PRIMARY KEY (tenant, id)"):
    """Three tenants with the same ids and the same graph. A person's team is 100 * tenant + id."""
    people = [(tenant, id_, 100 * tenant + id_) for tenant in (1, 2, 3) for id_ in range(8)]
    edges = [(tenant, *edge) for tenant in (1, 2, 3) for edge in barbell(0)]
    run_sql(
        url,
        f"CREATE TABLE people (tenant INT, id INT, team INT{key})",
        "CREATE TABLE edges (tenant INT, source INT, target INT)",
        f"INSERT INTO people VALUES {', '.join(map(str, people))}",
        f"INSERT INTO edges VALUES {', '.join(map(str, edges))}",
    )
    return url


def teams(url, tenant):
    return dict(run_sql(url, f"SELECT id, team FROM people WHERE tenant = {tenant}"))


def theirs(tenant):
    return {id_: 100 * tenant + id_ for id_ in range(8)}


def tenant_flags(tenant):
    conditions = ("--where", f"tenant = {tenant}", "--node-where", f"people.tenant % 9 = {tenant}")
    return (*conditions, "--node-key", "id", *APART)


def share_a_column(url):
    label(url, "team", *tenant_flags(1), "--job", "one")
    label(url, "team", *tenant_flags(2), "--job", "two")
    label(url, "team", *tenant_flags(2), "--job", "two", "--communities", 8)
    assert (teams(url, 1), len(set(teams(url, 2).values()))) == (HALVES, 8)
    runs.rollback("results.db", job="two", source=url)
    runs.restore("results.db", job="one", source=url)
    assert [teams(url, tenant) for tenant in (1, 2, 3)] == [theirs(1), HALVES, theirs(3)]


def test_tenants_share_a_column(sql_url):
    share_a_column(create_tenants(sql_url))


@pytest.mark.parametrize("backend", ["sqlite", "duckdb", "postgres", "mariadb"])
def test_tenants_share_a_column_of_a_table_without_a_key(backend, request):
    share_a_column(create_tenants(request.getfixturevalue(f"{backend}_url"), key=""))


@pytest.mark.parametrize("rows", [("--node-where", "tenant < 3"), ()])
def test_overlapping_jobs_are_refused(rows, cli):
    label(create_tenants("shop.db"), "team", *tenant_flags(1), "--job", "one")
    selection = ("--table", "edges", "--node-table", "people", "--node-key", "id", *rows)
    refused = cli("run", "shop.db", *selection, "--write-column", "team", *APART)
    assert (refused.code, "'one' already writes people.team" in refused.err) == (2, True)
    assert teams("shop.db", 2) == theirs(2)


def test_tenants_that_share_a_job_for_want_of_a_name_keep_their_labels(cli):
    label(create_tenants("shop.db"), "team", *tenant_flags(1))
    assert "--job" in label("shop.db", "team", *tenant_flags(2), "--communities", 3).err
    assert teams("shop.db", 1) == HALVES
    assert cli("runs", "rollback", *APART).code == 2
    runs.restore("results.db")
    assert (teams("shop.db", 1), teams("shop.db", 2)) == (theirs(1), theirs(2))


def test_a_row_that_leaves_loses_its_label_unless_another_job_has_it():
    def side(number):
        flags = ("--node-where", f"side = {number}", "--job", f"side{number}")
        return label("shop.db", "community", *flags).json["write_back"]

    create_shop(side=HALVES)
    side(0), side(1)
    run_sql(
        "shop.db",
        "UPDATE people SET side = id WHERE id = 2",
        "UPDATE people SET side = 1 WHERE id = 3",
    )
    assert side(1)["saved"] == 0
    moved = labels("shop.db")[3]
    assert side(0)["cleared"] == 1
    assert (labels("shop.db")[2], labels("shop.db")[3]) == (None, moved) != (None, None)


def test_a_narrower_condition_gives_the_other_rows_back():
    label(create_shop(), "age", "--job", "mine")
    assert (
        label("shop.db", "age", "--job", "mine", "--node-where", "id < 4").json["write_back"][
            "saved"
        ]
        == 0
    )
    assert labels("shop.db", "age") == AGES | dict.fromkeys(range(4), 0)
    runs.restore("shop.db")
    assert labels("shop.db", "age") == AGES


@pytest.mark.parametrize("order", [("whole", "part"), ("part", "whole")])
def test_labels_that_another_job_has_mostly_covered_still_give_way(order):
    label(create_shop(), "age", "--job", "whole")
    label("shop.db", "age", "--job", "whole", "--no-write-back")
    label("shop.db", "age", "--job", "part", "--node-where", "id < 6", "--communities", 4)
    fill("shop.db", "age", {2: 42})
    label("shop.db", "age", "--job", "part", "--node-where", "id < 6", "--communities", 4)
    for job in order:
        runs.restore("shop.db", job=job)
    assert labels("shop.db", "age") == AGES | {2: 42}


def test_a_key_of_several_columns(sql_url):
    ends = ("--source-column", "tenant", "--source-column", "source")
    ends += ("--target-column", "tenant", "--target-column", "target")
    label(create_tenants(sql_url), "team", *ends, *APART)
    for tenant in (1, 2, 3):
        assert teams(sql_url, tenant) == {id_: 2 * tenant - 2 + id_ // 4 for id_ in range(8)}
    runs.restore("results.db", source=sql_url)
    assert teams(sql_url, 3) == theirs(3)


def test_memberships_with_keys_spelled_in_two_ways():
    run_sql(
        "shop.db",
        "CREATE TABLE people (id TEXT PRIMARY KEY, age INT)",
        "INSERT INTO people VALUES ('Ann', 31), ('Bo', 32), ('Cy', NULL), ('Di', 34)",
        "CREATE TABLE orders (person TEXT, product INT)",
        "INSERT INTO orders VALUES ('ann', 1), ('BO', 1), ('Cy', 2), ('dI', 2)",
    )
    flags = ("--table", "orders", "--source-column", "person", "--through", "product")
    flags += ("--join-keys", "case", "--node-table", "people", "--write-column", "age")
    for communities in (2, 4):
        succeed("run", "shop.db", *flags, "--communities", communities)
    runs.rollback("shop.db")
    assert labels("shop.db", "age") == {"Ann": 0, "Bo": 0, "Cy": 1, "Di": 1}
    runs.restore("shop.db")
    assert labels("shop.db", "age") == {"Ann": 31, "Bo": 32, "Cy": None, "Di": 34}
