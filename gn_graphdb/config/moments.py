"""Moments in time, as users write them for ``--as-of``."""

from datetime import UTC, date, datetime, time

from gn_graphdb.errors import InputError


def parse_moment(given: object) -> datetime:
    """Return the moment in UTC. A date means the end of that day, and no zone means UTC.

    >>> str(parse_moment("2026-03-03")), str(parse_moment("2026-03-03 14:00+01:00"))
    ('2026-03-03 23:59:59+00:00', '2026-03-03 13:00:00+00:00')
    """
    try:
        moment = _parsed(given.strip()) if isinstance(given, str) else given
        if isinstance(moment, datetime):
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        if isinstance(moment, date):
            return datetime.combine(moment, time(23, 59, 59), UTC)
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"--as-of {given!r} is not a time. Write it like 2026-03-03, or 2026-03-03T14:00+01:00."
    )


def _parsed(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return datetime.fromisoformat(text.removesuffix("UTC").rstrip())
