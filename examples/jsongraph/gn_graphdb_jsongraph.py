"""A complete gn-graphdb connector, for a very small kind of graph database.

The database is a SQLite file with two tables, in which ``properties`` is a JSON object:

    nodes (key TEXT PRIMARY KEY, properties TEXT)
    edges (source TEXT, target TEXT, properties TEXT)

    gn-graphdb run jsongraph:///data/friends.graph --weight calls --option property=circle
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from gn_graphdb.connectors import (
    Capabilities,
    Changes,
    Choices,
    ConnectorOption,
    DatabaseError,
    InputError,
    Job,
    Rows,
    Scan,
    ScanRequest,
    Selection,
    SelectionBuilder,
    Source,
    Target,
    TargetIdentity,
    Value,
)


class JsonGraphSource(Source):
    """Reads every node and edge of the file."""

    capabilities = Capabilities(
        name="a JSON graph",
        options=[
            ConnectorOption("property", "The property for the community.", default="community")
        ],
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        url = urlsplit(job.source)
        if url.netloc or not url.path:
            raise InputError("Write the URL with an absolute path: jsongraph:///data/my.graph.")
        self.path = Path(url2pathname(url.path)).resolve()

    def default_job_name(self) -> str:
        return self.path.stem

    def identity(self) -> str:
        return f"jsongraph://{self.path.as_posix()}"

    def read(self, choices: Choices) -> Selection:
        builder = SelectionBuilder(self.job)
        with transaction(self.path) as database:
            builder.add_nodes([key for (key,) in database.execute("SELECT key FROM nodes")])
            edges = database.execute("SELECT source, target, properties FROM edges")
            while batch := edges.fetchmany(10_000):
                sources, targets, properties = zip(*batch, strict=True)
                weights = [json.loads(each).get(self.job.weight) for each in properties]
                builder.add_edges(sources, targets, weights)
        return builder.build()

    def target(self, choices: Choices, job_name: str) -> Target:
        return PropertyTarget(self.path, self.options["property"])


class PropertyTarget(Target):
    """One property of the nodes. By default, a target takes only the community."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name

    @property
    def description(self) -> str:
        return f"the property {self.name!r}"

    def identity(self) -> TargetIdentity:
        return TargetIdentity(f"property {self.name}")

    def scan(self, request: ScanRequest) -> Scan:
        return PropertyScan(self.path, self.name, request)


class PropertyScan(Scan):
    """Reports what the property holds, and changes it where gn-graphdb asks."""

    def __init__(self, path: Path, name: str, request: ScanRequest) -> None:
        self.path = path
        self.name = name
        self.request = request

    def selected(self) -> list[Rows]:
        with transaction(self.path) as database:
            nodes = dict(database.execute("SELECT key, properties FROM nodes"))
        keys = list(nodes)
        values = [self.value_in(json.loads(properties)) for properties in nodes.values()]
        return [Rows(keys, self.request.node_numbers(keys), {"community": values})]

    def compare_and_set(self, changes: Sequence[Changes]) -> list[list[int]]:
        # The write lock is taken before comparing, so nobody can change a value in between.
        with transaction(self.path, "BEGIN IMMEDIATE") as database:
            return [
                [
                    position
                    for position, old, new in each
                    if not self.replace(database, each.rows.keys[position], old, new)
                ]
                for each in changes
            ]

    def replace(self, database: sqlite3.Connection, key: object, old: Value, new: Value) -> bool:
        """Give a node the new value if it has the old one. Return whether it now has the new."""
        row = database.execute("SELECT properties FROM nodes WHERE key = ?", [key]).fetchone()
        if row is None:
            return False
        properties = json.loads(row[0])
        if (present := self.value_in(properties)) != old:
            return present == new
        if new is None:
            del properties[self.name]
        else:
            properties[self.name] = json.loads(new) if isinstance(new, str) else new
        database.execute(
            "UPDATE nodes SET properties = ? WHERE key = ?", [json.dumps(properties), key]
        )
        return True

    def value_in(self, properties: dict[str, object]) -> Value:
        """Return an integer as it is, and any other value as JSON, which restores it exactly."""
        if self.name not in properties:
            return None
        value = properties[self.name]
        return value if type(value) is int and abs(value) < 2**63 else json.dumps(value)


@contextmanager
def transaction(path: Path, begin: str = "BEGIN") -> Iterator[sqlite3.Connection]:
    """Commit unless the block raises, and turn the driver's errors into gn-graphdb's."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the URL.")
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(begin)
            yield database
            database.commit()
    except sqlite3.Error as error:
        raise DatabaseError(f"{path} cannot be used as a JSON graph: {error}.") from error
