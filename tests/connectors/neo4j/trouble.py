"""Ways to catch a write in the act."""

import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from neo4j.exceptions import DriverError

from gn_graphdb.connectors.neo4j import load_graph
from tests.servers.process import wait_until
from tests.support import graph_of

PAIR_COUNT = 2000
_LOCK_AN_UNWRITTEN_RELATIONSHIP = (
    "MATCH ()-[x]->() WHERE x.gn_removal_order IS NULL WITH x LIMIT 1 SET x.lock = 1 REMOVE x.lock"
)
_COMMIT_MESSAGE = b"\x00\x02\xb0\x12\x00\x00"


def load_pairs(database):
    """Load more separate pairs than ``own_neo4j`` can label in one transaction."""
    graph = graph_of((2 * pair, 2 * pair + 1) for pair in range(PAIR_COUNT))
    load_graph(graph, database.url, label="N", type="T", database=None, replace=False)


def pair_counts(database):
    """Return how many pairs share a community, and how many removal orders there are."""
    (row,) = database.query(
        "MATCH (a:N)-[r:T]->(b) WHERE a.gn_community = b.gn_community "
        "RETURN count(DISTINCT a.gn_community) AS communities, "
        "count(DISTINCT r.gn_removal_order) AS orders"
    )
    return row["communities"], row["orders"]


def is_complete(database):
    return [row["is"] for row in database.query("MATCH (job:GnJob) RETURN job.complete AS is")]


def wait_for_a_lock(database):
    blocked = (
        "SHOW TRANSACTIONS YIELD status, currentQuery "
        "WHERE status STARTS WITH 'Blocked' AND currentQuery CONTAINS '$rows'"
    )
    wait_until(lambda: database.query(blocked), "the write-back to wait for a lock", 300)


@contextmanager
def holding(database, statement=_LOCK_AN_UNWRITTEN_RELATIONSHIP):
    """Keep a statement's locks, so that a write-back waits there."""
    session = database.driver.session()
    try:
        transaction = session.begin_transaction(timeout=0)
        transaction.run(statement).consume()
        yield transaction
    finally:
        with suppress(DriverError):  # the test may have stopped the server
            session.close()


@contextmanager
def running(database, *flags):
    command = [sys.executable, "-m", "gn_graphdb", "run", database.url, *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


class Relay:
    """Passes Bolt traffic on, but can lose it as a network does.

    With ``deliver_commit``, it hangs up at the first commit that writes a run, before or after
    passing it.
    """

    def __init__(self, database, deliver_commit=None):
        self._server = urlsplit(database.url)
        self._deliver_commit = deliver_commit
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.query = database.query
        self.hung_up = False
        self._clients = []
        self._forgotten = []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.close()

    def forget_connections(self):
        """Drop all that comes on the open connections from now on, and tell neither end."""
        self._forgotten = list(self._clients)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                self._clients.append(client)
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        server = socket.create_connection((self._server.hostname, self._server.port))
        answers = threading.Thread(target=self._answer, args=[server, client], daemon=True)
        answers.start()
        is_armed = False
        with client, server, suppress(OSError):
            while data := client.recv(65536):
                is_armed |= self._deliver_commit is not None and b"written_at" in data
                if client in self._forgotten:
                    continue
                if data == _COMMIT_MESSAGE and is_armed and not self.hung_up:
                    self.hung_up = True
                    client.shutdown(socket.SHUT_RDWR)
                    if self._deliver_commit:
                        server.sendall(data)
                        answers.join()  # it ends when it cannot pass the server's answer on
                    break
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    @staticmethod
    def _answer(server, client):
        with suppress(OSError):
            while data := server.recv(65536):
                client.sendall(data)
