"""Made-up property graphs of the usual kinds. Each function yields nodes and then relationships."""

from random import Random

from gn_graphdb.connectors.neo4j.names import quote
from tests.connectors.sql.businesses import near


def nodes(label, count, **properties):
    """Each property is a function of the node's number."""
    return label, [{name: of(n) for name, of in properties.items()} for n in range(1, count + 1)]


def text(word):
    return lambda number: f"{word} {number}"


def people_and_events(dice):
    yield nodes("Person", 90, name=text("Person"))
    yield nodes("Event", 60, title=text("Event"))
    yield nodes("City", 12, name=text("City"))
    yield nodes("Status", 3, name=text("Status"))
    people = range(1, 91)
    attended = {(p, near(dice, p, 6, 60)) for p in people for _ in range(3)}
    yield "Person", "ATTENDED", "Event", sorted(attended)
    yield "Person", "LIVES_IN", "City", [(p, dice.randint(1, 12)) for p in people]
    yield "Event", "HELD_IN", "City", [(e, dice.randint(1, 12)) for e in range(1, 61)]
    yield "Person", "HAD", "Status", [(p, s) for p in people for s in dice.sample([1, 2, 3], 2)]
    yield "Person", "MARRIED_TO", "Person", [(p, p + 1) for p in people[::2]]
    known = [(p, near(dice, p, 6, 90), {"strength": n}) for p in people for n in range(1, 4)]
    yield "Person", "KNOWS", "Person", known


def shop(dice):
    yield nodes("Customer", 60, companyName=text("Customer"), customerID=int)
    yield nodes("Order", 150, orderID=int)
    yield nodes("Product", 48, productName=text("Product"))
    yield nodes("Category", 6, categoryName=text("Category"))
    buyers = {order: dice.randint(1, 60) for order in range(1, 151)}
    yield "Customer", "PURCHASED", "Order", [(who, order) for order, who in buyers.items()]
    lines = {(order, near(dice, who, 6, 48)) for order, who in buyers.items() for _ in range(3)}
    yield "Order", "ORDERS", "Product", sorted(lines)
    yield "Product", "PART_OF", "Category", [(p, p % 6 + 1) for p in range(1, 49)]


def forum(dice):
    """Each workspace is a tenant."""
    yield nodes("User", 60, username=text("User"), workspace_id=lambda n: n % 2)
    yield nodes("Post", 300, id=int)
    authors = {post: dice.randint(1, 60) for post in range(1, 61)}
    parents = {post: dice.randint(1, 60) for post in range(61, 301)}
    for post, parent in parents.items():
        authors[post] = near(dice, authors[parent], dice.choice([2, 6, 6, 6, 6]), 60, stray=0)
    yield "User", "WROTE", "Post", [(who, post) for post, who in authors.items()]
    yield "Post", "REPLY_TO", "Post", list(parents.items())


def rings(dice):
    """Some accounts share a card, a device, a phone or an address with others of their ring."""

    def thing(n):
        return (n - 1) // 10 * 10 + dice.randint(1, 2) if dice.random() < 0.5 else n

    yield nodes("Account", 120, id=int, phone=lambda n: str(thing(n)), zip=lambda n: str(thing(n)))
    used = {label: [thing(n) for n in range(1, 121)] for label in ("Card", "Device")}
    for label, things in used.items():
        distinct = sorted(set(things))
        yield nodes(label, len(distinct), id=int)
        pairs = [(n, distinct.index(each) + 1) for n, each in enumerate(things, start=1)]
        yield "Account", f"USES_{label.upper()}", label, pairs


NETWORKS = {each.__name__: each for each in (people_and_events, shop, forum, rings)}


def create(database, parts):
    ids = {}
    for part in parts:
        if len(part) == 2:
            label, rows = part
            statement = f"UNWIND $rows AS row CREATE (n:{quote(label)}) SET n = row"
            made = database.query(f"{statement} RETURN elementId(n) AS id", rows=rows)
            ids[label] = [None, *(row["id"] for row in made)]
            continue
        start, name, end, pairs = part
        database.query(
            "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) "
            f"WHERE elementId(b) = row[1] CREATE (a)-[r:{quote(name)}]->(b) SET r = row[2]",
            rows=[[ids[start][a], ids[end][b], *(more or [{}])] for a, b, *more in pairs],
        )


def make(database, name):
    create(database, NETWORKS[name](Random(1)))
