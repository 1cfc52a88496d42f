"""What makes a function public: its messages name keywords, and its help explains them.

Messages are written once, with flags. They are reworded here, on their way to a Python caller.
"""

import inspect
import logging
import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import PurePath
from typing import ParamSpec, TypeVar

from gn_graphdb.config.fields import SETTINGS
from gn_graphdb.config.location import hide_passwords, passwords_in
from gn_graphdb.errors import GnError, hide_secrets

P = ParamSpec("P")
T = TypeVar("T")

_keeps_flags: ContextVar[bool] = ContextVar("keeps_flags", default=False)
_in_python_call: ContextVar[bool] = ContextVar("in_python_call", default=False)

_SWITCHES = {"replace", "neo4j", "peaks", "yes"}
_SWITCHES |= {name for name, setting in SETTINGS.items() if setting.metavar is None}
_KEYWORDS = {*SETTINGS, *_SWITCHES, "config", "output", "run", "source"}
_KEYWORDS |= {"as_of", "tier", "changed_since", "community", "node", "hops"}
_WORDS = "length|strength|shortest-path|current-flow|random-walk|matrix|adjlist|edgelist|csv"
_WORDS += "|numbers|case|padding|sum|mean|max"
# Quoted text is the user's own, and a command in backticks is meant for a shell: both stay.
_QUOTED = r"""(?<!\w)'[^']*'|"[^"]*"|`[^`]*`"""
_FLAG = r"(?P<advice>[Pp]ass )?(?<![\w/-])--(?P<flag>[a-z][a-z0-9]*(?:-[a-z]+)*)"
_LITERAL = r"(?P<value>-?\d+(?:\.\d+)?(?![\w,]\w)|[A-Z]+(?:\.[A-Z]+)?\b|'[^']*')"
# After "pass", any word but these is a name of the user's.
_NAME = r"(?!(?:to|or|and|if|for|with|too|once|again|as|instead)\b)\w+(?:\.\w+)*"
_QUOTED_OR_FLAG = re.compile(
    rf"{_QUOTED}|{_FLAG}(?: (?:{_LITERAL}|(?P<word>(?(advice){_NAME}|(?:{_WORDS}))[\w-]*)))?"
)


class _Rewording(logging.Handler):
    """Rewords a record before the application's own handlers see it, and writes nothing."""

    def emit(self, record: logging.LogRecord) -> None:
        if _in_python_call.get():
            record.msg, record.args = with_keywords(hide_secrets(record.getMessage())), None
        # Having a handler at all stops Python from showing warnings where none is configured.
        fallback = logging.lastResort
        is_alone = _ours.handlers == [self] and not (_ours.propagate and logging.root.handlers)
        if is_alone and fallback is not None and record.levelno >= fallback.level:
            fallback.handle(record)


_ours = logging.getLogger("gn_graphdb")
_ours.handlers.insert(0, _Rewording())


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Make the function's errors and warnings name Python keywords instead of flags."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        token = _in_python_call.set(not _keeps_flags.get())
        try:
            return function(*arguments, **keywords)
        except GnError as error:
            if _in_python_call.get():
                error.args = (_for_python(str(error), [*arguments, *keywords.values()]),)
            raise
        finally:
            _in_python_call.reset(token)

    return call


def _for_python(message: str, given: list[object]) -> str:
    """A URL given to the wrong keyword must not be echoed with its password."""
    texts = (str(each) for each in given if isinstance(each, str | PurePath))
    return with_keywords(hide_passwords(message, {p for t in texts for p in passwords_in(t)}))


def explain_settings(function: Callable[P, T]) -> Callable[P, T]:
    """Add the declared help to the docstring, for each keyword that it does not explain itself."""
    text = inspect.cleandoc(function.__doc__ or "")
    entries = [
        textwrap.fill(
            f"{name}: {with_keywords(SETTINGS[name].help)}",
            width=88,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
        )
        for name in inspect.signature(function).parameters
        if name in SETTINGS and f"\n    {name}: " not in text
    ]
    found = re.search(r"^Args:\n(?:    .*(?:\n|$))+", text, re.MULTILINE)
    if found:  # python -OO leaves no docstring
        before, after = text[: found.end()].rstrip("\n"), text[found.end() :]
        function.__doc__ = "\n".join([before, *entries, after])
    return function


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Leave errors as they are written, for the command line."""
    token = _keeps_flags.set(True)
    try:
        yield
    finally:
        _keeps_flags.reset(token)


def with_keywords(message: str) -> str:
    """Return a message with its flags spelled as keywords.

    >>> with_keywords("Pass --skip-nulls, or --weight-as length with --min-size 3, not '--job'.")
    "Pass skip_nulls=True, or weight_as='length' with min_size=3, not '--job'."
    """
    return _QUOTED_OR_FLAG.sub(_as_keyword, message)


def _as_keyword(match: re.Match[str]) -> str:
    name = (match["flag"] or "").replace("-", "_")
    if name not in _KEYWORDS and name != "no_header":
        return match[0]
    advice, rest = match["advice"] or "", match.string[match.end("flag") : match.end()]
    if name == "no_header":
        return f"{advice}header=False{rest}"
    if name in _SWITCHES:
        return f"{advice}{name}=True{rest}"
    value = match["value"] or (match["word"] and repr(match["word"]))
    return f"{advice}{name}={value}" if value else advice + name
