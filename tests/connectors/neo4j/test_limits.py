"""Writing within a server's caps on a transaction's memory and time."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from neo4j import Session

from gn_graphdb.connectors.neo4j.element_ids import Lines
from gn_graphdb.connectors.neo4j.writing import writer
from gn_graphdb.errors import DatabaseError
from tests.connectors.neo4j.support import (
    PEOPLE,
    SIDES,
    communities,
    create,
    in_canonical_order,
    publication_of,
    publish,
    read,
    source_of,
)
from tests.connectors.neo4j.trouble import PAIR_COUNT, holding, is_complete, load_pairs, pair_counts
from tests.connectors.writer import Writer, Written
from tests.servers.neo4j import emptied, start
from tests.servers.process import wait_until


def test_a_small_memory_cap_is_written_and_erased_completely(own_neo4j, caplog, monkeypatch):
    load_pairs(own_neo4j)
    with source_of(own_neo4j, label="N", community_nodes=True) as source:
        selection = source.read({})
        target = Writer(source, selection.choices)
        graph = selection.graph
        publication = publication_of(graph, source.job, removals=in_canonical_order(graph))
        caplog.clear()
        assert target.write(publication) == Written(2 * PAIR_COUNT, PAIR_COUNT)
        assert "go in batches" in caplog.text
        assert target.shows(publication)
        assert (pair_counts(own_neo4j), is_complete(own_neo4j)) == ((PAIR_COUNT,) * 2, [True])
        # Where the server's settings foretell it, the one transaction is not even tried.
        monkeypatch.setattr(writer, "SURELY_SMALL", 0)
        monkeypatch.delattr(writer.Application, "_apply_whole")
        assert target.restore().cleared == 3 * PAIR_COUNT
    left = "MATCH (n)-[r]-() RETURN DISTINCT labels(n) + keys(n) + keys(r) AS names"
    assert own_neo4j.query(left) == [{"names": ["N", "id"]}]
    assert is_complete(own_neo4j) == []


def test_an_open_transaction_keeps_element_ids_from_being_reused(any_neo4j):
    """Batches rely on this. The server frees ids in the background, about once a second."""

    def create_and_delete():
        made = any_neo4j.query("UNWIND range(1, 50) AS i CREATE (n) RETURN elementId(n) AS id")
        any_neo4j.query("MATCH (n) DELETE n")
        return {row["id"] for row in made}

    with any_neo4j.driver.session() as session, session.begin_transaction():
        deleted = create_and_delete()
        for _ in range(10):
            time.sleep(0.2)
            assert not deleted & create_and_delete()


def test_element_ids_take_a_few_bytes_each():
    def ids():
        return (f"5:6f1c2a9e-0b7d-4c1e-9a55-3d2f8e7b6c10:{each * 7919}" for each in range(50_000))

    tracemalloc.start()
    lines = Lines(ids())
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 10 * len(lines)
    assert list(lines) == list(ids())


def test_a_short_transaction_timeout_means_batches_or_is_named(monkeypatch, caplog):
    with start(settings={"db.transaction.timeout": "2s"}) as server:
        with monkeypatch.context() as patient:  # while the server warms up, all is slow
            begin = Session.begin_transaction
            patient.setattr(Session, "begin_transaction", lambda self, *_, **__: begin(self, {}, 0))
            create(emptied(server, monkeypatch))
            publish(server, **PEOPLE, communities=3)
        with source_of(server, **PEOPLE, node_key="name") as source, ThreadPoolExecutor() as pool:
            selection = source.read({})
            target = Writer(source, selection.choices)
            # A held lock makes the one transaction, and with it the whole write, outlast the limit.
            with holding(server, "MATCH (n {name: 'a'}) SET n.lock = 1"):
                writing = pool.submit(target.write, publication_of(selection.graph, source.job))
                wait_until(lambda: "go in batches" in caplog.text or writing.done(), "the timeout")
            assert writing.result().nodes == 6
        assert "db.transaction.timeout" in caplog.text
        assert (communities(server), is_complete(server)) == (SIDES, [True])
        slow = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH a, b WHERE a < -b"
        with pytest.raises(DatabaseError, match=r"Raise db\.transaction\.timeout"):
            read(server, query=f"{slow} RETURN a AS source, b AS target")
