"""Where a store is: a folder with a SQLite database, a database server, or an MLflow server."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from rspbench.errors import InputError
from rspbench.messages.redaction import hide_credentials, masked_address

StoreArgument = str | os.PathLike[str] | None
DEFAULT_FOLDER, DATABASE_FILE = "mlruns", "mlflow.db"
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):")  # a single letter is a Windows drive
_HOST_AND_PORT = re.compile(r"([^/\\]*@)?[\w.-]+:\d+(/.*)?")
_DATABRICKS = ("databricks", "databricks-uc", "uc")
_DATABASE_SERVERS = ("postgresql", "mysql", "mssql")
_SQLITE_OPTIONS = ("timeout", "check_same_thread", "cached_statements")


@dataclass(frozen=True, repr=False)
class Location:
    """A store's address. `uri` may hold a password, so messages must use `str(location)`."""

    uri: str
    database: Path | None  # the SQLite file; None for a store on a server

    @property
    def artifacts(self) -> Path:
        """The folder that holds the artifacts of a local store."""
        assert self.database
        return self.database.parent / "artifacts"

    @property
    def is_web(self) -> bool:
        """Whether it is an MLflow server."""
        return self.uri.startswith(("http://", "https://"))

    @property
    def is_database_server(self) -> bool:
        """Whether it is a database such as PostgreSQL, with no MLflow server in between."""
        return self.uri.startswith(_DATABASE_SERVERS)

    @property
    def link(self) -> str:
        """An MLflow server's address for a browser, without credentials."""
        parts = urlsplit(self.uri)
        return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()

    def __repr__(self) -> str:
        if self.database is None:
            return masked_address(self.uri)
        return str(self.database.parent if self.database.name == DATABASE_FILE else self.database)


def is_uri(text: str) -> bool:
    """Whether a value of `--store` is meant as an address, and not as a path."""
    return bool(_SCHEME.match(text) or _HOST_AND_PORT.fullmatch(text) or text in _DATABRICKS)


def locate_store(store: StoreArgument) -> Location:
    """Find the store: `--store` if given, else MLFLOW_TRACKING_URI, else the folder `mlruns`.

    Raises:
        InputError: If rspbench cannot use the address in the way that MLflow would.
    """
    given = os.fspath(store or os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_FOLDER)
    source = "--store" if store else "MLFLOW_TRACKING_URI"
    # An earlier release took some addresses for folders. Those stores still open.
    is_old_folder = "://" not in given and os.path.isfile(f"{given}/{DATABASE_FILE}")  # noqa: PTH113
    try:
        if isinstance(store, os.PathLike) or is_old_folder or not is_uri(given.strip()):
            return _at_path(Path(given))
        hide_credentials(given.strip())
        return _at_uri(given.strip())
    except InputError as error:
        raise InputError(f"{source} {masked_address(given)} {error}") from None


def store_flag(store: StoreArgument) -> str:
    """Return the value of `--store` that finds this store, with no password. It may be empty."""
    if not store:
        return ""
    return masked_address(os.fspath(store)) if "://" in os.fspath(store) else os.fspath(store)


def at_database(path: Path, options: str = "") -> Location:
    """Return the location of the store in a SQLite file. `options` is the query of its URI."""
    path = path.expanduser().resolve()
    escaped = re.sub(r"[%?]", lambda match: f"%{ord(match[0]):02X}", path.as_posix())
    return Location(f"sqlite:///{escaped}{'?' if options else ''}{options}", path)


def _at_path(path: Path) -> Location:
    path = path.expanduser()
    if path.suffix == ".db" and not path.is_dir():
        return at_database(path)
    if path.exists() and not path.is_dir():
        raise InputError("is a file. Give a folder, or an MLflow tracking URI.")
    return at_database(path / DATABASE_FILE)


def _at_uri(uri: str) -> Location:
    scheme, _, rest = uri.partition(":")
    scheme = scheme.lower()
    if scheme in _DATABRICKS:
        raise InputError(
            "means a Databricks workspace, which rspbench cannot use. Give a folder, or the URL "
            "of an MLflow server."
        )
    if scheme == "file":
        if urlsplit(uri).netloc not in ("", "localhost"):
            raise InputError("names a host. Give the folder's path, or file:///ITS/FULL/PATH.")
        return _at_path(Path(url2pathname(urlsplit(uri).path)))
    if scheme in ("sqlite", "sqlite+pysqlite"):
        return _at_sqlite(f"sqlite:{rest}")
    if not rest.startswith("//") and scheme != "arn":  # Amazon's plugin for MLflow takes an ARN
        raise InputError(
            "is not a URI. Start a server's address with http://, and a folder with ./."
        )
    if scheme.startswith("sqlite"):
        raise InputError("names a SQLite driver that rspbench cannot use. Write sqlite:///FILE.")
    if scheme in ("http", "https"):
        _check_url(uri)
    return Location(f"{scheme}:{rest}".rstrip("/"), None)


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        is_valid = bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(
            "has no valid host and port. Write http://HOST:PORT, and give a password in "
            "MLFLOW_TRACKING_PASSWORD, with the user in MLFLOW_TRACKING_USERNAME."
        )
    if "?" in url or "#" in url:
        raise InputError(
            "has a part after ? or #, which MLflow cannot use. Give the server's address alone, "
            "and a token in MLFLOW_TRACKING_TOKEN."
        )


def _at_sqlite(uri: str) -> Location:
    from sqlalchemy import make_url  # MLflow parses the URI with this too; it is slow to import

    url = make_url(uri) if uri.startswith("sqlite:///") else None
    if url is None or not url.database or url.database == ":memory:":
        raise InputError("names no file. Write sqlite:///RELATIVE.db or sqlite:////ABSOLUTE.db.")
    if unknown := [option for option in url.query if option not in _SQLITE_OPTIONS]:
        raise InputError(f"has the option '{unknown[0]}', which rspbench cannot use. Remove it.")
    path = Path(url.database)
    if url.database.startswith("~") and not path.expanduser().exists():
        raise InputError("would make MLflow use a folder named ~. Write the full path.")
    return at_database(path, uri.partition("?")[2])
