"""Log lines on stderr, as text or JSON, and never with a password."""

import json
import logging
import os
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum

from gn_graphdb.api.sources import driver_loggers, password_variables
from gn_graphdb.cli.output import say
from gn_graphdb.config.location import SOURCE_VARIABLE, hide_passwords, passwords_in
from gn_graphdb.errors import hide_secrets

_URL_VARIABLES = ("GN_STORE", SOURCE_VARIABLE)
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
        library = record.name.partition(".")[0]
        if library != "gn_graphdb" and (record.exc_info or library in driver_loggers()):
            return  # a library's account of a failure that we report, or recover from
        try:
            say(self.format(record))
        except OSError:
            pass  # nobody reads the log any more, which is no reason to drop the work
        except Exception:
            self.handleError(record)

    def format(self, record: logging.LogRecord) -> str:
        message = hide_secrets(hide_passwords(record.getMessage(), self.passwords))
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

    def _traceback(self, record: logging.LogRecord) -> str:
        if not record.exc_info or record.exc_info[1] is None:
            return ""
        text = "".join(traceback.format_exception(record.exc_info[1]))
        # A bug's message is not ours and may hold a bare password.
        passwords = [*self.passwords, *(os.environ.get(name, "") for name in password_variables())]
        for password in sorted(filter(None, passwords), key=len, reverse=True):
            text = text.replace(password, "***")
        return hide_secrets(hide_passwords(text))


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
        # An argument may be --store=URL.
        value = location.partition("=")[2] if location.startswith("--") else location
        _handler.passwords |= passwords_in(location) | passwords_in(value)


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
