"""Turns whatever goes wrong with a store into a message that gives the cause and what to do."""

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

_KEPT = "What was stored before is kept, and the same command will go on from there."
_SIGN_IN = "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN"
_ADVICE_BY_STATUS = {
    (401,): f"It wants a valid user and password: set {_SIGN_IN}.",
    (403,): (
        f"It denies this user permission. Check {_SIGN_IN}, or ask its administrator for access "
        f"to the experiments and their artifacts. {_KEPT}"
    ),
    (404, 405): "Check that this is the address of an MLflow server.",
    (407,): "A proxy wants a password: check HTTP_PROXY, HTTPS_PROXY and NO_PROXY.",
    (413,): f"The server, or a proxy before it, must accept larger uploads. {_KEPT}",
    (429, *UNAVAILABLE): f"The server is down or overloaded: try again later. {_KEPT}",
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
        f"The disk seems to be full: free some space, or give another --store. {_KEPT}"
    ),
    ("readonly", "read-only", "permission denied", "not permitted", "unable to open database"): (
        "It cannot be written to, or a file in it cannot be read: mend its permissions, or copy "
        "its folder and give the copy as --store. `rspbench report` and `rspbench ui` only read."
    ),
    ("not a database", "malformed"): (
        "Its mlflow.db is damaged or no database: restore a copy, or give another --store."
    ),
    ("database is locked",): f"Another program holds its database: close that. {_KEPT}",
    ("out-of-date database schema", "can't locate revision"): (
        "Another version of MLflow wrote it. Upgrade MLflow; if it is the newest, copy the folder "
        "and run `mlflow db upgrade sqlite:///FOLDER/mlflow.db`."
    ),
    ("must be in the 'active' state", "deleted"): (
        f"Its experiment or run was deleted meanwhile. Run the command again. {_KEPT}"
    ),
    ("max retries", "connect", "timed out"): (
        f"Check that the server is up and the address right. {_KEPT}"
    ),
}
# MLflow passes on most statuses only in the text of its errors.
_STATUS = re.compile(
    r"error code (\d{3})\b|\b(\d{3}) (?:Client|Server) Error|too many (\d{3}) error"
    r"|Tunnel connection failed: (\d{3})"
)
_STATUS_OF_CODE = {"UNAUTHENTICATED": 401, "PERMISSION_DENIED": 403, "TEMPORARILY_UNAVAILABLE": 503}


class StoreUnavailable(InputError):
    """The server does not answer, so there is no use in writing more to it."""


@contextmanager
def explained(location: Location) -> Iterator[None]:
    """Raise the errors of MLflow and the database as an `InputError`, without any password."""
    try:
        yield
    except LIBRARY_ERRORS as error:
        # MLflow gives a database's errors such codes too, though no server has answered.
        if location.is_web and (status := http_status(error)):
            raise refusal(location, status, _request_in(str(error))) from None
        text = redacted(str(error)).strip() or type(error).__name__
        # A word in a path or a quoted statement is no sign of the cause.
        words = re.sub(r"\S*[/\\]\S*[/\\]\S*|\[SQL:.*", "", text, flags=re.DOTALL).lower()
        advice = next(
            (say for signs, say in _ADVICE_BY_WORDS.items() if any(s in words for s in signs)),
            _KEPT,
        )
        cause = _cause_in(text)
        kind = StoreUnavailable if "max retries" in words else InputError
        raise kind(f"The store {location} failed: {cause}.\n{advice}") from None


def refusal(location: Location, status: int, request: str = "") -> InputError:
    """The error for a server that answered with this HTTP status."""
    phrase = next((known.phrase for known in HTTPStatus if known == status), "")
    advice = next((say for codes, say in _ADVICE_BY_STATUS.items() if status in codes), _KEPT)
    kind = StoreUnavailable if status in UNAVAILABLE else InputError
    return kind(f"The store {location} answered {status} {phrase}{request}.\n{advice}")


def http_status(error: Exception) -> int | None:
    """The status with which a server refused a request, if that is what the error is about."""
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
    """MLflow and urllib3 put the cause last, after long addresses."""
    text = text.rpartition(" #####\n")[2]
    if found := re.search(r"\(Caused by (.*)\)", text):
        text = re.sub(r"<[^>]*>[:,] ", "", found[1])
    return text.splitlines()[0][:240].rstrip(".")
