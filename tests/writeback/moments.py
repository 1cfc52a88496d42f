"""Catching a command in the act, through the hooks of the database drivers alone."""

import itertools
import logging
import os
import signal
import threading
from contextlib import contextmanager
from unittest.mock import patch

from neo4j import Transaction
from sqlalchemy import Engine, event

import gn_graphdb


@contextmanager
def listening(name, listener):
    """Pass this thread's SQLAlchemy events to ``listener``, except those that it causes itself."""
    thread, is_busy = threading.current_thread(), False

    def hear(*arguments):
        nonlocal is_busy
        if threading.current_thread() is thread and not is_busy:
            is_busy = True
            try:
                listener(*arguments)
            finally:
                is_busy = False

    event.listen(Engine, name, hear)
    try:
        yield
    finally:
        event.remove(Engine, name, hear)


def before_each_transaction(action):
    """Call ``action`` with 0, 1, 2... as each SQL transaction begins, in any database."""
    numbers = itertools.count()
    return listening("begin", lambda _connection: action(next(numbers)))


@contextmanager
def before_each_commit(action):
    """Call ``action`` with 0, 1, 2... before each commit of this thread, in SQL or in Neo4j."""
    numbers, thread = itertools.count(), threading.current_thread()
    # The Neo4j driver has no events. Explicit and managed transactions both end in this method.
    base = Transaction.__base__
    commit = base._commit

    def announce_and_commit(transaction):
        if threading.current_thread() is thread:
            action(next(numbers))
        return commit(transaction)

    with (
        listening("commit", lambda _connection: action(next(numbers))),
        patch.object(base, "_commit", announce_and_commit),
    ):
        yield


def die_before_commit(number, environment, function, keywords):
    """In a process of its own: call a function of the package, and be killed on the way."""
    os.environ.update(environment)
    logging.disable()
    with before_each_commit(lambda at: at == number and os.kill(os.getpid(), signal.SIGKILL)):
        getattr(gn_graphdb, function)(**keywords)


@contextmanager
def sent_statements():
    """Yield a list that collects the SQL statements of the block."""
    sent = []
    with listening("before_cursor_execute", lambda _, __, statement, *___: sent.append(statement)):
        yield sent


@contextmanager
def logged_warnings():
    """Yield a list that collects the package's warnings."""
    messages, handler = [], logging.Handler(logging.WARNING)
    handler.emit = lambda record: messages.append(record.getMessage())
    logger = logging.getLogger("gn_graphdb")
    logger.addHandler(handler)
    try:
        yield messages
    finally:
        logger.removeHandler(handler)
