"""Make up accounts with their cards, devices and addresses, and plant 30 rings among them.

    python examples/rings.py                    writes the SQLite file rings.db
    python examples/rings.py neo4j://localhost  fills Neo4j, with NEO4J_USERNAME and NEO4J_PASSWORD

A ring's accounts draw on a small pool of cards and devices. Honest accounts share things too: a
household has one address, many people live in one block of flats, and anyone may use a library's
computer. Each account's ``ring`` holds the truth. The data is the same each time.
"""

import os
import sqlite3
import sys
from contextlib import closing
from itertools import count
from pathlib import Path
from random import Random
from typing import NamedTuple

RINGS = 30
HOUSEHOLDS = 300
BLOCKS_OF_FLATS = 12
PUBLIC_DEVICES = 10
# For each kind of thing: its table in SQL, and its label and relationship type in Neo4j.
KINDS = {
    "card": ("payments", "Card", "PAID_WITH"),
    "device": ("logins", "Device", "LOGGED_IN_ON"),
    "address": ("deliveries", "Address", "SHIPS_TO"),
}


class Accounts(NamedTuple):
    rings: list[str | None]
    """Each account's ring. An account's id is its index here."""
    has: dict[str, list[tuple[int, str]]]
    """For each kind of thing, pairs of an account and a thing."""


def plant(seed: int = 1) -> Accounts:
    dice, serial = Random(seed), count(1000)
    accounts = Accounts([], {kind: [] for kind in KINDS})

    def below(limit: int) -> int:
        return int(dice.random() * limit)  # of Random's methods, only this is the same for ever

    def new(kind: str, number: int = 1) -> list[str]:
        return [f"{kind[0].upper()}{next(serial)}" for _ in range(number)]

    def home() -> list[str]:
        return [blocks[below(len(blocks))]] if dice.random() < 0.4 else new("address")

    def add(ring: str | None, **things: list[str]) -> None:
        if dice.random() < 0.2:
            things["device"] = [*things["device"], public[below(len(public))]]
        for kind, names in things.items():
            accounts.has[kind] += [(len(accounts.rings), name) for name in names]
        accounts.rings.append(ring)

    blocks, public = new("address", BLOCKS_OF_FLATS), new("device", PUBLIC_DEVICES)
    for _ in range(HOUSEHOLDS):
        address, tablet = home(), new("device")
        for _ in range(1 + below(3)):
            device = tablet if dice.random() < 0.3 else new("device")
            add(None, card=new("card"), device=device, address=address)
    for ring in range(1, RINGS + 1):
        cards, devices = new("card", 3), new("device", 2)
        for _ in range(5 + below(5)):
            unused = cards[below(3)]
            used = [card for card in cards if card != unused]
            add(f"ring {ring}", card=used, device=[devices[below(2)]], address=home())
    return accounts


def write_sqlite(accounts: Accounts, path: Path) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE accounts (id INTEGER PRIMARY KEY, ring TEXT)")
        database.executemany("INSERT INTO accounts VALUES (?, ?)", enumerate(accounts.rings))
        for kind, (table, _, _) in KINDS.items():
            columns = f"account_id INTEGER REFERENCES accounts, {kind} TEXT"
            database.execute(f"CREATE TABLE {table} ({columns})")
            database.executemany(f"INSERT INTO {table} VALUES (?, ?)", accounts.has[kind])


def write_neo4j(accounts: Accounts, url: str) -> None:
    from neo4j import GraphDatabase

    login = os.environ.get("NEO4J_USERNAME", "neo4j"), os.environ.get("NEO4J_PASSWORD", "")
    with GraphDatabase.driver(url, auth=login, telemetry_disabled=True) as driver:
        taken = "MATCH (n) WHERE 'Account' IN labels(n) RETURN 1 LIMIT 1"
        if driver.execute_query(taken).records:
            sys.exit("This database has Account nodes already. Choose an empty one.")
        created = driver.execute_query(
            "UNWIND range(0, size($rings) - 1) AS id "
            "CREATE (a:Account {id: id, ring: $rings[id]}) RETURN id, elementId(a)",
            rings=accounts.rings,
        )
        element_ids = dict(record.values() for record in created.records)
        for kind, (_, label, type_) in KINDS.items():
            driver.execute_query(
                "UNWIND $rows AS row WITH row[1] AS name, collect(row[0]) AS holders "
                f"CREATE (thing:{label} {{id: name}}) WITH thing, holders UNWIND holders AS holder "
                f"MATCH (a) WHERE elementId(a) = holder CREATE (a)-[:{type_}]->(thing)",
                rows=[[element_ids[account], name] for account, name in accounts.has[kind]],
            )


def main() -> None:
    path = Path("rings.db")
    if len(sys.argv) > 2 or (sys.argv[1:] and "://" not in sys.argv[1]):
        sys.exit(__doc__)
    if sys.argv[1:]:
        write_neo4j(plant(), sys.argv[1])
    elif path.exists():
        sys.exit(f"{path} exists already. Delete it to start afresh.")
    else:
        write_sqlite(plant(), path)


if __name__ == "__main__":
    main()
