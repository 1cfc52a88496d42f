"""Log lines on stderr, as text or JSON, and never with a password."""

import json
import logging
import os
import re
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import PurePath
from urllib.parse import unquote

from gn_graphdb.cli.output import say
from gn_graphdb.config.location import redact

_URL = re.compile(r"://\S+")
_URL_PASSWORD = re.compile(r"^(?:[^/]*://)?[^:/]*:(?!//)(.+)@", re.DOTALL)
# As in libpq's "host=db password=x", which people paste where a URL belongs.
_ASSIGNED_PASSWORD = re.compile(r"(?i)((?:password|passwd|pwd)=)('[^']*'|[^\s&;'\")]+)")
_URL_VARIABLES = ("GN_STORE", "NEO4J_URI")
_PASSWORD_VARIABLES = ("NEO4J_PASSWORD", "PGPASSWORD", "MYSQL_PWD")
_HEADINGS = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}


class LogFormat(StrEnum):
    """How log lines are written."""

    TEXT = "text"
    JSON = "json"


class _StderrHandler(logging.Handler):
    """Writes to whatever stderr is at the time: a progress bar swaps it to keep its place."""

    def __init__(self) -> None:
        super().__init__()
        self.log_format = LogFormat.TEXT
        self.job: str | None = None
        self.passwords: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and not record.name.startswith("gn_graphdb"):
            return  # a library's account of a failure that we report, or recover from
        if record.name.partition(".")[0] == "neo4j":
            return  # the driver logs each failure that it then raises
        try:
            say(self.format(record))
        except OSError:
            pass  # nobody reads the log any more, which is no reason to drop the work
        except Exception:
            self.handleError(record)

    def format(self, record: logging.LogRecord) -> str:
        message = self._without_passwords(record.getMessage())
        trace = self._traceback(record)
        if self.log_format is LogFormat.TEXT:
            job = f"[{self.job}] " if self.job else ""
            return f"{trace}{job}{_HEADINGS.get(record.levelno, '')}{message}"
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "job": self.job,
            "message": message,
        }
        return json.dumps(line | ({"traceback": trace} if trace else {}))

    def _without_passwords(self, text: str) -> str:
        # Known passwords first: they may hold spaces, which end a URL in free text.
        for password in self.passwords:
            text = text.replace(f":{password}@", ":***@")
        text = _URL.sub(lambda url: redact(url[0]), text)
        return _ASSIGNED_PASSWORD.sub(r"\1***", text)

    def _traceback(self, record: logging.LogRecord) -> str:
        if not record.exc_info or record.exc_info[1] is None:
            return ""
        text = self._without_passwords("".join(traceback.format_exception(record.exc_info[1])))
        # A bug's message is not ours and may hold a bare password.
        passwords = [*self.passwords, *(os.environ.get(name, "") for name in _PASSWORD_VARIABLES)]
        for password in sorted(filter(None, passwords), key=len, reverse=True):
            text = text.replace(password, "***")
        return text


_handler = _StderrHandler()


@contextmanager
def logging_to_stderr(arguments: Iterable[str]) -> Iterator[None]:
    """Show our own progress lines and every library's warnings while a command runs."""
    _handler.log_format, _handler.passwords = LogFormat.TEXT, set()
    hide_passwords_of([*arguments, *map(os.environ.get, _URL_VARIABLES)])
    ours = logging.getLogger("gn_graphdb")
    level = ours.level
    ours.setLevel(logging.INFO)
    logging.root.addHandler(_handler)
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        logging.root.removeHandler(_handler)
        ours.setLevel(level)


def hide_passwords_of(locations: Iterable[str | None]) -> None:
    """Keep the passwords in these URLs out of all later lines."""
    for location in filter(None, locations):
        assigned = [value for _, value in _ASSIGNED_PASSWORD.findall(location)]
        for typed in [*_URL_PASSWORD.findall(location), *assigned]:
            _handler.passwords |= {typed, unquote(typed), repr(typed)[1:-1], str(PurePath(typed))}


def set_log_format(log_format: LogFormat) -> LogFormat:
    """Switch the format for the rest of the command. Typer calls this for ``--log-format``."""
    _handler.log_format = log_format
    return log_format


@contextmanager
def about_job(name: str) -> Iterator[None]:
    """Mark the lines logged meanwhile with the job's name."""
    _handler.job = name
    try:
        yield
    finally:
        _handler.job = None
