"""Questions for the person at the terminal. Where there is none, the work goes ahead unasked."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gn_graphdb.errors import InputError

_ask: ContextVar[Callable[[str], bool] | None] = ContextVar("ask", default=None)


def confirm(question: str) -> None:
    """Raise an ``InputError`` if someone is there to answer, and says no.

    Call it outside any transaction: an answer may take minutes.
    """
    ask = _ask.get()
    if ask is not None and not ask(question):
        raise InputError("Not confirmed, so nothing was changed.")


def is_attended() -> bool:
    """Return whether someone is there to answer."""
    return _ask.get() is not None


@contextmanager
def answered_by(ask: Callable[[str], bool] | None) -> Iterator[None]:
    """Put this block's questions to ``ask``."""
    token = _ask.set(ask)
    try:
        yield
    finally:
        _ask.reset(token)
