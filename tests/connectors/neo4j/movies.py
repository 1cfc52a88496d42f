"""A small movie graph. All people and films are made up."""

CASTS = {
    "Salt Harbour": ["Ada", "Ben", "Cleo"],
    "The Long Thaw": ["Ada", "Ben", "Dev"],
    "Paper Moons": ["Ben", "Cleo", "Dev"],
    "Night Ferry": ["Dev", "Eli"],
    "Copper Sky": ["Eli", "Fay", "Gus"],
    "Low Orbit": ["Eli", "Fay", "Gus", "Hana"],
    "Solo": ["Ivo"],
    "Everyone's Gala": ["Ada", "Cleo", "Dev", "Fay", "Hana"],
}
DIRECTORS = {"Jun": ["Salt Harbour", "The Long Thaw", "Night Ferry"], "Ada": ["Copper Sky"]}
FOLLOWS = [("Ada", "Ben"), ("Ben", "Cleo"), ("Jun", "Ada")]
ACTORS = ("--label", "Person", "--type", "ACTED_IN", "--through", "Movie")


def create_movies(database):
    """Ada has two parts in one film, and actors have a second label."""
    parts = [[name, title] for title, cast in CASTS.items() for name in cast]
    database.query(
        "UNWIND $parts AS part MERGE (p:Person {name: part[0]}) SET p:Actor "
        "MERGE (m:Movie {title: part[1]}) CREATE (p)-[:ACTED_IN]->(m)",
        parts=[*parts, parts[0]],
    )
    database.query(
        "UNWIND keys($films) AS name MERGE (p:Person {name: name}) WITH p, name "
        "MATCH (m:Movie) WHERE m.title IN $films[name] CREATE (p)-[:DIRECTED]->(m)",
        films=DIRECTORS,
    )
    database.query(
        "UNWIND $pairs AS pair MATCH (a {name: pair[0]}), (b {name: pair[1]}) "
        "CREATE (a)-[:FOLLOWS]->(b)",
        pairs=[list(pair) for pair in FOLLOWS],
    )
