"""Reading and writing PostgreSQL against bare psycopg moving the same rows.

Our times are the ``read`` and ``write`` seconds of a whole run, so division is in neither. The
write covers the store and ``--write-column``. The bare driver gets its rows ready-made, copies
them into the same tables, and sets the labels with one joined update. The target is at most twice.
"""

import statistics
import time
from collections.abc import Iterable

import networkx as nx
import psycopg

from benchmarks.harness import chosen_size, heading, row
from gn_graphdb.config.job import Job
from gn_graphdb.pipeline.run import run_job
from gn_graphdb.store.schema import RESULT_TABLES
from tests.servers.sql import postgres_server

COMPONENT_NODES = 50
COMPONENT_EDGES = 125
SIZES = {"smoke": (2, 1), "quick": (800, 3), "full": (4000, 3)}  # components, repeats


def copy_rows(connection: psycopg.Connection, table: str, rows: Iterable[tuple]) -> None:
    with connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
        for values in rows:
            copy.write_row(values)


def make_edges(components: int) -> list[tuple[int, int]]:
    """Return components that are each a ring with random chords."""
    edges = []
    for number in range(components):
        component = nx.cycle_graph(COMPONENT_NODES)
        for chord in nx.gnm_random_graph(COMPONENT_NODES, COMPONENT_EDGES, seed=number).edges:
            if component.number_of_edges() < COMPONENT_EDGES:
                component.add_edge(*chord)
        first = number * COMPONENT_NODES
        edges += [(first + tail, first + head) for tail, head in component.edges]
    return edges


def fill(connection: psycopg.Connection, edges: list[tuple[int, int]], nodes: int) -> None:
    connection.execute("CREATE TABLE edges (source bigint, target bigint)")
    copy_rows(connection, "edges", edges)
    for table in ("users", "bare_users"):
        connection.execute(f"CREATE TABLE {table} (id bigint PRIMARY KEY, community bigint)")
        copy_rows(connection, f"{table} (id)", zip(range(nodes)))
    connection.execute("ANALYZE edges, users, bare_users")
    connection.commit()


def bare_read(connection: psycopg.Connection) -> float:
    start = time.perf_counter()
    connection.execute("SELECT source, target FROM edges").fetchall()
    connection.execute("SELECT id FROM users").fetchall()
    connection.commit()
    return time.perf_counter() - start


def bare_write(connection: psycopg.Connection) -> float:
    """Write again what the run has written."""
    names = [table.name for table in RESULT_TABLES]
    results = {name: connection.execute(f"SELECT * FROM {name}").fetchall() for name in names}
    labels = connection.execute("SELECT id, community FROM users").fetchall()
    connection.execute(f"TRUNCATE {', '.join(names)}")
    connection.commit()

    start = time.perf_counter()
    connection.execute("CREATE TEMPORARY TABLE labels (id bigint, community bigint)")
    for name, rows in (results | {"labels": labels}).items():
        copy_rows(connection, name, rows)
    connection.execute(
        "UPDATE bare_users u SET community = l.community FROM labels l WHERE l.id = u.id"
    )
    connection.commit()
    return time.perf_counter() - start


def measure(url: str, edges: list[tuple[int, int]], nodes: int) -> dict[str, tuple[float, float]]:
    """Return our seconds and the bare driver's, for each direction."""
    settings = {"table": "edges", "node_table": "users", "write_column": "community"}
    with psycopg.connect(url) as connection:
        fill(connection, edges, nodes)
        bare_read(connection)  # so that both find the rows in the server's cache
        read = bare_read(connection)
        summary = run_job(Job.from_settings({"source": url, **settings}))
        assert (summary.edges, summary.write_back.nodes) == (len(edges), nodes)
        write = bare_write(connection)
    return {"read": (summary.seconds.read, read), "write": (summary.seconds.write, write)}


def main() -> None:
    components, repeats = SIZES[chosen_size(__doc__)]

    edges = make_edges(components)
    rounds = []
    with postgres_server() as server:
        for _ in range(repeats):
            with server.scratch_database() as url:
                rounds.append(measure(url, edges, components * COMPONENT_NODES))

    print(f"PostgreSQL, {len(edges):,} edges in {components:,} components")
    heading("work", "gn-graphdb s", "bare driver s", "ratio")
    for work in rounds[0]:
        ours, bare = map(statistics.median, zip(*(each[work] for each in rounds), strict=True))
        row(work, ours, bare, ours / bare)


if __name__ == "__main__":
    main()
