"""The errors a user can act on. Anything else that escapes is a bug."""

import difflib
import re
from collections.abc import Iterable

_MOST_NAMES_LISTED = 20
_secrets: set[str] = set()


class GnError(Exception):
    """Root of this package's errors. The message names the cause and the remedy."""

    exit_code = 1

    def __str__(self) -> str:
        # A connector may repeat its driver's words, and the store keeps the message of a failure.
        return hide_secrets(super().__str__())


class InputError(GnError, ValueError):
    """A setting or the data is wrong."""

    exit_code = 2


class DatabaseError(GnError):
    """A database or the cluster is unreachable, or refuses what was asked."""

    exit_code = 3


class ChangeTooLargeError(GnError):
    """A run differs from the current one by more than ``max_change``, and was held back."""

    exit_code = 4


class JobRunningError(GnError):
    """Another process holds the job's lock."""

    exit_code = 75


def failure_reason(error: Exception) -> str:
    """Return what may be recorded of a failure. Only our own messages hold no password for sure."""
    if isinstance(error, GnError):
        return str(error)
    return f"An unexpected {type(error).__name__} ended it."


def suggest(wanted: str, existing: Iterable[str], plural: str) -> str:
    """Return a sentence or two that point from a wrong name to the names that exist.

    >>> suggest("folows", ["users", "follows"], "tables")
    "Did you mean 'follows'? The tables are: 'follows', 'users'."
    """
    names = sorted(existing)
    if not names:
        return f"There are no {plural}."
    by_folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(wanted.casefold(), by_folded, n=1)
    guess = f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    listed = ", ".join(map(repr, names[:_MOST_NAMES_LISTED]))
    unlisted = len(names) - _MOST_NAMES_LISTED
    return f"{guess}The {plural} are: {listed}{f' and {unlisted:,} more' if unlisted > 0 else ''}."


def remember_secret(value: str) -> None:
    """Make ``hide_secrets`` hide this value from now on."""
    if value:
        _secrets.update((value, repr(value)[1:-1]))


def hide_secrets(text: str) -> str:
    """Return a message without the value of any secret option.

    The message may be a driver's, so a secret is hidden anywhere but inside a longer word.
    """
    for secret in sorted(_secrets, key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", text)
    return text
