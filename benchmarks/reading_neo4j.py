"""Reading from Neo4j with each way to select, beside the bare driver's fetching the same rows.

Each account knows four others, and has two cards and a device that it shares with a few. The
driver reads one record a relationship. The time with ``--through`` includes making the pairs.
"""

import os
from functools import partial

from benchmarks.harness import chosen_size, heading, row, seconds
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j import Neo4jSource
from tests.servers.neo4j import start

ACCOUNTS = {"smoke": 200, "quick": 20_000, "full": 100_000}
FRIENDS = {"type": "KNOWS"}
CARDS = {"type": "PAYS", "through": "Card", "count_parallel": True}
SELECTIONS = {
    "--type": FRIENDS,
    "with a name and two attributes": {**FRIENDS, "node_name": "name", "describe": ["org", "age"]},
    "with --tenant": {**FRIENDS, "tenant": "org"},
    "with a --node-where that all meet": {**FRIENDS, "node_where": "n.age >= 0"},
    "--through": CARDS,
    "two labels, direct edges and strengths": {
        "type": ["PAYS", "USES", "KNOWS"],
        "through": ["Card", "Device"],
        "strength": ["Card=5", "KNOWS=2"],
        "discount_groups": True,
    },
}
# A tenant of a hundred accounts, with all that they have.
TENANT = """
    UNWIND range(0, $tenants - 1) AS org CALL (org) {
      UNWIND range(100 * org, 100 * org + 99) AS id
      CREATE (a:Account {id: id, name: 'Account ' + id, org: org, age: id % 60}),
        (card:Card {id: id}), (device:Device {id: id})
      WITH collect(a) AS accounts, collect(card) AS cards, collect(device) AS devices
      UNWIND range(0, 99) AS i WITH i, accounts, cards, devices, accounts[i] AS a
      FOREACH (b IN [step IN [1, 2, 5, 17] | accounts[(i + step) % 100]] | CREATE (a)-[:KNOWS]->(b))
      FOREACH (card IN [cards[i / 3], cards[50 + i % 37]] | CREATE (a)-[:PAYS]->(card))
      FOREACH (device IN [devices[i / 4]] | CREATE (a)-[:USES]->(device))
    } IN TRANSACTIONS OF 20 ROWS
"""


def read(url, selection):
    job = Job.from_settings({"source": url, "label": "Account", "node_key": "id", **selection})
    with Neo4jSource(job) as source:
        return source.read({}).graph


def fetch(server, types):
    with server.driver.session(database="neo4j") as session:
        return session.run(f"MATCH (a:Account)-[:{types}]->(b) RETURN a.id, b.id").values()


def main():
    size = chosen_size(__doc__)
    with start(heap=None, quick_start=size == "smoke") as server:
        os.environ.update(server.environment)
        server.query(TENANT, tenants=ACCOUNTS[size] // 100)
        heading("selection", "edges", "gn-graphdb s", "bare driver s", "ratio")
        bare = {}
        for name, selection in SELECTIONS.items():
            edges = read(server.url, selection).edge_count  # which also warms the server
            ours = seconds(partial(read, server.url, selection), budget=0)
            types = "|".join(Job.from_settings({"source": server.url, **selection}).type)
            bare[types] = bare.get(types) or seconds(partial(fetch, server, types), budget=0)
            row(name, edges, ours, bare[types], ours / bare[types])


if __name__ == "__main__":
    main()
