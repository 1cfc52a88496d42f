"""What the driver's errors mean, and the message for each."""

import ssl
from collections.abc import Iterator

from neo4j.exceptions import (
    AuthError,
    ConnectionAcquisitionTimeoutError,
    DriverError,
    Forbidden,
    ForbiddenOnReadOnlyDatabase,
    IncompleteCommit,
    Neo4jError,
)

from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.errors import DatabaseError, GnError, InputError

NO_SUCH_DATABASE = "Neo.ClientError.Database.DatabaseNotFound"

_OUT_OF_MEMORY = {
    "Neo.TransientError.General.MemoryPoolOutOfMemoryError",
    "Neo.TransientError.General.OutOfMemoryError",
    "Neo.TransientError.General.TransactionMemoryLimit",
    "Neo.ClientError.General.TransactionOutOfMemoryError",
}
_TIMED_OUT = {
    "Neo.ClientError.Transaction.TransactionTimedOut",
    "Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration",
    "Neo.ClientError.Transaction.LockClientStopped",  # its time ran out as it waited for a lock
}
_READ_ONLY = {
    "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
    "Neo.ClientError.Cluster.NotALeader",
    "Neo.ClientError.Statement.AccessMode",
}
_DELETED_MEANWHILE = "Neo.ClientError.Statement.EntityNotFound"
_PASSWORD_EXPIRED = "Neo.ClientError.Security.CredentialsExpired"


class NotAllowedError(DatabaseError):
    """The user lacks a privilege, or the database is read-only."""


def code_of(error: Exception) -> str:
    return (error.code if isinstance(error, Neo4jError) else None) or ""


def is_out_of_memory(error: Exception) -> bool:
    """Return whether the server refused a transaction for its size."""
    return code_of(error) in _OUT_OF_MEMORY


def is_timed_out(error: Exception) -> bool:
    """Return whether the server ended a transaction for its duration."""
    return code_of(error) in _TIMED_OUT


def concerns_login(error: Neo4jError) -> bool:
    """Return whether the server would refuse this user any statement at all."""
    return isinstance(error, AuthError) or code_of(error) in (_PASSWORD_EXPIRED, NO_SUCH_DATABASE)


def concerns_statement(error: Neo4jError) -> bool:
    """Return whether the fault lies in the Cypher that was sent."""
    return code_of(error).startswith("Neo.ClientError.Statement.")


def may_pass(error: Neo4jError | DriverError) -> bool:
    """Return whether the same work may succeed if it is simply tried again."""
    if is_out_of_memory(error) or isinstance(error, Forbidden | ForbiddenOnReadOnlyDatabase):
        return False
    return (
        error.is_retryable()
        or isinstance(error, IncompleteCommit | ConnectionAcquisitionTimeoutError)
        or code_of(error) == _DELETED_MEANWHILE
    )


def reason_of(error: BaseException) -> str:
    """Return the first line of the error's text, as a sentence."""
    text = error.message if isinstance(error, Neo4jError) else str(error)
    return (text or type(error).__name__).partition("\n")[0].rstrip(".: ") + "."


def explain_refusal(error: Neo4jError, address: Neo4jAddress) -> GnError:
    """Return our error for one that the server sent."""
    server, reason, code = f"Neo4j at {address.shown}", reason_of(error), code_of(error)
    if address.driver is not None and concerns_login(error):
        return DatabaseError(f"{server} refused the driver's login: {reason} Open another driver.")
    if code == _PASSWORD_EXPIRED:
        return DatabaseError(
            f"{server} says that the password of user {address.username!r} has expired. Change it "
            "in the system database with ALTER CURRENT USER SET PASSWORD FROM 'old' TO 'new', and "
            "set NEO4J_PASSWORD."
        )
    if isinstance(error, AuthError):
        given = "refused the password of" if address.password else "needs a password for"
        return DatabaseError(
            f"{server} {given} user {address.username!r}. Set NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if is_out_of_memory(error):
        return DatabaseError(
            f"{server} ran out of memory: {reason} Raise db.memory.transaction.max and "
            "dbms.memory.transaction.total.max, or narrow the selection."
        )
    if is_timed_out(error):
        return DatabaseError(
            f"{server} ended a transaction that took too long, or waited too long for another's "
            "lock. Raise db.transaction.timeout, or narrow the selection."
        )
    if isinstance(error, Forbidden | ForbiddenOnReadOnlyDatabase) or code in _READ_ONLY:
        return NotAllowedError(
            f"{server} refused: {reason} Use a user and a database that allow it. A run with "
            "--no-write-back only reads, and --write-to URL names the primary of a replica."
        )
    if concerns_statement(error):
        return InputError(f"Neo4j refused the query: {reason}")
    return DatabaseError(f"{server} refused: {reason} ({code})")


def explain_unreachable(error: DriverError, address: Neo4jAddress) -> DatabaseError:
    """Return our error for a server that has not answered yet."""
    *_, first_cause = _causes(error)
    if address.driver is not None:
        return DatabaseError(
            f"The driver cannot reach Neo4j at {address.shown}: {reason_of(first_cause)} Check "
            "that the driver is still open, and that its verify_connectivity() passes."
        )
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"The certificate of Neo4j at {address.shown} is not trusted: "
                f"{cause.verify_message.rstrip('.')}. Name the file of its issuer's certificate "
                f"in SSL_CERT_FILE, or use {address.scheme.partition('+')[0]}+ssc://, which "
                "encrypts without checking who answers."
            )
    direct = address.scheme.replace("neo4j", "bolt")
    routed = f" Behind a tunnel or a mapped port, use {direct}://."
    return DatabaseError(
        f"Cannot reach Neo4j at {address.shown}: {reason_of(first_cause)} Check that it is "
        "running, that this is its Bolt port, and whether it needs encryption (+s or +ssc)."
        f"{routed if direct != address.scheme else ''}"
    )


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Yield the error and all that led to it: a routing failure names no cause by itself."""
    yield error
    grouped = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for cause in filter(None, (error.__cause__, *grouped)):
        yield from _causes(cause)
