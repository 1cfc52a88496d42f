"""gn-graphdb's own tests for connectors, run on this one. Install the package first."""

import json
import sqlite3
from contextlib import closing

import pytest

from gn_graphdb.connectors.testing import WritingContract


class Harness:
    """Fills and examines a graph file with plain SQL."""

    def __init__(self, path):
        self.path = path
        self.execute("CREATE TABLE nodes (key TEXT PRIMARY KEY, properties TEXT DEFAULT '{}')")
        self.execute("CREATE TABLE edges (source TEXT, target TEXT, properties TEXT)")

    def execute(self, statement, rows=((),)):
        with closing(sqlite3.connect(self.path)) as database, database:
            return [found for row in rows for found in database.execute(statement, row)]

    def put(self, edges, nodes=()):
        keys = [*(key for edge in edges for key in edge[:2]), *nodes]
        self.execute("INSERT OR IGNORE INTO nodes (key) VALUES (?)", [[key] for key in keys])
        self.execute("DELETE FROM edges")
        rows = [(a, b, json.dumps({} if w is None else {"weight": w})) for a, b, w in edges]
        self.execute("INSERT INTO edges VALUES (?, ?, ?)", rows)
        url = self.path.as_uri().replace("file:", "jsongraph:", 1)
        return {"source": url, "option": {"property": "circle"}}

    def communities(self):
        nodes = self.execute("SELECT key, properties FROM nodes")
        return {key: json.loads(properties).get("circle") for key, properties in nodes}

    def set_community(self, key, value):
        properties = json.dumps({} if value is None else {"circle": value})
        self.execute("UPDATE nodes SET properties = ? WHERE key = ?", [(properties, key)])

    def delete_node(self, key):
        self.execute("DELETE FROM nodes WHERE key = ?", [[key]])


class TestJsonGraph(WritingContract):
    @pytest.fixture
    def harness(self, tmp_path):
        return Harness(tmp_path / "test.graph")
