"""The sample schemas in a test's database, and what tests ask of a graph."""

from collections import defaultdict

import pytest

from examples.samples import statements
from gn_graphdb.errors import InputError
from tests.connectors.sql.helpers import edges_of, read, sql


def fill(url, name):
    """Make a sample, with one INSERT for each table to save round trips."""
    creates, rows = [], defaultdict(list)
    for statement in statements(name):
        head, is_row, values = statement.partition(" VALUES ")
        if is_row:
            rows[head].append(values)
        else:
            creates.append(statement)
    inserts = [f"{head} VALUES {', '.join(values)}" for head, values in rows.items()]
    if name == "trading":  # DuckDB sees a manager only once that row's statement has ended
        inserts[:1] = [each for each in statements(name) if each.startswith("INSERT INTO empl")]
    sql(url, *creates, *inserts)


def strengths(graph):
    """Return each edge's weight by the set of its ends."""
    weights = [1] * graph.edge_count if graph.weights is None else graph.weights.tolist()
    return dict(zip(map(frozenset, edges_of(graph)), weights, strict=True))


def refusal(url, **settings):
    with pytest.raises(InputError) as caught:
        read(url, **settings)
    return str(caught.value)
