import time

from gn_graphdb.adapters.base import Written
from tests.adapters.neo4j.support import in_canonical_order, publication_of, source_of
from tests.adapters.neo4j.trouble import PAIR_COUNT, is_complete, load_pairs, pair_counts


def test_a_small_memory_cap_is_written_and_erased_completely(own_neo4j, caplog):
    load_pairs(own_neo4j)
    with source_of(own_neo4j, label="N", community_nodes=True) as source:
        selection = source.read({})
        target = source.target(selection.choices)
        graph = selection.graph
        publication = publication_of(graph, source.job, removals=in_canonical_order(graph))
        caplog.clear()
        assert target.write(publication) == Written(2 * PAIR_COUNT, PAIR_COUNT)
        assert "go in batches" in caplog.text
        assert target.shows(publication)
        assert (pair_counts(own_neo4j), is_complete(own_neo4j)) == ((PAIR_COUNT,) * 2, [True])
        assert target.erase("job") == Written(cleared=3 * PAIR_COUNT)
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
