import socket
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from gn_graphdb.connectors.neo4j import connection
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.errors import DatabaseError, InputError
from tests.connectors.neo4j.support import (
    PEOPLE,
    SIDES,
    communities,
    create,
    publication_of,
    publish,
    read,
    source_of,
)
from tests.connectors.neo4j.trouble import Relay, holding, is_complete, wait_for_a_lock
from tests.connectors.writer import Writer


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("neo4j://db", ("neo4j://db:7687", "eve", "from env", "films")),
        ("BOLT+s://ann:p@ss/w:rd@DB:1/shop", ("bolt+s://db:1", "ann", "p@ss/w:rd", "shop")),
        ("bolt://ann:p%40ss@[::1]", ("bolt://[::1]:7687", "ann", "p@ss", "films")),
        ("neo4j://ann@db?policy=eu", ("neo4j://db:7687", "ann", "from env", "films")),
    ],
)
def test_the_url_wins_over_the_environment(url, expected, monkeypatch):
    for name, value in {"USERNAME": "eve", "PASSWORD": "from env", "DATABASE": "films"}.items():
        monkeypatch.setenv(f"NEO4J_{name}", value)
    address = Neo4jAddress.parse(url)
    assert (address.shown, address.username, address.password, address.database) == expected
    assert address.password not in repr(address)
    assert Neo4jAddress.parse(url, "asked").database == "asked"


@pytest.mark.parametrize("url", ["neo4j://", "bolt://ann:hush", "bolt://ann:hush@db:99999"])
def test_a_malformed_url_is_not_echoed(url):
    with pytest.raises(InputError, match="no valid host and port") as refusal:
        Neo4jAddress.parse(url)
    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_credentials_and_database(any_neo4j, monkeypatch, scheme):
    def at(credentials=""):
        return SimpleNamespace(url=f"{scheme}://{credentials}{any_neo4j.url.partition('://')[2]}")

    create(any_neo4j)
    with pytest.raises(InputError, match=r"no database 'neoj4'\. Did you mean 'neo4j'"):
        read(at(), database="neoj4")
    monkeypatch.delenv("NEO4J_PASSWORD")
    with pytest.raises(DatabaseError, match="needs a password"):
        read(at())
    with pytest.raises(DatabaseError, match="refused the password of user 'neo4j'") as refusal:
        read(at("neo4j:hush-hush@"))
    assert "hush" not in str(refusal.value)
    assert read(at(f"{any_neo4j.username}:{any_neo4j.password}@")).graph.edge_count == 7


@pytest.mark.parametrize("scheme", ["bolt", "neo4j", "neo4j+ssc"])
def test_an_unreachable_server_is_not_retried(scheme, monkeypatch):
    monkeypatch.setattr(connection.time, "sleep", lambda _: pytest.fail("it was retried"))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(DatabaseError, match="Cannot reach Neo4j"):
            read(SimpleNamespace(url=url))


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_untrusted_certificate_is_named_with_both_remedies(own_neo4j, cli, monkeypatch, scheme):
    create(own_neo4j)
    checked, unchecked = (own_neo4j.url.replace("bolt", scheme + end) for end in ("+s", "+ssc"))
    refused = cli("estimate", checked)
    assert (refused.code, refused.err.count("Error:")) == (3, 1)
    for words in ("is not trusted", "SSL_CERT_FILE", f"{scheme}+ssc://"):
        assert words in " ".join(refused.err.split())
    assert read(SimpleNamespace(url=unchecked)).graph.edge_count == 7
    monkeypatch.setenv("SSL_CERT_FILE", str(own_neo4j.authority))
    assert read(SimpleNamespace(url=checked)).graph.edge_count == 7


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_expired_password_is_named_with_its_remedy(own_neo4j, cli, scheme):
    own_neo4j.query("CREATE OR REPLACE USER fresh SET PASSWORD 'hush-hush' CHANGE REQUIRED")
    refused = cli("run", own_neo4j.url.replace("bolt://", f"{scheme}://fresh:hush-hush@"))
    assert (refused.code, refused.err.count("Error:"), "hush" in refused.err) == (3, 1, False)
    for words in ("has expired", "ALTER CURRENT USER"):
        assert words in " ".join(refused.err.split())


def test_a_connection_that_a_router_has_forgotten_is_not_waited_for(neo4j, monkeypatch):
    create(neo4j)
    monkeypatch.setattr(connection, "REUSE_SECONDS", 0.5)
    monkeypatch.setattr(connection, "RETRY_DELAYS", ())
    with Relay(neo4j) as relay, source_of(relay, **PEOPLE) as source:
        selection = source.read({})
        publication = publication_of(selection.graph, source.job)
        relay.forget_connections()
        time.sleep(0.6)  # the division
        assert Writer(source, selection.choices).write(publication).nodes == 6
    assert communities(neo4j) == SIDES


@pytest.mark.parametrize("deliver_commit", [True, False])
def test_a_commit_of_unknown_outcome_ends_written_once(neo4j, deliver_commit):
    create(neo4j)
    with Relay(neo4j, deliver_commit) as relay:
        written = publish(relay, **PEOPLE, community_nodes=True)
    assert relay.hung_up
    assert (written.nodes, communities(neo4j), is_complete(neo4j)) == (6, SIDES, [True])
    assert len(neo4j.query("MATCH (c:GnCommunity) RETURN c")) == 2


def test_nothing_shows_before_the_commit_and_a_deadlock_is_retried(neo4j, caplog):
    caplog.set_level("INFO", "gn_graphdb")
    create(neo4j)
    # The server picks as the victim the transaction that holds fewer locks.
    neo4j.query("UNWIND range(1, 100) AS i CREATE (:Ballast)")
    locks = "MATCH (x:Ballast) SET x.lock = 1 WITH count(*) AS _ MATCH ()-[r]->() SET r.lock = 1"
    with ThreadPoolExecutor() as pool:
        with holding(neo4j, locks) as rival:
            writing = pool.submit(publish, neo4j, **PEOPLE)
            wait_for_a_lock(neo4j)
            assert (communities(neo4j), is_complete(neo4j)) == ({}, [])
            rival.run("MATCH (n:Person) SET n.lock = 1").consume()
        writing.result()
    assert "Trying again" in caplog.text
    assert communities(neo4j) == SIDES


def test_of_two_jobs_that_race_for_the_same_nodes_one_is_refused(neo4j):
    create(neo4j)
    with ThreadPoolExecutor() as pool, holding(neo4j, "MATCH (n) SET n.gn_job = 'rival'") as rival:
        writing = pool.submit(publish, neo4j, **PEOPLE)
        wait_for_a_lock(neo4j)
        rival.commit()
        with pytest.raises(InputError, match="'rival' already writes"):
            writing.result()
    assert communities(neo4j) == {}


def test_a_node_deleted_during_the_write_is_counted(neo4j):
    create(neo4j)
    deletion = "MATCH (n {name: 'a'}) DETACH DELETE n"
    with ThreadPoolExecutor() as pool, holding(neo4j, deletion) as rival:
        writing = pool.submit(publish, neo4j, undisturbed=False, **PEOPLE)
        wait_for_a_lock(neo4j)
        rival.commit()
        assert writing.result().missing == 1
    assert set(communities(neo4j)) == set("bcdef")
