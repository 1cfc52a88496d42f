"""Made-up databases of the usual kinds, in SQLite, with or without their keys declared.

Each function yields tables as a name, the columns and the rows. In the columns, ``*`` marks the
primary key, and ``>table`` a foreign key.
"""

import sqlite3
from contextlib import closing
from itertools import combinations
from random import Random

TYPES = {int: "INTEGER", float: "REAL", str: "TEXT"}


def near(dice, group, groups, total, stray=0.1):
    """Return an id from 1 that mostly leaves the same remainder as ``group``."""
    if dice.random() < stray:
        return dice.randint(1, total)
    return dice.randrange(total // groups) * groups + (group - 1) % groups + 1


def named(word, count, *more):
    return [(n, f"{word} {n}", *(each(n) for each in more)) for n in range(1, count + 1)]


def up_to(dice, most):
    return lambda _: dice.randint(1, most)


def shop(dice, customers=120, products=60, orders=300):
    yield "statuses", "*id name", named("Status", 4)
    yield "categories", "*id name", named("Category", 6)
    yield "suppliers", "*id name", named("Supplier", 12)
    yield (
        "customers",
        "*id name country",
        named("Customer", customers, lambda _: dice.choice(["DE", "FR", "US"])),
    )
    yield (
        "products",
        "*id name category_id>categories supplier_id>suppliers",
        named("Product", products, lambda n: n % 6 + 1, up_to(dice, 12)),
    )
    placed = [
        (n, dice.randint(1, customers), dice.randint(1, 4), f"2025-01-{n % 28 + 1:02}")
        for n in range(1, orders + 1)
    ]
    yield "orders", "*id customer_id>customers status_id>statuses placed_on", placed
    lines = [
        (order, product, dice.randint(1, 4), 9.5 + product)
        for order, customer, *_ in placed
        for product in {near(dice, customer, 6, products) for _ in range(3)}
    ]
    yield "line_items", "*order_id>orders *product_id>products quantity price", lines


def rental_shop(dice):
    """Customers rent at random, so only the schema tells which graph matters."""
    yield "language", "*language_id name", named("Language", 6)
    yield "category", "*category_id name", named("Category", 16)
    yield "store", "*store_id phone", named("Phone", 2)
    yield "staff", "*staff_id username store_id>store", named("Clerk", 2, int)
    yield "actor", "*actor_id first_name last_name", named("Actor", 50, str)
    yield "film", "*film_id title language_id>language", named("Film", 160, lambda _: 1)
    parts = {(dice.randint(1, 50), film) for film in range(1, 161) for _ in range(4)}
    yield "film_actor", "*actor_id>actor *film_id>film", sorted(parts)
    genres = [(film, dice.randint(1, 16)) for film in range(1, 161)]
    yield "film_category", "*film_id>film *category_id>category", genres
    columns = "*customer_id first_name last_name store_id>store"
    yield "customer", columns, named("Customer", 100, str, up_to(dice, 2))
    copies = [(n + 1, n // 4 + 1, n % 2 + 1) for n in range(640)]
    yield "inventory", "*inventory_id film_id>film store_id>store", copies
    rentals = named("2025-05", 1200, up_to(dice, 640), up_to(dice, 100), up_to(dice, 2))
    columns = "*rental_id rental_date inventory_id>inventory customer_id>customer staff_id>staff"
    yield "rental", columns, rentals
    columns = "*payment_id customer_id>customer staff_id>staff rental_id>rental amount"
    yield "payment", columns, [(n, who, staff, n, 0.99 + n % 5) for n, *_, who, staff in rentals]


def music_shop(dice):
    yield "Genre", "*GenreId Name", named("Genre", 12)
    yield "MediaType", "*MediaTypeId Name", named("Type", 5)
    yield "Artist", "*ArtistId Name", named("Artist", 40)
    yield "Album", "*AlbumId Title ArtistId>Artist", named("Album", 60, up_to(dice, 40))
    columns = "*TrackId Name AlbumId>Album GenreId>Genre MediaTypeId>MediaType"
    rows = named("Track", 600, lambda n: (n + 9) // 10, lambda n: (n + 49) // 50, up_to(dice, 5))
    yield "Track", columns, rows
    yield "Playlist", "*PlaylistId Name", named("Playlist", 8)
    listed = [(p, t) for p in range(1, 9) for t in range(1, 601) if p < 3 or t % 40 == p]
    yield "PlaylistTrack", "*PlaylistId>Playlist *TrackId>Track", listed
    rows = named("Employee", 8, str, lambda n: n // 2 or None)
    yield "Employee", "*EmployeeId FirstName LastName ReportsTo>Employee", rows
    rows = named("Customer", 50, str, lambda n: 3 + n % 3)
    yield "Customer", "*CustomerId FirstName LastName SupportRepId>Employee", rows
    invoices = named("2025-03", 150, up_to(dice, 50))
    yield "Invoice", "*InvoiceId InvoiceDate CustomerId>Customer", invoices
    lines = [(n, near(dice, who, 5, 600), 0.99) for n, _, who in invoices for _ in range(5)]
    columns = "*InvoiceLineId InvoiceId>Invoice TrackId>Track UnitPrice"
    yield "InvoiceLine", columns, [(n, *line) for n, line in enumerate(lines, start=1)]


def forum(dice):
    yield "PostTypes", "*Id Name", named("Type", 3)
    yield "Users", "*Id DisplayName Reputation", named("User", 100, up_to(dice, 900))
    yield "Tags", "*Id TagName", named("Tag", 30)
    askers = [dice.randint(1, 100) for _ in range(150)]
    posts = [(n, f"Question {n}", 1, None, who) for n, who in enumerate(askers, start=1)]
    for number in range(151, 551):
        parent = dice.randint(1, 150)
        posts.append((number, None, 2, parent, near(dice, askers[parent - 1], 5, 100)))
    columns = "*Id Title PostTypeId>PostTypes ParentId>Posts OwnerUserId>Users "
    rows = [(*p, dice.choice([None, p[4], p[4], 1, 2]), dice.randint(-2, 5)) for p in posts]
    yield "Posts", columns + "LastEditorUserId>Users Score", rows
    on = [dice.choice(posts) for _ in range(500)]
    rows = [(n, p[0], near(dice, p[4], 5, 100), n % 3, f"Text {n}") for n, p in enumerate(on)]
    yield "Comments", "*Id PostId>Posts UserId>Users Score Text", rows
    tagged = {(n, near(dice, who, 5, 30)) for n, who in enumerate(askers, start=1) for _ in "abc"}
    yield "PostTags", "*PostId>Posts *TagId>Tags", sorted(tagged)
    rows = named("Badge", 200, up_to(dice, 100))
    yield "Badges", "*Id Name UserId>Users", [(n, f"Badge {n % 7}", who) for n, _, who in rows]


def saas(dice):
    """Ids are unique across the accounts, which are the tenants."""
    yield "accounts", "*id name", named("Account", 4)
    yield "roles", "*id name", named("Role", 3)
    columns = "*id email account_id>accounts role_id>roles"
    yield "users", columns, named("User", 120, lambda n: n % 4 + 1, up_to(dice, 3))
    yield "projects", "*id name account_id>accounts", named("Project", 48, lambda n: n % 4 + 1)

    def colleague(user, total):
        return near(dice, user, 12 if dice.random() < 0.85 else 4, total, stray=0)

    rows = {(user, colleague(user, 48)) for user in range(1, 121) for _ in range(3)}
    yield "project_members", "*user_id>users *project_id>projects", sorted(rows)
    rows = [(n, n % 120 + 1, colleague(n % 120 + 1, 120)) for n in range(600)]
    yield "messages", "*id sender_id>users recipient_id>users", rows


def matches(dice):
    """Pairs of records, in clusters of which some are wrongly chained by a weak pair."""
    yield "sources", "*id name", named("Source", 3)
    yield "records", "*id full_name source_id>sources", named("Record", 200, up_to(dice, 3))
    pairs = []
    for first in range(1, 201, 5):
        pairs += [(*two, dice.uniform(0.8, 1)) for two in combinations(range(first, first + 5), 2)]
        pairs += [(first, first + 5, dice.uniform(0, 0.5))] if first % 20 == 1 else []
    columns = "id_l>records id_r>records match_weight match_probability"
    yield "pairs", columns, [(a, b, 20 * p - 12, p) for a, b, p in [*pairs, (1, 199, 0.0)]]


def rings(dice):
    """Some accounts share a phone, an address or a device with others of their ring."""

    def value(word, n):
        is_shared = n <= 120 and dice.random() < 0.6
        return f"{word} {(n - 1) // 12}-{dice.randint(1, 2)}" if is_shared else f"{word} {n}"

    rows = named("Holder", 200, lambda n: value("Phone", n), lambda n: value("Street", n))
    yield "accounts", "*id name phone address", rows
    rows = [(n, value("Device", n), "2025-01-01") for n in range(1, 201)]
    yield "logins", "account_id>accounts device seen_at", rows


BUSINESSES = {
    each.__name__: each for each in (shop, rental_shop, music_shop, forum, saas, matches, rings)
}


def create(path, tables, declared="keys"):
    """Write the tables, with all ``keys`` declared, only the ``primary`` ones, or ``none``."""
    with closing(sqlite3.connect(path)) as database, database:
        for table, columns, rows in tables:
            parts, primary = [], []
            for at, column in enumerate(columns.split()):
                name, _, referred = column.lstrip("*").partition(">")
                kind = TYPES[type(next(row[at] for row in rows if row[at] is not None))]
                reference = f" REFERENCES {referred}" if referred and declared == "keys" else ""
                parts.append(f"{name} {kind}{reference}")
                primary += [name] if column.startswith("*") and declared != "none" else []
            marks = ", ".join("?" * len(parts))
            parts += [f"PRIMARY KEY ({', '.join(primary)})"] if primary else []
            database.execute(f"CREATE TABLE {table} ({', '.join(parts)})")
            database.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
    return str(path)


def make(folder, name, declared="keys", **sizes):
    return create(folder / f"{name}-{declared}.db", BUSINESSES[name](Random(1), **sizes), declared)
