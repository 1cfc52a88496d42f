"""The names that a store keeps for a job's source. Stores hold them, so they must not change."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import gn_graphdb
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.store import Store
from tests.store.support import barbell, create_tables, run

OWN = "the store's own"
SHOP = "postgresql://ann:secret@127.0.0.1/shop"


@pytest.mark.parametrize(
    ("settings", "identity", "written_database", "write_location"),
    [
        ({"source": "gn.db"}, f"{OWN} query", OWN, None),
        ({"source": "sqlite:///a.db"}, "sqlite:///./a.db query", "sqlite:///./a.db", "./a.db"),
        ({"source": "a.db", "write_to": "gn.db"}, f"{OWN} query", OWN, None),
        (
            {"source": "postgres://127.0.0.1:1/shop", "write_to": SHOP},
            "postgresql://localhost:5432/shop query",
            "postgresql://localhost:5432/shop",
            "postgresql://ann@127.0.0.1/shop",
        ),
        (
            {
                "source": "bolt://127.0.0.1:2",
                "write_to": "bolt://ann:x@127.0.0.1:1",
                "database": "A",
            },
            "neo4j://localhost:1/a",
            "neo4j://localhost:1/a",
            "bolt://ann@127.0.0.1:1",
        ),
    ],
)
def test_names_need_no_connection(settings, identity, written_database, write_location):
    def absolute(name):
        return name and name.replace("./", f"{Path.cwd().as_posix()}/")

    Path("a.db").touch()
    Path("gn.db").touch()
    job = Job.from_settings({**settings, "query": "any"})
    with open_source(job) as source, Store("gn.db") as store:
        context = JobContext(source, store)
        found = (context.identity, context.written_database, context.write_location)
    assert found == tuple(map(absolute, (identity, written_database, write_location)))


@pytest.mark.parametrize("is_from_earlier_release", [False, True])
def test_neo4js_home_database_is_one_source_named_or_not(hosted_neo4j, is_from_earlier_release):
    hosted_neo4j.query("CREATE (:P {id: 1})-[:K]->(:P {id: 2})")
    settings = {"label": "P", "no_write_back": True}
    gn_graphdb.run(hosted_neo4j.url, **settings)
    if is_from_earlier_release:  # they stored no name, and called any unnamed database "neo4j"
        with closing(sqlite3.connect("gn-graphdb.db")) as store, store:
            changed = store.execute(
                "UPDATE gn_jobs SET source_identity = replace(source_identity, '/films', '/neo4j'),"
                " memo = replace(memo, '\"films\"', 'null') WHERE source_identity LIKE '%/films'"
            )
            assert changed.rowcount == 1
    assert gn_graphdb.run(hosted_neo4j.url, database="films", **settings).status == "unchanged"
    assert gn_graphdb.run(hosted_neo4j.url, **settings).status == "unchanged"


def test_an_unnamed_job_says_when_another_parameter_replaces_its_results(sqlite_url, caplog):
    create_tables(sqlite_url, barbell(0))
    selection = {"table": "edges", "where": "source >= :least"}
    for least in (0, 0):
        run(sqlite_url, param={"least": least}, **selection)
    assert "replaces its results" not in caplog.text
    run(sqlite_url, param={"least": 1}, **selection)
    assert "had another --param" in caplog.text
