"""Settings that are refused before a SQL database is read."""

import re

from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError

_TEXT_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^]]*]|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_QUERY_START = re.compile(r"[\s(]*(?:select|with)\b", re.IGNORECASE)
# SQL Server needs no semicolon between statements, so the words themselves are looked for.
_WRITING = re.compile(
    r";(?!\s*\Z)|(?<![\w.$@#])(?:update|delete|merge|into|create|alter|drop|grant|revoke|commit"
    r"|exec|execute|(?:insert|truncate)(?!\s*\())(?![\w$#])",
    re.IGNORECASE,
)


def check_flags(job: Job) -> None:
    """Refuse the combinations that mean nothing."""
    for name in ("table", "where"):
        if job.query is not None and getattr(job, name) is not None:
            raise InputError(
                f"--query is the whole selection, so it cannot go with {flag_name(name)}. Drop one."
            )
    for name in ("node_key", "node_where", "write_column", "node_name", "describe"):
        if getattr(job, name) not in (None, ()) and job.node_table is None:
            raise InputError(
                f"{flag_name(name)} needs --node-table: the table that has a row for each node. "
                "It may be the table of edges itself."
            )
    if job.node_where is not None and not job.node_where.strip():
        # An unset shell variable must not turn one tenant's job into everyone's.
        raise InputError("--node-where is empty. Give it a condition, or drop it.")
    _check_key_widths(job)
    for name in ("where", "node_where", "query", "table", "node_table"):
        # A NUL would end the statement early in a C library; a surrogate cannot be sent at all.
        if any(char == "\0" or "\ud800" <= char <= "\udfff" for char in getattr(job, name) or ""):
            raise InputError(
                f"{flag_name(name)} holds a NUL or bytes that are not text. Retype it."
            )


def check_only_reads(job: Job, shown: str) -> None:
    """Refuse what would write to a database of another dialect.

    Such a database has no read-only transaction that we know how to ask for. So the user's SQL
    is checked by its words, which guards against mistakes and no more.
    """
    if job.write_column is not None and not job.no_write_back:
        raise InputError(
            f"{shown} can only be read, so --write-column cannot be used. Drop it, and take the "
            "labels from the store: `gn-graphdb query memberships --format csv`."
        )
    for name in ("query", "where", "node_where"):
        if (text := getattr(job, name)) is None:
            continue
        bare = _TEXT_OR_COMMENT.sub(" ", text)
        if name == "query" and not _QUERY_START.match(bare):
            raise InputError("--query must be one SELECT, because the source is read-only.")
        if found := _WRITING.search(bare):
            raise InputError(
                f"{flag_name(name)} holds {found[0]!r}, but the source is read-only. Use one "
                "SELECT or one condition. If that word is a column's name, quote it."
            )


def _check_key_widths(job: Job) -> None:
    if job.two_mode or job.tenant is not None:  # any of the keys may leave out the tenant
        return
    source, target, key = map(len, (job.source_column, job.target_column, job.node_key))
    if source and target and source != target:
        raise InputError(
            "The two ends of an edge need the same number of columns. Repeat --source-column "
            "and --target-column equally often, or pass --two-mode."
        )
    # An end of one column may yet be completed from its foreign key.
    if key and max(source, target) > 1 and key != max(source, target):
        raise InputError(
            "The node key needs as many columns as an end of an edge. Repeat --node-key as "
            "often as --source-column."
        )
