"""The errors a user can act on. Anything else that escapes is a bug."""

import difflib
from collections.abc import Iterable

_MOST_NAMES_LISTED = 20


class GnError(Exception):
    """Root of this package's errors. The message names the cause and the remedy."""

    exit_code = 1


class InputError(GnError, ValueError):
    """A setting or the data is wrong."""

    exit_code = 2


class DatabaseError(GnError):
    """A database or the cluster is unreachable, or refuses what was asked."""

    exit_code = 3


class JobRunningError(GnError):
    """Another process holds the job's lock."""

    exit_code = 75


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
