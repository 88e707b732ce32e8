"""The driver's errors, as errors that name the cause and the fix."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions
from neo4j.exceptions import DriverError, Neo4jError

from fairbc_graphdb.model.messages import FairbcError, InputError, option

_MEMORY_CODES = (
    "MemoryPoolOutOfMemoryError",
    "TransactionMemoryLimit",
    "TransactionOutOfMemoryError",
    "OutOfMemoryError",
)
_TIMEOUT_CODES = ("TransactionTimedOut", "TransactionTimedOutClientConfiguration")
_ADVICE = {
    "Forbidden": " The page docs/permissions.md says what each command needs.",
    "TransactionHookFailed": " Aura Free answers so when it is full: it holds 200,000 nodes and 400,000 relationships.",
} | dict.fromkeys(
    ("ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase", "NotALeader"),
    " Use a database that takes writes; in a cluster, give a neo4j:// address and not a bolt:// one.",
)
_HEAP = "server.memory.heap.max_size (for the local Neo4j, FAIRBC_NEO4J_HEAP)"
# OpenSSL's numbers for a certificate that is self-signed, or whose issuer is unknown.
_UNKNOWN_ISSUER = (18, 19, 20, 21)


class OverLimit(FairbcError):
    """A transaction needs more than the server allows one; a smaller one may fit."""


class OutOfMemory(OverLimit):
    """The limit is one of memory."""


class TimedOut(OverLimit):
    """The limit is one of time."""


class Unreachable(FairbcError):
    """The server does not answer. ``reason`` is the driver's."""

    def __init__(self, reason: str) -> None:
        super().__init__("The connection to Neo4j was lost. Check that the server runs.")
        self.reason = reason


class Refused(FairbcError):
    """The server turned a statement down. ``code`` is the last part of Neo4j's status code."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(f"Neo4j refused the request ({code}): {_sentence(reason)}{_ADVICE.get(code, '')}")
        self.code = code
        self.reason = reason


class BadStatement(Refused):
    """The fault lies in the statement, or in the values that it met."""


class Forbidden(Refused):
    """The user lacks a privilege."""


class Vetoed(Refused):
    """The server would not commit, which is how Aura Free says that it is full."""


@contextmanager
def translated() -> Iterator[None]:
    """Raise the driver's errors as ours."""
    try:
        yield
    except Neo4jError as error:
        raise _from_server(error) from None
    except (exceptions.ServiceUnavailable, exceptions.SessionExpired) as error:
        raise _from_tls(error) or Unreachable(str(error).partition("\n")[0]) from error
    except DriverError as error:
        raise FairbcError(f"The Neo4j driver failed: {error}") from error


def may_pass(error: DriverError | Neo4jError) -> bool:
    """Whether another try can help. The server calls a limit transient, though it would be met again."""
    if isinstance(error, Neo4jError) and _code(error) in (*_MEMORY_CODES, *_TIMEOUT_CODES):
        return False
    return isinstance(error, exceptions.IncompleteCommit) or error.is_retryable()


def _code(error: Neo4jError) -> str:
    return (error.code or "").rpartition(".")[2]


def _sentence(words: str) -> str:
    return words.strip().removesuffix(".") + "."


def _from_server(error: Neo4jError) -> FairbcError:
    code, reason = _code(error), error.message or ""
    if code in _MEMORY_CODES:
        return OutOfMemory(
            f"A transaction ran out of memory. Neo4j says: {_sentence(reason)} {_more_memory(reason)}"
        )
    if code in _TIMEOUT_CODES:
        return TimedOut(
            "A transaction took longer than the server allows. Raise db.transaction.timeout, or ask for less. "
            f"Neo4j says: {_sentence(reason)}"
        )
    if code == "AuthenticationRateLimit":
        return InputError(
            f"Neo4j has seen too many wrong passwords. Wait a few seconds, and check {option('password')}."
        )
    if isinstance(error, exceptions.AuthError):
        return InputError(
            "Neo4j did not accept the username and password. "
            f"Give them as {option('username')} and {option('password')}, "
            f"in {option('env_file')}, or as NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if code == "CredentialsExpired":
        return InputError(
            "Neo4j wants this user's password changed first. Change it in cypher-shell or Browser."
        )
    if code == "DatabaseNotFound":
        return InputError(
            f"Neo4j has no such database: {error.message} "
            f"Check {option('database')} or NEO4J_DATABASE; without either, the user's home database is used."
        )
    kind = BadStatement if ".Statement." in (error.code or "") else Refused
    return {"Forbidden": Forbidden, "TransactionHookFailed": Vetoed}.get(code, kind)(code, reason)


def _more_memory(reason: str) -> str:
    """The server's own words name the setting, except at a commit and when the heap itself ran out."""
    if "dbms.memory.transaction.total.max" in reason:
        return (
            "All transactions share that limit, so a later try may pass. "
            f"Unless it is set, it follows {_HEAP}."
        )
    if "memory.transaction" in reason:
        return "Raise that setting, or ask for less."
    return f"Raise db.memory.transaction.max if it is set, or else {_HEAP}; or ask for less."


def _from_tls(error: BaseException) -> FairbcError | None:
    for cause in causes(error, set()):
        if isinstance(cause, ssl.SSLCertVerificationError):
            fix = (
                "Name the file of the certificate, or of its authority, in SSL_CERT_FILE"
                if cause.verify_code in _UNKNOWN_ISSUER
                else "Use a host name that the certificate is for, and have it renewed if it has expired"
            )
            return InputError(
                f"Neo4j's TLS certificate was not accepted: {_sentence(cause.verify_message)} {fix}. "
                "The schemes neo4j+ssc:// and bolt+ssc:// encrypt without checking who the server is."
            )
    return None


def causes(error: BaseException | None, seen: set[int]) -> Iterator[BaseException]:
    """The error and all that led to it. The driver groups the failures of several addresses."""
    if error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
        for earlier in (*members, error.__cause__, error.__context__):
            yield from causes(earlier, seen)
