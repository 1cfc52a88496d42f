"""The databases that the manual's commands speak of, made from the karate club."""

import networkx as nx

from tests.servers.sql import run_sql

CLUB = nx.karate_club_graph()
TIES = [(a, b, weight, 2015 + (a + b) % 12) for a, b, weight in CLUB.edges(data="weight")]
NAMES = ["Alice", "Bob", *(f"Member {member}" for member in range(2, len(CLUB)))]


def _insert(table, rows):
    values = ", ".join(str(tuple(row)).replace("None", "NULL") for row in rows)
    return f"INSERT INTO {table} VALUES {values}"


def fill_shop(url):
    run_sql(
        url,
        "CREATE TABLE users (id INTEGER PRIMARY KEY, name VARCHAR(40), manager_id INTEGER)",
        "CREATE TABLE follows (source INTEGER, target INTEGER, weight INTEGER, since INTEGER)",
        "CREATE TABLE orders (user_id INTEGER, product_id INTEGER)",
        _insert("users", [(user, NAMES[user], user // 4 if user else None) for user in CLUB]),
        _insert("follows", TIES),
        _insert("orders", [(user, user // 6 + extra) for user in CLUB for extra in (0, 1)]),
    )


def fill_neo4j(database):
    database.query(
        "UNWIND $ties AS tie "
        "MERGE (a:Person {name: $names[tie[0]]}) MERGE (b:Person {name: $names[tie[1]]}) "
        "CREATE (a)-[:KNOWS {weight: tie[2], since: tie[3]}]->(b)",
        ties=[list(tie) for tie in TIES],
        names=NAMES,
    )
    database.query(
        "UNWIND $parts AS part MATCH (actor:Person {name: part[0]}) "
        "MERGE (film:Movie {title: part[1]}) CREATE (actor)-[:ACTED_IN]->(film)",
        parts=[[NAMES[each], f"Film {each // 6 + extra}"] for each in CLUB for extra in (0, 1)],
    )
