"""Write Zachary's karate club, which NetworkX ships, as karate.csv and karate.db.

Usage: python examples/karate.py [FOLDER]
"""

import csv
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import networkx as nx

TABLES = """
DROP TABLE IF EXISTS edges;
DROP TABLE IF EXISTS members;
CREATE TABLE edges (source INTEGER, target INTEGER, weight INTEGER);
CREATE TABLE members (id INTEGER PRIMARY KEY, club TEXT);
"""


def write_karate(folder: Path) -> None:
    """Write the 78 friendships, and the club that each of the 34 members joined after the split."""
    club = nx.karate_club_graph()
    edges = list(club.edges(data="weight"))
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "karate.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("source", "target", "weight"), *edges])
    with closing(sqlite3.connect(folder / "karate.db")) as database, database:
        database.executescript(TABLES)
        database.executemany("INSERT INTO edges VALUES (?, ?, ?)", edges)
        database.executemany("INSERT INTO members VALUES (?, ?)", club.nodes(data="club"))


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent)
    write_karate(target)
    print(f"Wrote {target / 'karate.csv'} and {target / 'karate.db'} (tables edges and members).")
