"""One way to fill and inspect each kind of source, without going through its connector."""

import csv
from pathlib import Path

import sqlalchemy as sa

from gn_graphdb.database import bulk_insert, exact_text, open_database
from tests.servers.sql import run_sql


class CsvHarness:
    """An edge list. A node without edges is written as a self-loop."""

    def put(self, rows, nodes=()):
        """Store triples in place of any earlier ones, and return a job's settings."""
        path = Path("g.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
            writer.writerows([("source", "target", "weight"), *rows, *((n, n, 1) for n in nodes)])
        return {"source": str(path)}

    def clear(self):
        Path("g.csv").unlink()


class SqlHarness:
    """A table of edges and a table of nodes, which keeps its rows and so their communities."""

    def __init__(self, url):
        self.url = url

    def put(self, rows, nodes=()):
        keys = _keys(rows, nodes)
        key_type = sa.BigInteger() if isinstance(keys[0], int) else exact_text(100)
        metadata = sa.MetaData()
        columns = (sa.Column("source", key_type), sa.Column("target", key_type))
        edges = sa.Table("g", metadata, *columns, sa.Column("weight", sa.Double))
        members = sa.Table("g_members", metadata, sa.Column("id", key_type))
        with open_database(self.url) as database, database.writing() as connection:
            metadata.create_all(connection)
            connection.execute(edges.delete())
            if rows:
                values = zip(*rows, strict=True)
                bulk_insert(connection, edges, dict(zip(edges.c.keys(), values, strict=True)))
            known = set(connection.scalars(sa.select(members.c.id)))
            bulk_insert(connection, members, {"id": [key for key in keys if key not in known]})
        settings = {"table": "g", "node_table": members.name, "node_key": "id"}
        return {"source": self.url, "write_column": "community", **settings}

    def clear(self):
        run_sql(self.url, "DROP TABLE g", "DROP TABLE g_members")

    def communities(self):
        with open_database(self.url) as database, database.reading() as connection:
            rows = connection.exec_driver_sql("SELECT * FROM g_members").mappings()
            return {str(row["id"]): row.get("community") for row in rows}

    def delete_node(self, key):
        run_sql(self.url, f"DELETE FROM g_members WHERE id = {key}")

    def set_community(self, key, value):
        with open_database(self.url) as database, database.reading() as connection:
            columns = list(connection.exec_driver_sql("SELECT * FROM g_members LIMIT 0").keys())
        if "community" not in columns:
            run_sql(self.url, "ALTER TABLE g_members ADD COLUMN community BIGINT")
        value = "NULL" if value is None else value
        run_sql(self.url, f"UPDATE g_members SET community = {value} WHERE id = {key}")


class Neo4jHarness:
    """A label and a relationship type. Nodes are kept, as in ``SqlHarness``."""

    def __init__(self, server):
        self._query = server.query
        self.url = server.url

    def put(self, rows, nodes=()):
        self._query("MATCH (:g)-[link]->() DELETE link")
        known = {row["id"] for row in self._query("MATCH (n:g) RETURN n.id AS id")}
        new = [key for key in _keys(rows, nodes) if key not in known]
        self._query("UNWIND $new AS id CREATE (:g {id: id})", new=new)
        found = self._query("MATCH (n:g) RETURN n.id AS id, elementId(n) AS element")
        element = {row["id"]: row["element"] for row in found}
        self._query(
            "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] "
            "MATCH (b) WHERE elementId(b) = row[1] CREATE (a)-[:LINK {weight: row[2]}]->(b)",
            rows=[[element[source], element[target], weight] for source, target, weight in rows],
        )
        return {"source": self.url, "label": "g", "node_key": "id"}

    def clear(self):
        self._query("MATCH (n:g) DETACH DELETE n")

    def communities(self):
        rows = self._query("MATCH (n:g) RETURN n.id AS id, n.gn_community AS community")
        return {str(row["id"]): row["community"] for row in rows}

    def delete_node(self, key):
        self._query("MATCH (n:g {id: $key}) DETACH DELETE n", key=key)

    def set_community(self, key, value):
        self._query("MATCH (n:g {id: $key}) SET n.gn_community = $value", key=key, value=value)


def _keys(rows, nodes):
    return list(dict.fromkeys([*(key for row in rows for key in row[:2]), *nodes]))
