from pathlib import Path

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j import Neo4jSource
from gn_graphdb.connectors.sql import SqlSource
from tests.connectors.files.reading import read
from tests.servers.sql import run_sql

PAJEK = '*Vertices 4\n1 "007"\n2 "Zoë"\n3 "o\'b"\n4 "alone"\n*Arcs\n2 1 1.5\n1 2 2\n2 3 4\n'
RULES = ["--weight", "weight", "--directed"]


@pytest.fixture
def graph():
    return read(PAJEK, "My Graph.net", weight="weight", directed=True).graph


def read_back(source_type, url, flags):
    """Read the database with the flags that load suggests."""
    assert flags[-3:] == RULES
    named = {flag[2:]: value for flag, value in zip(flags[:-1:2], flags[1::2], strict=True)}
    with source_type(Job.from_settings({"source": url, "directed": True, **named})) as source:
        return source.read({}).graph


def test_into_sql(cli, sql_url, graph):
    loaded = cli("load", "My Graph.net", sql_url, *RULES, "--format", "json").json
    assert (loaded["nodes"], loaded["edges"]) == (4, 3)
    assert read_back(SqlSource, sql_url, loaded["run_flags"]).fingerprint == graph.fingerprint

    again = ["load", "-", sql_url, "--table", "my_graph"]
    refused = cli(*again, input="1,2\n")
    assert (refused.code, "--replace" in refused.err) == (2, True)
    assert cli(*again, "--replace", input="1,2\n3\n").code == 2
    assert run_sql(sql_url, "SELECT count(*) FROM my_graph") == [(3,)]
    assert cli(*again, "--replace", input="1,2\n").code == 0
    assert run_sql(sql_url, "SELECT * FROM my_graph") == [(1, 2)]


def test_into_neo4j(cli, neo4j, graph):
    loaded = cli("load", "My Graph.net", neo4j.url, *RULES, "--format", "json").json
    assert read_back(Neo4jSource, neo4j.url, loaded["run_flags"]).fingerprint == graph.fingerprint

    counting = "MATCH (n:Node) RETURN count(n) AS nodes"
    assert cli("load", "-", neo4j.url, input="1,2\n").code == 2
    assert neo4j.query(counting) == [{"nodes": 4}]
    assert cli("load", "-", neo4j.url, "--replace", input="1,2\n").code == 0
    assert neo4j.query(counting) == [{"nodes": 2}]


def test_a_new_sqlite_file_is_made_only_for_a_good_graph(cli):
    assert cli("load", "-", "new.db", input="source,target\n").code == 2
    assert not Path("new.db").exists()
    outcome = cli("load", "-", "new.db", "--table", "pairs", input="1;2\n2;1\n2;3\n")
    assert "3 nodes and 2 edges into new.db" in outcome.out
    assert "run new.db --table pairs --node-table pairs_nodes --node-key id" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["new.db", "My Graph.net"], "The file comes first"),
        (["My Graph.net", "other.csv"], "other.csv is not a database"),
        (["My Graph.net", "new.db", "--label", "A"], "--label does not apply to a SQL database"),
    ],
)
def test_wrong_arguments_write_nothing(cli, graph, arguments, message):
    outcome = cli("load", *arguments)
    assert (outcome.code, message in outcome.err) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["My Graph.net"]
