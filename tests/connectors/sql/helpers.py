"""Short ways to read a graph from a SQL database and to write labels back."""

import secrets
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from gn_graphdb.communities.publication import NO_LABEL, Details, Partition, Publication, Stamp
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.database.address import parse_address
from gn_graphdb.pipeline.tiers import grow_tree
from tests.connectors.writer import Writer
from tests.servers.sql import run_sql

PATH = ("CREATE TABLE edges (source INT, target INT)", "INSERT INTO edges VALUES (1, 2), (2, 3)")


def dialect(url):
    return parse_address(url).dialect


def sql(url, *statements):
    """Like ``run_sql``, with double quotes around names on MariaDB too."""
    if dialect(url) == "mysql":
        statements = [statement.replace('"', "`") for statement in statements]
    return run_sql(url, *statements)


def as_user(url, user, password):
    changed = parse_address(url).url.set(username=user, password=password)
    return changed.render_as_string(hide_password=False)


@contextmanager
def new_user(url):
    """Yield the name of a user with the password ``pw`` and no rights."""
    user = f"gn_{secrets.token_hex(4)}"
    is_mysql = dialect(url) == "mysql"
    sql(url, f"CREATE USER {user} {'IDENTIFIED BY' if is_mysql else 'PASSWORD'} 'pw'")
    try:
        yield user
    finally:
        sql(url, *([] if is_mysql else [f"DROP OWNED BY {user} CASCADE"]), f"DROP USER {user}")


def source_of(url, **settings):
    return open_source(Job.from_settings({"source": url, **settings}))


def read(url, choices=None, **settings):
    with source_of(url, **settings) as source:
        return source.read(choices or {})


def edges_of(graph):
    return [
        (graph.keys[u], graph.keys[v]) for u, v in zip(graph.sources, graph.targets, strict=True)
    ]


def read_edges(url, **settings):
    return edges_of(read(url, **settings).graph)


def publication_of(graph, ids):
    """Return a publication that gives each key its id. A column shows nothing else of a run."""
    ids = np.array([ids.get(key, NO_LABEL) for key in graph.keys])
    partition = Partition(
        SimpleNamespace(graph=graph), None, 1.0, np.arange(graph.node_count), ids, len(ids)
    )
    details = Details(grow_tree(Job.from_settings({"source": "x"}), partition, None, 1, 0))
    return Publication(
        Stamp("job", 1, "token"), partition, "shortest-path", False, load_details=lambda: details
    )


def write(url, ids, **settings):
    """Read the graph, then label its keys in ``users.community``."""
    settings = {"node_table": "users", "write_column": "community", **settings}
    with source_of(url, **settings) as source:
        selection = source.read({})
        target = Writer(source, selection.choices)
        target.check()
        return target.write(publication_of(selection.graph, ids))
