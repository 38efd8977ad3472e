"""Opens a store, after a quick check that it answers."""

import logging
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import requests
import sqlalchemy
from mlflow import MlflowClient
from mlflow.tracking.registry import UnsupportedModelRegistryStoreURIException

from rspbench.errors import InputError
from rspbench.store import sqlite
from rspbench.store.failures import UNAVAILABLE, http_error, translated_errors
from rspbench.store.location import Location

# MLflow logs a traceback for each database error that it raises. We report those errors ourselves.
logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)

_PROBE_SECONDS = 8


@contextmanager
def checked_location(location: Location, *, writing: bool) -> Iterator[Location]:
    """Check that the store can be used, and yield the location to give to MLflow.

    If a store is only read and its disk is read-only or full, this is the location of a temporary
    copy.
    """
    with ExitStack() as cleanup:
        with translated_errors(location):
            if location.is_web:
                _check_web_server(location)
            elif location.is_database_server:
                _check_database_server(location)
            elif location.database and not writing and not location.database.exists():
                raise InputError(
                    f"There is no store at {location}. Run `rspbench compare` first, or give the "
                    "store's folder as --store."
                )
            elif location.database and not writing and not sqlite.can_write(location.database):
                folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rspbench-"))
                location = sqlite.readable_copy(location, Path(folder))
            elif location.database:
                sqlite.prepare(location)
        yield location


@contextmanager
def connected(location: Location, *, writing: bool) -> Iterator[MlflowClient]:
    """Yield an MLflow client that is connected to the store."""
    with checked_location(location, writing=writing) as opened, ExitStack() as cleanup:
        with translated_errors(location):
            try:
                with _one_at_a_time(opened):
                    client = MlflowClient(opened.uri)
            except UnsupportedModelRegistryStoreURIException:  # raised for tracking URIs too
                raise InputError(
                    f"MLflow knows no store of the kind {location}. Give a folder, or a URI that "
                    "starts with http, https, sqlite, postgresql, mysql or mssql."
                ) from None
            if opened.database:
                engine = client._tracking_client.store.engine
                sqlite.sync_less_often(engine)
                cleanup.callback(engine.dispose)  # merges the write-ahead log into the database
        yield client


@contextmanager
def _one_at_a_time(location: Location) -> Iterator[None]:
    """Let only one study at a time open a PostgreSQL database, since the first makes its tables."""
    if not location.uri.startswith("postgresql"):
        yield
        return
    engine = sqlalchemy.create_engine(location.uri, poolclass=sqlalchemy.NullPool)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(sqlalchemy.text("SELECT pg_advisory_lock(hashtext('rspbench'))"))
        yield


def _check_web_server(location: Location) -> None:
    """Fail quickly if the server is down, because MLflow would retry for minutes.

    Other HTTP errors are left to MLflow, whose requests include the password.
    """
    for pause in (1, 0):
        try:
            status = requests.get(f"{location.uri}/health", timeout=_PROBE_SECONDS).status_code
        except requests.exceptions.SSLError:
            return  # something answers, and MLflow has its own certificate settings
        except requests.exceptions.ProxyError:
            raise InputError(
                f"The proxy did not connect to the store {location}. Check HTTP_PROXY, "
                "HTTPS_PROXY and NO_PROXY."
            ) from None
        except requests.RequestException:
            raise InputError(
                f"No MLflow server answers at {location}. Start it, or give another --store "
                "(which overrides MLFLOW_TRACKING_URI)."
            ) from None
        if status not in UNAVAILABLE:
            return
        time.sleep(pause)
    raise http_error(location, status)


def _check_database_server(location: Location) -> None:
    """Fail quickly on a wrong password, because MLflow would retry for minutes."""
    try:
        engine = sqlalchemy.create_engine(location.uri, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        raise InputError(f"The store {location} needs a database driver: {error}.") from None
    except ValueError:
        raise InputError(
            f"The store {location} has no valid address. In a password, write @ as %40."
        ) from None
    engine.connect().close()
