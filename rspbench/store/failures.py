"""Translates the errors of a store into messages that give the cause and say what to do."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from rspbench.errors import InputError
from rspbench.messages.redaction import redacted
from rspbench.store.location import Location

LIBRARY_ERRORS = (MlflowException, SQLAlchemyError, sqlite3.Error, OSError)
UNAVAILABLE = (502, 503, 504)

_NOTHING_LOST = "What was stored before is kept, and the same command will continue from there."
_LOGIN_VARIABLES = "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN"
_ADVICE_BY_STATUS = {
    (401,): f"It needs a valid user and password: set {_LOGIN_VARIABLES}.",
    (403,): (
        f"It denies this user permission. Check {_LOGIN_VARIABLES}, or ask the server's "
        f"administrator for access to the experiments and their artifacts. {_NOTHING_LOST}"
    ),
    (404, 405): "Check that this is the address of an MLflow server.",
    (407,): "A proxy needs a password: check HTTP_PROXY, HTTPS_PROXY and NO_PROXY.",
    (413,): f"The server, or a proxy in front of it, must accept larger uploads. {_NOTHING_LOST}",
    (429, *UNAVAILABLE): f"The server is down or overloaded: try again later. {_NOTHING_LOST}",
}
_ADVICE_BY_WORDS = {
    ("authentication failed", "access denied for user", "login failed"): (
        "Check the user and the password in its address."
    ),
    ("sslerror", "certificate"): (
        "Its certificate is not trusted, or it does not speak https. Check the address, or give "
        "the certificate in MLFLOW_TRACKING_SERVER_CERT_PATH."
    ),
    ("disk is full", "no space left", "quota", "disk i/o error", "file too large"): (
        f"The disk seems to be full: free some space, or give another --store. {_NOTHING_LOST}"
    ),
    ("readonly", "read-only", "permission denied", "not permitted", "unable to open database"): (
        "It cannot be written to, or a file in it cannot be read: change its permissions, or copy "
        "its folder and give the copy as --store. `rspbench report` and `rspbench ui` only read."
    ),
    ("not a database", "malformed"): (
        "Its mlflow.db is damaged or is not a database: restore a copy, or give another --store."
    ),
    (
        "database is locked",
    ): f"Another program has locked its database: close that program. {_NOTHING_LOST}",
    ("out-of-date database schema", "can't locate revision"): (
        "Another version of MLflow wrote it. Upgrade MLflow. If you have the newest version, copy "
        "the folder and run `mlflow db upgrade sqlite:///FOLDER/mlflow.db`."
    ),
    ("must be in the 'active' state", "deleted"): (
        f"Its experiment or run has just been deleted. Run the command again. {_NOTHING_LOST}"
    ),
    ("max retries", "connect", "timed out", "shutting down"): (
        f"Check that the server is running and that the address is right. {_NOTHING_LOST}"
    ),
}
# MLflow gives most HTTP statuses only in the text of its errors.
_STATUS = re.compile(
    r"error code (\d{3})\b|\b(\d{3}) (?:Client|Server) Error|too many (\d{3}) error"
    r"|Tunnel connection failed: (\d{3})"
)
_STATUS_OF_CODE = {"UNAUTHENTICATED": 401, "PERMISSION_DENIED": 403, "TEMPORARILY_UNAVAILABLE": 503}


class StoreUnavailable(InputError):
    """The server does not answer, so no further writing should be attempted."""


@contextmanager
def translated_errors(location: Location) -> Iterator[None]:
    """Re-raise the errors of MLflow and the database as `InputError`, with passwords masked."""
    try:
        yield
    except LIBRARY_ERRORS as error:
        # MLflow also gives HTTP codes to database errors, so the codes count only for a web server.
        if location.is_web and (status := http_status(error)):
            raise http_error(location, status, _request_in(str(error))) from None
        text = redacted(str(error)).strip() or type(error).__name__
        # Remove paths and SQL statements, because a keyword in them says nothing about the cause.
        words = re.sub(r"\S*[/\\]\S*[/\\]\S*|\[SQL:.*", "", text, flags=re.DOTALL).lower()
        advice = next(
            (
                advice
                for keywords, advice in _ADVICE_BY_WORDS.items()
                if any(s in words for s in keywords)
            ),
            _NOTHING_LOST,
        )
        cause = _cause_in(text)
        kind = StoreUnavailable if "max retries" in words else InputError
        raise kind(f"The store {location} failed: {cause}.\n{advice}") from None


def http_error(location: Location, status: int, request: str = "") -> InputError:
    """Return the error to raise when a server has answered with this HTTP status."""
    phrase = next((known.phrase for known in HTTPStatus if known == status), "")
    advice = next(
        (advice for codes, advice in _ADVICE_BY_STATUS.items() if status in codes), _NOTHING_LOST
    )
    kind = StoreUnavailable if status in UNAVAILABLE else InputError
    return kind(f"The store {location} answered {status} {phrase}{request}.\n{advice}")


def http_status(error: Exception) -> int | None:
    """Return the HTTP status with which a server refused a request, or None for other errors."""
    if found := _STATUS.search(str(error)):
        return int(found[found.lastindex or 0])
    return _STATUS_OF_CODE.get(getattr(error, "error_code", ""))


def is_missing(error: Exception) -> bool:
    """Whether the error says that a run or a file does not exist."""
    if status := http_status(error):
        return status == 404
    is_gone = getattr(error, "error_code", "") == "RESOURCE_DOES_NOT_EXIST"
    return is_gone or isinstance(error, FileNotFoundError) or "No such " in str(error)


def _request_in(text: str) -> str:
    if "mlflow-artifacts" in text:
        return " to a request for artifacts"
    found = re.search(r"/api/[\d.]+/mlflow/([\w/-]+)", text)
    return f" to the request {found[1]}" if found else ""


def _cause_in(text: str) -> str:
    """Extract the cause from a message. MLflow and urllib3 put it last, after long addresses."""
    text = text.rpartition(" #####\n")[2]
    text = re.sub(r"\A\(raised as a result of Query-invoked autoflush[^\n]*\n", "", text)
    if found := re.search(r"\(Caused by (.*)\)", text):
        text = re.sub(r"<[^>]*>[:,] ", "", found[1])
    return text.splitlines()[0][:240].rstrip(".")
