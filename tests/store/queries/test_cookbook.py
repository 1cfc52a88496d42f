"""Each statement of the cookbook, taken from the page, against NetworkX's own Girvan-Newman."""

import re
import shlex
from collections import Counter
from functools import cache

import networkx as nx
import pytest

from tests.connectors.sql.helpers import dialect
from tests.servers.sql import run_sql
from tests.store.queries.described import roles
from tests.support import ROOT

PAGE = (ROOT / "docs" / "cookbook.md").read_text(encoding="utf-8")
SQL_RUN, NEO4J_RUN = (shlex.split(line)[1:] for line in re.findall(r"```sh\n(.*)\n```", PAGE))


def recipes(language):
    """Return each statement by its heading."""
    found = {
        section.partition("\n")[0]: statement
        for section in PAGE.split("\n### ")
        for statement in re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)
    }
    assert len(found) == PAGE.count(f"```{language}")
    return found


class Club:
    """The karate club, divided by NetworkX."""

    def __init__(self):
        self.net = nx.karate_club_graph()
        self.removed = []
        self.levels = {1: [set(self.net)]}
        self.steps = {}
        for parts in nx.community.girvan_newman(self.net, self.most_between):
            self.levels[len(parts)] = sorted(parts, key=lambda part: (-len(part), min(part)))
            self.steps[len(parts)] = len(self.removed)
        self.curve = {k: nx.community.modularity(self.net, p, None) for k, p in self.levels.items()}
        self.parts = self.levels[5]
        self.label = self.labels(5)
        self.bridges = [
            (step, u, v)
            for step, (u, v) in enumerate(self.removed, start=1)
            if self.label[u] != self.label[v]
        ]

    def most_between(self, net):
        scores = nx.edge_betweenness_centrality(net)
        tied = (edge for edge in scores if scores[edge] >= max(scores.values()) * (1 - 1e-9))
        self.removed.append(min(tuple(sorted(edge)) for edge in tied))
        return self.removed[-1]

    def labels(self, level):
        return {node: label for label, part in enumerate(self.levels[level]) for node in part}

    def brokers(self, name):
        far = {
            node: [self.label[other] for other in self.net[node] if other not in part]
            for part in self.parts
            for node in part
        }
        rows = [(name(node), len(set(labels)), len(labels)) for node, labels in far.items()]
        return sorted(rows, key=lambda row: (-row[1], -row[2], row[0]))[:5]


club_of = cache(Club)


def person(node):
    return f"p{node:02}"


def test_sql(sql_url, cli):
    club = club_of()
    clubs = dict(club.net.nodes(data="club"))
    run_sql(
        sql_url,
        "CREATE TABLE edges (source INTEGER, target INTEGER)",
        "CREATE TABLE members (id INTEGER PRIMARY KEY, club VARCHAR(20))",
        f"INSERT INTO edges VALUES {', '.join(map(str, club.net.edges))}",
        f"INSERT INTO members VALUES {', '.join(map(str, clubs.items()))}, (99, 'Guest')",
    )
    run = [sql_url if word == "karate.db" else word for word in SQL_RUN]
    run += ["--node-where", "id < 99"]
    assert cli(*run).code == 0
    statements = recipes("sql")

    def rows(heading):
        return run_sql(sql_url, statements.pop(heading))

    assert rows("Join labels to my table") == [
        *((node, clubs[node], club.label[node]) for node in sorted(clubs)),
        (99, "Guest", None),
    ]
    makeup = Counter((club.label[node], clubs[node]) for node in clubs)
    assert [(row[0], *row[2:]) for row in rows("What is each community made of?")] == [
        pytest.approx((label, name, nodes, nodes / len(club.parts[label]) * 2))
        for (label, name), nodes in sorted(makeup.items())
        if nodes >= 3
    ]
    separated = [(i, len(p), nx.conductance(club.net, p)) for i, p in enumerate(club.parts[:4])]
    assert rows("Well-separated communities") == [
        pytest.approx(row) for row in sorted(separated, key=lambda row: row[2])
    ]
    q = club.curve
    peaks = [k for k in q if max(q.get(k - 1, 0), 0) < q[k] > q.get(k + 1, -1)]
    assert rows("Levels worth a look") == [
        pytest.approx((k, q[k])) for k in sorted(peaks, key=q.get, reverse=True)
    ]
    halves = rows("Cut at any level")
    assert [{int(n) for n, side in halves if side == each} for each in (0, 1)] == club.levels[2]
    assert {int(n): label for n, label in rows("Cut with the command's ids")} == club.labels(3)
    figures = roles(nx.Graph(club.net.edges), club.label)
    brokers = sorted(
        figures, key=lambda n: (-round(figures[n][1] * figures[n][2] ** 2, 9), str(n))
    )[:5]
    assert rows("Find brokers") == [
        pytest.approx((str(node), club.label[node], *figures[node][1:3])) for node in brokers
    ]
    assert rows("The edges that held communities together") == [
        (step, str(u), str(v), club.label[u], club.label[v]) for step, u, v in club.bridges[:10]
    ]

    assert cli(*run, "--communities", 6).code == 0
    (parted,) = (part for part in club.levels[6][::-1] if part not in club.parts and len(part) == 1)
    assert rows("Who changed community in the last refresh?") == [
        (str(node), club.label[node], 5) for node in parted
    ]

    join = statements.pop("Join on a key of several columns")
    if dialect(sql_url) == "mysql":
        join = re.sub(r"= (.*) \|\| ',' \|\| (.*)", r"= CONCAT(\1, ',', \2)", join)
    run_sql(sql_url, "UPDATE members SET club = '100%, Hi' WHERE id < 99")
    ends = ("--source-column", "club", "--source-column", "source")
    ends += ("--target-column", "club", "--target-column", "target")
    query = "SELECT club, source, target FROM edges JOIN members ON id = source"
    assert cli("run", sql_url, "--job", "by-club", "--query", query, *ends).code == 0
    joined = run_sql(sql_url, join)
    assert [row[:2] for row in joined] == [("100%, Hi", node) for node in sorted(clubs)]
    stored = dict(run_sql(sql_url, "SELECT node, community FROM gn_memberships"))
    assert [row[2] for row in joined] == [stored[f"100%25%2c Hi,{n}"] for n in sorted(clubs)]
    assert not statements


def test_cypher(neo4j, cli):
    club = club_of()
    neo4j.query(
        "UNWIND $pairs AS pair MERGE (a:Person {name: pair[0]}) MERGE (b:Person {name: pair[1]}) "
        "CREATE (a)-[:KNOWS]->(b)",
        pairs=[[person(u), person(v)] for u, v in club.net.edges],
    )
    assert cli(*(neo4j.url if "://" in word else word for word in NEO4J_RUN)).code == 0
    statements = recipes("cypher")

    def rows(heading, **parameters):
        return [tuple(row.values()) for row in neo4j.query(statements.pop(heading), **parameters)]

    assert rows("Is the result whole?") == [(True, 5, pytest.approx(club.curve[5]))]
    assert rows("Communities and their members") == [
        (label, len(part), sorted(map(person, part))[:5]) for label, part in enumerate(club.parts)
    ]
    strangers = club.parts[club.label[14]] - {14, *club.net[14]}
    common = [(person(n), len(nx.common_neighbors(club.net, 14, n))) for n in sorted(strangers)]
    assert rows("People in my community whom I do not know yet", name=person(14)) == sorted(
        (row for row in common if row[1]), key=lambda row: -row[1]
    )
    assert rows("Brokers") == club.brokers(person)
    assert rows("Bridges, earliest removed first") == [
        (step, person(u), person(v)) for step, u, v in club.bridges[:10]
    ]
    half = rows("One person's community at any level", name=person(0), step=club.steps[2])
    assert half == [(person(node),) for node in sorted(club.levels[2][1])]
    splits = rows("Down the hierarchy: how does each community split?")
    assert [size for _, _, size in splits] == list(map(len, club.levels[3]))
    parents = [club.labels(2)[min(part)] for part in club.levels[3]]
    assert [row[:2] for row in splits] == list(zip(parents, range(3), strict=True))
    assert rows("Up the hierarchy: one person's community at each level", name=person(33)) == [
        (level, len(club.levels[level][club.labels(level)[33]])) for level in (3, 2)
    ]
    links = Counter(tuple(sorted((club.label[u], club.label[v]))) for _, u, v in club.bridges)
    assert rows("The graph of communities") == sorted(
        ((*pair, edges) for pair, edges in links.items()), key=lambda row: (-row[2], row)
    )
    assert not statements
