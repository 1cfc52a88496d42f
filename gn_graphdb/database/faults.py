"""The ways a SQL database fails, and what the user is told of each."""

from enum import Enum

from gn_graphdb.errors import DatabaseError, GnError, InputError


class Fault(Enum):
    """Why a driver raised. The value is the message."""

    UNREACHABLE = (
        "Cannot connect to {shown}: {reason}. Check that the server is running, and the URL's "
        "host, port, user, password and database."
    )
    DROPPED = "Lost the connection to {shown}: {reason}. Check the server, and try again."
    LOGIN = "{shown} refused the login: {reason}. Check the user and the password."
    TLS = (
        "Cannot connect to {shown} with the TLS that is asked for: {reason}. Check the URL's TLS "
        "options against the server's certificate and settings."
    )
    NO_DATABASE = "{shown} does not exist: {reason}. Check the database's name."
    NOT_A_DATABASE = "{shown} is damaged, or is no such database: {reason}. Check the path."
    CONFLICT = "{shown} is busy: {reason}. Try again when its other transactions have ended."
    LOCKED = "{shown} is held by another program: {reason}. Try again when that has let go."
    DENIED = (
        "{shown} refused: {reason}. Ask for that privilege. If you may only read there, keep "
        "the results elsewhere with --store."
    )
    READ_ONLY = (
        "{shown} cannot be written: {reason}. Get the right to write, or keep the results "
        "elsewhere with --store."
    )
    TIMEOUT = (
        "{shown} cancelled a statement: {reason}. If its time limit for statements did that, "
        "raise the limit for this user, or select less."
    )
    DISK_FULL = "{shown} has no disk space left: {reason}. Make room and try again."
    NO_MEMORY = "{shown} ran out of memory: {reason}. Free some, or select a smaller graph."
    STATEMENT = "{shown} rejected a statement: {reason}."
    OTHER = "{shown} reported an error: {reason}."


class SqlError(DatabaseError):
    """A driver's error, translated."""

    def __init__(self, fault: Fault, shown: str, reason: str) -> None:
        super().__init__(fault.value.format(shown=shown, reason=reason))
        self.fault = fault
        self.reason = reason


class TransientError(SqlError):
    """A failure that may pass: a dropped connection, a deadlock or a lock wait."""


class NoRoomError(SqlError):
    """No disk space or memory is left. It has the exit code that this has everywhere else."""

    exit_code = InputError.exit_code


def error_for(fault: Fault, shown: str, reason: str) -> GnError:
    """Return the error to raise, given the database's own words as ``reason``."""
    reason = " ".join(reason.split()).rstrip(".")
    if fault is Fault.NOT_A_DATABASE:
        return InputError(fault.value.format(shown=shown, reason=reason))
    if fault in (Fault.DISK_FULL, Fault.NO_MEMORY):
        return NoRoomError(fault, shown, reason)
    kind = TransientError if fault in (Fault.DROPPED, Fault.CONFLICT) else SqlError
    return kind(fault, shown, reason)
