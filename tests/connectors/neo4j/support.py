"""Small graphs, and a run without the store, for testing the connector by itself."""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition, Publication, Stamp
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j import Neo4jSource
from gn_graphdb.division.divide import divide
from gn_graphdb.pipeline.tiers import grow_tree
from tests.connectors.writer import Writer

# Two triangles and the bridge c-d. Each triangle holds 3/7 - (7/14)² of modularity.
BARBELL = ["ab", "ac", "bc", "cd", "de", "df", "ef"]
SHARE = 3 / 7 - 1 / 4
SIDES = {"a": 0, "b": 0, "c": 0, "d": 1, "e": 1, "f": 1}
PEOPLE = {"label": "Person", "type": "KNOWS"}
FLAGS = ("--label", "Person", "--type", "KNOWS")
PAIRS = "MATCH (a:Person)-[r:KNOWS]->(b) RETURN a AS source, b AS target"
NAMES = "MATCH (a:Person)-[r:KNOWS]->(b) RETURN a.name AS source, b.name AS target"


def create(database, rows=BARBELL):
    """Make (:Person {name})-[:KNOWS {weight}]->(:Person) from pairs or triples."""
    database.query(
        "UNWIND $rows AS row MERGE (a:Person {name: row[0]}) MERGE (b:Person {name: row[1]}) "
        "CREATE (a)-[:KNOWS {weight: row[2]}]->(b)",
        rows=[list(row) for row in rows],
    )


def source_of(database, /, **settings):
    return Neo4jSource(Job.from_settings({"source": database.url, **settings}))


def read(database, choices=None, /, **settings):
    with source_of(database, **settings) as source:
        return source.read(choices or {})


def edges(graph):
    pairs = zip(graph.sources, graph.targets, strict=True)
    return [(graph.keys[tail], graph.keys[head]) for tail, head in pairs]


def publication_of(graph, job, run=1, removals=None):
    if removals is None:
        removals = divide(graph, job.method, job.resources)
    dendrogram = Dendrogram(graph, removals)
    levels = dendrogram.levels()
    labels = dendrogram.labels(job.communities or levels.best)
    sizes = np.bincount(labels)
    ids = np.where(sizes >= job.min_size, np.arange(len(sizes)), NO_LABEL)
    partition = Partition(dendrogram, levels, 1.0, labels, ids, len(ids))
    details = Details(grow_tree(Job.from_settings({"source": "x"}), partition, None, 1, 0))
    return Publication(
        Stamp(job.job or "job", run, f"token {run}"),
        partition,
        job.measure,
        False,
        load_details=lambda: details,
    )


def in_canonical_order(graph):
    """A removal order that costs nothing to find."""
    return Removals(np.arange(graph.edge_count), np.arange(graph.edge_count) + 0.5)


def publish(database, meanwhile=None, undisturbed=True, **settings):
    """Read, divide and write back; ``meanwhile`` is Cypher to run after the read."""
    return _publish(database, meanwhile, undisturbed, settings)[0]


def save_and_publish(database, **settings):
    """Write back, and return how many values had to be saved first."""
    return _publish(database, None, True, settings)[1]


def _publish(database, meanwhile, undisturbed, settings):
    with source_of(database, **settings) as source:
        selection = source.read({})
        target = Writer(source, selection.choices)
        publication = publication_of(selection.graph, source.job)
        target.check()
        if meanwhile:
            database.query(meanwhile)
        written = target.write(publication)
        assert target.shows(publication) == undisturbed
        return written, target.saved


def restore(database, **settings):
    """Give back the cells that ``publish`` has written."""
    with source_of(database, **settings) as source:
        return Writer(source, source.read({}).choices).restore()


def communities(database, name="gn_community"):
    rows = database.query(
        "MATCH (n) WHERE n[$name] IS NOT NULL RETURN n.name AS node, n[$name] AS id", name=name
    )
    return {row["node"]: row["id"] for row in rows}


def removal_orders(database):
    rows = database.query(
        "MATCH (a)-[r]->(b) WHERE r.gn_removal_order IS NOT NULL "
        "RETURN a.name + b.name AS edge, r.gn_removal_order AS step"
    )
    return {row["edge"]: row["step"] for row in rows}


def properties(database):
    """Return what ``everything`` does, without the element ids that a reload changes."""
    return [[(row["kind"], row["held"]) for row in rows] for rows in everything(database)]


def job_node(database):
    (row,) = database.query("MATCH (job:GnJob) RETURN job")
    return row["job"]


def everything(database):
    """Return all that the database holds, to compare before and after."""
    nodes = "MATCH (n) RETURN elementId(n) AS id, labels(n) AS kind, properties(n) AS held"
    links = "MATCH ()-[r]->() RETURN elementId(r) AS id, type(r) AS kind, properties(r) AS held"
    return [database.query(f"{each} ORDER BY id") for each in (nodes, links)]
