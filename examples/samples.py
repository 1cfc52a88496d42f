"""Make a small sample database: a film rental shop, a trading company or an app with tenants.

    python examples/samples.py rentals                    writes the SQLite file rentals.db
    python examples/samples.py trading --sql | psql shop  fills another database

The tables are in examples/schemas. The rows are made up, with groups planted in them, and are
the same each time.
"""

import argparse
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from random import Random

Rows = Iterator[tuple[str, tuple[object, ...]]]
"""Each is a table's name and one of its rows."""

CATEGORIES = ("Comedy", "Documentary", "Horror", "Western")


def pick(dice: Random, choices: Sequence[int], count: int) -> list[int]:
    """Return some of the choices. Of Random's methods, only ``random`` is the same for ever."""
    return sorted(choices, key=lambda _: dice.random())[:count]


def mostly(dice: Random, group: int, size: int, total: int, count: int) -> list[int]:
    """Return ``count`` ids from one group of ``size`` ids, and at times one more from anywhere."""
    chosen = pick(dice, range(group * size + 1, (group + 1) * size + 1), count)
    stray = pick(dice, range(1, total + 1), 1) if dice.random() < 0.3 else []
    return sorted({*chosen, *stray})


def rentals(dice: Random) -> Rows:
    """Each customer favours one category, and so does each actor."""
    for number, name in enumerate(CATEGORIES, start=1):
        yield "category", (number, name)
    yield from (("store", row) for row in enumerate(("North", "South"), start=1))
    for actor in range(1, 25):
        yield "actor", (actor, f"Actor {actor}")
    for film in range(1, 33):
        group = (film - 1) // 8
        yield "film", (film, f"{CATEGORIES[group]} {(film - 1) % 8 + 1}", group + 1)
        for billing, actor in enumerate(mostly(dice, group, 6, 24, 3), start=1):
            yield "film_actor", (actor, film, billing)
        for store in (1, 2):
            yield "inventory", (2 * film + store - 2, film, store)
    rental = 0
    for customer in range(1, 41):
        yield "customer", (customer, f"Customer {customer}", pick(dice, (1, 2), 1)[0])
        for film in mostly(dice, pick(dice, range(4), 1)[0], 8, 32, 4):
            rental += 1
            day = f"2025-{rental % 12 + 1:02}-{rental % 28 + 1:02}"
            yield "rental", (rental, day, customer, 2 * film - pick(dice, (0, 1), 1)[0])


def trading(dice: Random) -> Rows:
    """Each customer buys mostly from one of three ranges, and from that range's sales team."""
    for employee in range(1, 11):
        manager = None if employee == 1 else 1 if employee <= 4 else (employee - 5) // 2 + 2
        yield "employees", (employee, f"Employee {employee}", manager)
    for product in range(1, 19):
        yield "products", (product, f"Product {product}")
    order = 0
    for number in range(1, 16):
        customer, group = f"C{number:03}", number % 3
        yield "customers", (customer, f"Company {number}")
        for _ in range(3):
            order += 1
            seller = None if order % 11 == 0 else 5 + 2 * group + order % 2
            yield "orders", (order, customer, seller)
            for product in mostly(dice, group, 6, 18, 2):
                yield "order_lines", (order, product, order % 5 + 1)


def tenants(dice: Random) -> Rows:
    """Each tenant's twelve users work in teams: two, three or four of them."""
    message = 0
    for tenant, teams in ((1, 2), (2, 3), (3, 4)):
        yield "tenants", (tenant, f"Tenant {tenant}")
        yield from (("users", (tenant, n, f"User {n} of {tenant}")) for n in range(1, 13))
        yield from (("projects", (tenant, n, f"Project {n}")) for n in range(1, 2 * teams + 1))
        for user in range(1, 13):
            team = (user - 1) * teams // 12
            for project in mostly(dice, team, 2, 2 * teams, 2):
                yield "assignments", (tenant, user, project)
            for reader in mostly(dice, team, 12 // teams, 12, 3):
                if reader != user:
                    message += 1
                    yield "messages", (message, tenant, user, reader)


SAMPLES = {"rentals": rentals, "trading": trading, "tenants": tenants}


def statements(name: str) -> list[str]:
    """Return the SQL that makes a sample. It is plain enough for any database."""
    schema = (Path(__file__).parent / "schemas" / f"{name}.sql").read_text(encoding="utf-8")
    inserts = [
        f"INSERT INTO {table} VALUES ({', '.join('NULL' if v is None else repr(v) for v in row)})"
        for table, row in SAMPLES[name](Random(1))
    ]
    return [*filter(None, map(str.strip, schema.split(";"))), *inserts]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("name", choices=SAMPLES)
    parser.add_argument("--sql", action="store_true", help="print the SQL, and make no file")
    options = parser.parse_args()
    script = "".join(f"{statement};\n" for statement in statements(options.name))
    if options.sql:
        print(script, end="")
        return
    path = Path(f"{options.name}.db")
    if path.exists():
        sys.exit(f"{path} exists already. Delete it to start afresh.")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"BEGIN;\n{script}COMMIT;")
    print(f"Wrote {path}.")


if __name__ == "__main__":
    main()
