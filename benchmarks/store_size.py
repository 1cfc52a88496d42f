"""The bytes that a run adds to each kind of store, beside what ``forecast_bytes`` says.

Each store gets a run, a second with the same hierarchy, and a third of a denser graph. Their
sizes give the three figures that the forecast is made of.
"""

from benchmarks.harness import chosen_size, heading, row
from benchmarks.stored_runs import empty_store, planted_partitions, save
from gn_graphdb.api.store import store_status, upgrade_store
from gn_graphdb.store import schema
from gn_graphdb.store.size import forecast_bytes
from tests.servers.sql import run_sql

NODES = {"smoke": 500, "quick": 30_000, "full": 100_000}
DIALECTS = {
    "SQLite": "sqlite",
    "PostgreSQL": "postgresql",
    "MariaDB": "mysql",
    "MySQL": "mysql",
    "DuckDB": "duckdb",
}


def size(location: str) -> int:
    if location.startswith("mysql"):  # InnoDB would count its pages a little later
        run_sql(
            location, *(f"ANALYZE TABLE {table.name}" for table in schema.metadata.sorted_tables)
        )
    return store_status(location).size_bytes


def main() -> None:
    nodes = NODES[chosen_size(__doc__)]
    runs = [*planted_partitions(nodes), planted_partitions(nodes, edges_a_node=12)[0]]
    edges, more_edges = runs[0].graph.edge_count, runs[2].graph.edge_count
    print(f"{nodes:,} nodes and {edges:,} edges. Bytes, with indexes.")
    parts = "a node in every run", "a node in a hierarchy", "an edge in a hierarchy"
    heading("store", *parts, "first run", "of its forecast", "second run", "of the first")
    for database, dialect in DIALECTS.items():
        with empty_store(database) as location:
            upgrade_store(location)
            added, before = [], size(location)
            for partition in runs:
                save(location, partition)
                added.append(size(location) - before - sum(added))
        first, shared, dense = added
        for_edge = (dense - first) / (more_edges - edges)
        for_branches = (first - shared - for_edge * edges) / nodes
        ratio = first / forecast_bytes(nodes, edges, dialect)
        row(
            database,
            shared / nodes,
            for_branches,
            for_edge,
            first,
            ratio,
            shared,
            shared / (first or 1),
        )


if __name__ == "__main__":
    main()
