"""A session on MariaDB or MySQL: its settings, and ending it from outside."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pymysql
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from gn_graphdb.database.backends.base import attributes_set, driver_connection

_NO_LIMIT = 2**64 - 1
# No one of these is both unique and on every server: containers share names, and clones their ids.
_SERVER_MARKS = ("hostname", "port", "datadir", "server_id", "server_uuid", "server_uid")
_VARIABLES = ("log_bin", "binlog_format", "sql_safe_updates", "pseudo_thread_id", *_SERVER_MARKS)
# All that our statements set in a session, and so must be put back in a caller's.
_LENT_VARIABLES = (
    *("sql_select_limit", "transaction_isolation", "tx_isolation"),
    *("lock_wait_timeout", "innodb_lock_wait_timeout", "information_schema_stats_expiry"),
)
_ATTEMPTS_TO_REACH_SERVER = 4


class Session(pymysql.Connection):  # type: ignore[misc]
    """A connection that knows its server's variables, as far as the server shows them."""

    variables: dict[str, str]
    _has_lifted_safe_updates = False

    def set_up(self) -> None:
        """Read the variables, and make the settings that hold for the whole session."""
        # A limit meant for people at a prompt would cut a graph short without a word.
        self._run(f"SET SESSION sql_select_limit = {_NO_LIMIT}")
        self.variables = {}
        # If it was the connection that failed, the next statement reports that.
        with suppress(pymysql.Error):
            self.variables = dict(self._run(f"SHOW VARIABLES WHERE Variable_name IN {_VARIABLES}"))
        # READ COMMITTED locks the fewest rows, but InnoDB cannot log its writes as statements.
        may_log_statements = (
            self.variables.get("log_bin") != "OFF"
            and self.variables.get("binlog_format", "STATEMENT") == "STATEMENT"
        )
        level = "REPEATABLE READ" if may_log_statements else "READ COMMITTED"
        self._run(f"SET SESSION TRANSACTION ISOLATION LEVEL {level}")

    def lift_safe_updates(self) -> None:
        """Allow ``UPDATE`` and ``DELETE`` without a key, until ``restore_safe_updates``.

        Both happen inside a transaction, during which a pooler gives the session to no one else.
        """
        if self.variables.get("sql_safe_updates") != "OFF":
            self.begin()
            with suppress(pymysql.Error):  # if the mode is on, a statement will say so
                ((is_on,),) = self._run("SELECT @@SESSION.sql_safe_updates")
                if is_on:
                    self._run("SET SESSION sql_safe_updates = 0")
                    self._has_lifted_safe_updates = True

    def restore_safe_updates(self) -> None:
        if self._has_lifted_safe_updates:
            self._has_lifted_safe_updates = False
            self._run("SET SESSION sql_safe_updates = 1")

    def is_on_server_of(self, other: "Session") -> bool:
        """Return whether both sessions are known to be on one server, with no proxy between."""
        marks = [[each.variables.get(name) for name in _SERVER_MARKS] for each in (self, other)]
        return marks[0] == marks[1] and self.is_direct and other.is_direct

    @property
    def is_direct(self) -> bool:
        """Whether the server knows this session by the number in the greeting.

        A proxy that speaks the protocol numbers its clients itself, and may move them.
        """
        return self.variables.get("pseudo_thread_id") == str(self.thread_id())

    def _run(self, statement: str) -> Any:
        with self.cursor() as cursor:
            cursor.execute(statement)
            return cursor.fetchall()


@contextmanager
def as_session(driver: Any) -> Iterator[None]:
    """Make a caller's connection a ``Session`` for a while, and then undo all that this set."""
    with attributes_set(driver, __class__=Session):
        names = ", ".join(map(repr, _LENT_VARIABLES))
        before = dict(driver._run(f"SHOW SESSION VARIABLES WHERE Variable_name IN ({names})"))
        autocommit, charset = driver.get_autocommit(), (driver.charset, driver.collation)
        try:
            driver.autocommit(False)
            if driver.charset != "utf8mb4":
                driver.set_character_set("utf8mb4")
            driver.set_up()
            yield
        finally:
            with suppress(pymysql.Error):  # the pool drops a connection that is dead
                for name, value in before.items():
                    driver._run(f"SET SESSION {name} = {value if value.isdigit() else repr(value)}")
                if driver.charset != charset[0]:
                    driver.set_character_set(*charset)
                driver.autocommit(autocommit)


def abandon(connection: Connection, session: Session) -> None:
    """End a session on the server, which does not notice a closed socket while it works.

    ``KILL`` needs a second connection. A load balancer may send that to another server, where the
    same number is a stranger's session. So a few are opened, in search of one to the same server.
    """
    if session._result is not None:
        session._result.unbuffered_active = False
    with suppress(SQLAlchemyError, pymysql.Error), ExitStack() as opened:
        for _ in range(_ATTEMPTS_TO_REACH_SERVER if session.is_direct else 0):
            other = opened.enter_context(connection.engine.connect())
            if not isinstance(driver := driver_connection(other), Session):  # it is a caller's
                break
            if session.is_on_server_of(driver):
                other.exec_driver_sql(f"KILL {session.thread_id():d}")
                break
    connection.invalidate()
