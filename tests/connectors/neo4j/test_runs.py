"""Whole runs, through the command."""

import random
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from gn_graphdb.connectors.neo4j import connection
from tests.connectors.neo4j.support import SIDES, communities, create, everything, removal_orders
from tests.connectors.neo4j.trouble import (
    PAIR_COUNT,
    holding,
    is_complete,
    load_pairs,
    pair_counts,
    running,
    wait_for_a_lock,
)
from tests.servers.process import wait_until
from tests.support import shared_rows


@pytest.mark.parametrize(
    ("network", "variant", "flags"),
    [("dolphins", "shortest-path", []), ("lesmis", "strength", ["--weight", "weight"])],
)
def test_the_published_order_is_written(any_neo4j, run, cli, network, variant, flags):
    rows = shared_rows(f"data/{network}.csv")
    random.Random(1).shuffle(rows)
    create(any_neo4j, rows)
    summary = run(any_neo4j, "--label", "Person", "--type", "KNOWS", *flags)
    assert summary["job"] == "Person-KNOWS"
    written = any_neo4j.query(
        "MATCH (a)-[r:KNOWS]->(b) RETURN a.name AS a, b.name AS b ORDER BY r.gn_removal_order"
    )
    expected = shared_rows(f"expected/{network}.{variant}.csv")
    assert [set(row.values()) for row in written] == [set(row[1:3]) for row in expected]
    stored = cli("query", "memberships", "--format", "json").json
    assert communities(any_neo4j) == {row["node"]: row["community"] for row in stored}


def test_a_jobs_life_from_first_run_to_drop(neo4j, run, cli):
    create(neo4j)
    untouched = everything(neo4j)
    run(neo4j, "--dry-run")
    run(neo4j, "--no-write-back")
    assert everything(neo4j) == untouched

    run(neo4j)
    written = everything(neo4j)
    assert run(neo4j)["status"] == "unchanged"
    assert (everything(neo4j), communities(neo4j)) == (written, SIDES)

    neo4j.query("MATCH (a)-[r]->(b) DELETE r CREATE (a)-[:KNOWS]->(b)")  # a nightly reload
    assert run(neo4j)["status"] == "unchanged"
    assert removal_orders(neo4j)["cd"] == 1

    run(neo4j, "--communities", 3)
    assert len(set(communities(neo4j).values())) == 3
    assert cli("runs", "rollback").code == 0
    assert communities(neo4j) == SIDES

    refused = cli("run", neo4j.url, "--job", "other", "--store", "other.db")
    assert (refused.code, "--prefix" in refused.err) == (2, True)

    run(neo4j, "--prefix", "new", "--community-nodes")
    assert (communities(neo4j), communities(neo4j, "new_community")) == ({}, SIDES)
    assert is_complete(neo4j) == [True]

    assert cli("db", "drop", "--yes", "--neo4j").code == 0
    assert [row["held"] for rows in everything(neo4j) for row in rows] == [
        row["held"] for rows in untouched for row in rows
    ]


def test_a_wrong_password_is_one_message_and_leaves_no_file(neo4j, cli, tmp_path):
    refused = cli("run", neo4j.url.replace("://", "://neo4j:hush@hush@"))
    assert (refused.code, refused.out, list(tmp_path.iterdir())) == (3, "", [])
    assert "NEO4J_PASSWORD" in refused.err
    assert "hush" not in refused.err


def test_ctrl_c_does_not_wait_for_the_server_and_writes_nothing(neo4j, run):
    create(neo4j)
    run(neo4j, "--no-write-back")
    with holding(neo4j), running(neo4j) as process:
        wait_for_a_lock(neo4j)
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert (communities(neo4j), is_complete(neo4j)) == ({}, [])
    run(neo4j)
    assert communities(neo4j) == SIDES


def test_a_killed_process_and_a_stopped_server_are_repaired(own_neo4j, run, cli, monkeypatch):
    load_pairs(own_neo4j)
    run(own_neo4j, "--no-write-back")  # so that the runs below have only the writing to do
    with holding(own_neo4j), running(own_neo4j):
        wait_for_a_lock(own_neo4j)
    labelled, ordered = pair_counts(own_neo4j)
    assert (is_complete(own_neo4j), labelled) == ([False], PAIR_COUNT)
    assert ordered < PAIR_COUNT  # which batch meets the lock depends on the server's reused ids
    wait_until(lambda: len(own_neo4j.query("SHOW TRANSACTIONS")) == 1, "its transactions to end")

    monkeypatch.setattr(connection, "RETRY_DELAYS", (0,))
    with ThreadPoolExecutor() as pool, holding(own_neo4j):
        repairing = pool.submit(cli, "run", own_neo4j.url)
        wait_for_a_lock(own_neo4j)
        own_neo4j.stop()
        assert repairing.result().code == 3
    assert "was lost" in repairing.result().err
    own_neo4j.start()
    assert is_complete(own_neo4j) == [False]

    assert run(own_neo4j)["status"] == "unchanged"
    assert (is_complete(own_neo4j), pair_counts(own_neo4j)) == ([True], (PAIR_COUNT, PAIR_COUNT))
