"""A user's database, as the user sees it: people, links between them, and two label fields.

To test write-back on another kind of database, give it a class with the methods of ``SqlShop``.
A *place* is ``a`` or ``b``: the column or property ``a_community`` or ``b_community``. A *cell* is
one row's or node's value in a place.
"""

import sqlite3
from contextlib import closing, contextmanager

from neo4j import Query
from neo4j.exceptions import Neo4jError
from sqlalchemy import create_engine, inspect
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import GnError
from tests.servers.sql import run_sql

PLACES = ("a", "b")
SELECTIONS = {"all": range(100), "early": range(8), "late": range(3, 100), "wide": range(100)}
_CONDITIONS = {"all": None, "early": "id < 8", "late": "id >= 3", "wide": "id < 100"}
_BRIEF_WAITS = {
    "postgresql": "SET LOCAL lock_timeout = '200ms'",
    "mysql": "SET innodb_lock_wait_timeout = 1",
}


class BusyError(Exception):
    """The job holds a lock that the user's statement would have to wait for."""


class SqlShop:
    """The tables ``people`` and ``links``. With no ``store``, the results are kept beside them."""

    def __init__(self, url, store=None):
        self.source, self.store = url, store or url
        self.with_tiers = {}
        self._address = parse_address(url)
        is_server = self._address.dialect in _BRIEF_WAITS
        # Prepared statements would not survive a pooler.
        options = {"prepare_threshold": None} if self._address.dialect == "postgresql" else {}
        self._engine = create_engine(self._address.url, connect_args=options) if is_server else None
        self.execute(
            "CREATE TABLE people (id INTEGER PRIMARY KEY, a_community BIGINT, b_community BIGINT)",
            "CREATE TABLE links (source INTEGER, target INTEGER)",
        )

    def settings(self, place="a", selection="all"):
        """Return the keywords of a run that labels these rows in this place."""
        where = {"node_where": _CONDITIONS[selection]} if _CONDITIONS[selection] else {}
        named = {"table": "links", "node_table": "people", "write_column": f"{place}_community"}
        return {"store": self.store, **named, **where}

    def fill(self, rows, links):
        """Start again with these people, who have no values, and these links."""
        self.execute(
            "DELETE FROM links",
            f"INSERT INTO links VALUES {', '.join(map(str, links))}",
        )
        self.execute("DELETE FROM people")
        self.execute(f"INSERT INTO people (id) VALUES {', '.join(f'({row})' for row in rows)}")

    def values(self):
        """Return the value of each row, for each place."""
        rows = self.execute("SELECT id, a_community, b_community FROM people")
        return {place: {row[0]: row[at] for row in rows} for at, place in enumerate(PLACES, 1)}

    def write(self, place, values):
        """Set the values of those of these rows that exist."""
        if values:
            cases = " ".join(f"WHEN {row} THEN {_sql(value)}" for row, value in values.items())
            self.execute(
                f"UPDATE people SET {place}_community = CASE id {cases} ELSE 0 END "
                f"WHERE id IN ({', '.join(map(str, values))})"
            )

    def add(self, row):
        self.execute(f"INSERT INTO people (id) VALUES ({row})")

    def delete(self, row):
        self.execute(
            f"DELETE FROM people WHERE id = {row}",
            f"DELETE FROM links WHERE {row} IN (source, target)",
        )

    def link(self, first, second):
        self.execute(f"INSERT INTO links VALUES ({first}, {second})")

    def unlink(self, row):
        self.execute(f"DELETE FROM links WHERE source = {row}")

    def traces(self):
        """Return all that a job has added to the user's data, other than labels."""
        return []

    def close(self):
        if self._engine is not None:
            self._engine.dispose()

    def execute(self, *statements):
        """Run statements in one transaction, and return the rows of the last."""
        with _noticing_locks():
            if self._address.dialect == "sqlite":
                return _run_in_sqlite(self._address.url.database, statements)
            if self._engine is None:
                return run_sql(self.source, *statements)
            with self._engine.begin() as connection:
                for statement in (_BRIEF_WAITS[self._address.dialect], *statements):
                    result = connection.exec_driver_sql(statement)
                return list(map(tuple, result)) if result.returns_rows else []


class Neo4jShop:
    """``Person`` nodes and ``KNOWS`` relationships. A selection is one more label."""

    def __init__(self, database, store):
        self.source, self.store = database.url, store
        self.with_tiers = {"community_nodes": True}
        self._database = database

    def settings(self, place="a", selection="all"):
        selected = {"label": selection, "type": "KNOWS", "node_key": "id"}
        return {"store": self.store, **selected, "prefix": place}

    def fill(self, rows, links):
        people = [f"(n{row}{_labels(row)} {{id: {row}}})" for row in rows]
        knows = [f"(n{first})-[:KNOWS]->(n{second})" for first, second in links]
        self.execute("MATCH (n) DETACH DELETE n")
        self.execute(f"CREATE {', '.join(people + knows)}")

    def values(self):
        rows = self.execute(
            "MATCH (n:Person) RETURN n.id AS id, n.a_community AS a, n.b_community AS b"
        )
        return {place: {row["id"]: row[place] for row in rows} for place in PLACES}

    def write(self, place, values):
        self.execute(
            f"UNWIND $rows AS row MATCH (n:Person {{id: row[0]}}) SET n.{place}_community = row[1]",
            rows=list(map(list, values.items())),
        )

    def add(self, row):
        self.execute(f"CREATE ({_labels(row)} {{id: $row}})", row=row)

    def delete(self, row):
        self.execute("MATCH (n:Person {id: $row}) DETACH DELETE n", row=row)

    def link(self, first, second):
        both = "MATCH (a:Person {id: $first}), (b:Person {id: $second})"
        self.execute(f"{both} CREATE (a)-[:KNOWS]->(b)", first=first, second=second)

    def unlink(self, row):
        self.execute("MATCH (:Person {id: $row})-[r:KNOWS]->() DELETE r", row=row)

    def traces(self):
        found = self.execute(
            "MATCH (n:Person) UNWIND keys(n) AS name RETURN name "
            "UNION MATCH ()-[r]->() UNWIND keys(r) + type(r) AS name RETURN name "
            "UNION MATCH (n) WHERE NOT n:Person RETURN labels(n)[0] AS name"
        )
        return sorted(
            {row["name"] for row in found} - {"id", "KNOWS", "a_community", "b_community"}
        )

    def close(self):
        """The server's fixture owns the connection."""

    def execute(self, statement, **parameters):
        with _noticing_locks(), self._database.driver.session() as session:
            return session.run(Query(statement, timeout=30), parameters).data()


def rows_of_jobs(store):
    """Return the number of rows in each table of the store that says anything of jobs or runs."""
    engine = create_engine(parse_address(store).url)
    try:
        tables = [name for name in inspect(engine).get_table_names() if name.startswith("gn_")]
    finally:
        engine.dispose()
    counted = [name for name in tables if not name.endswith(("version", "counter", "counters"))]
    assert "gn_runs" in counted
    counts = " UNION ALL ".join(f"SELECT '{name}', count(*) FROM {name}" for name in counted)
    return {name: count for name, count in run_sql(store, counts) if count}


def _sql(value):
    return "NULL" if value is None else value


def _labels(row):
    return ":Person" + "".join(f":`{name}`" for name, rows in SELECTIONS.items() if row in rows)


def _run_in_sqlite(path, statements):
    with closing(sqlite3.connect(path, timeout=0)) as connection, connection:
        connection.execute("PRAGMA synchronous = OFF")
        return [connection.execute(statement).fetchall() for statement in statements][-1]


@contextmanager
def _noticing_locks():
    try:
        yield
    except (sqlite3.OperationalError, DBAPIError, Neo4jError, GnError) as error:
        if not any(word in str(error).lower() for word in ("lock", "conflict", "timeout")):
            raise
        raise BusyError(str(error)) from error
