"""Creates a local SQLite store, repairs its paths after a move, and speeds up writing to it."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import event

from rspbench.store.location import DATABASE_FILE, DEFAULT_FOLDER, Location, at_database
from rspbench.store.names import FORMAT_TAG

_BUSY_SECONDS = 60


def prepare(location: Location) -> None:
    """Create the database if there is none, and update its artifact paths if it has moved.

    Several processes may call this at the same time.
    """
    database = location.database
    assert database
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        if not database.exists() or not database.stat().st_size:
            _create(database, location.artifacts)
        with closing(sqlite3.connect(database, timeout=_BUSY_SECONDS)) as connection:
            connection.execute("PRAGMA journal_mode=WAL")
            _update_artifact_paths(connection, location.artifacts)


def _create(database: Path, artifacts: Path) -> None:
    """Create the database in a temporary folder, and then move it into place.

    MLflow cannot open a database whose creation was interrupted.
    """
    for leftover in database.parent.glob(f".{database.name}.new-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    with tempfile.TemporaryDirectory(
        dir=database.parent, prefix=f".{database.name}.new-"
    ) as folder:
        draft = at_database(Path(folder, database.name))
        SqlAlchemyStore(draft.uri, artifacts.as_uri()).engine.dispose()
        Path(folder, database.name).replace(database)


def _update_artifact_paths(connection: sqlite3.Connection, artifacts: Path) -> None:
    """Point the artifact paths at the store's present folder.

    MLflow stores absolute paths, so a moved or copied store would still use its old folder.
    """
    tables = connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'experiment_tags'")
    if not tables.fetchone():
        return
    ours = connection.execute(
        "SELECT experiment_id, artifact_location FROM experiments WHERE experiment_id IN "
        "(SELECT experiment_id FROM experiment_tags WHERE key = ?)",
        (FORMAT_TAG,),
    )
    for experiment, old in ours.fetchall():
        parent, _, name = old.rpartition("/")
        new = f"{artifacts.as_uri()}/{name}"
        if old != new and old.startswith("file:") and parent.endswith(f"/{artifacts.name}"):
            with connection:
                connection.execute(
                    "UPDATE runs SET artifact_uri = ?1 || substr(artifact_uri, length(?2) + 1) "
                    "WHERE substr(artifact_uri, 1, length(?2) + 1) = ?2 || '/'",
                    (new, old),
                )
                connection.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                    (new, experiment),
                )


def link_for_mlflow(location: Location) -> None:
    """Link ./mlflow.db to the default store, so that a plain `mlflow ui` finds it.

    Nothing is done if the user has an MLflow store of their own here, or if links cannot be made.
    """
    target = Path(DEFAULT_FOLDER, DATABASE_FILE)
    has_file_store = any(Path(DEFAULT_FOLDER).glob("*/meta.yaml"))
    # On Windows, SQLite may keep a second write-ahead log beside a link.
    if location.database == target.resolve() and not has_file_store and os.name == "posix":
        with suppress(OSError):  # also raised if ./mlflow.db exists
            Path(DATABASE_FILE).symlink_to(target)


def can_write(database: Path) -> bool:
    """Whether the database's permissions and the free space allow writing."""
    try:
        with tempfile.TemporaryFile(dir=database.parent) as probe:
            os.write(probe.fileno(), bytes(65536))
    except OSError:
        return False
    return os.access(database, os.W_OK)


def readable_copy(location: Location, folder: Path) -> Location:
    """Copy the database of a store on a read-only or full disk into `folder`.

    The copy still points at the original store's artifacts.
    """
    assert location.database
    for suffix in ("", "-wal"):
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{location.database}{suffix}", folder / f"mlflow.db{suffix}")
    with closing(sqlite3.connect(folder / "mlflow.db")) as connection:
        _update_artifact_paths(connection, location.artifacts)
    return at_database(folder / "mlflow.db")


def sync_less_often(engine: Any) -> None:
    """Make SQLite sync to disk less often, which speeds up writing.

    With a write-ahead log this cannot damage the database. A power cut may lose the last few runs.
    """
    if not event.contains(engine, "connect", _on_connect):
        event.listen(engine, "connect", _on_connect)
    engine.dispose()


def _on_connect(connection: sqlite3.Connection, _record: Any) -> None:
    connection.execute("PRAGMA synchronous=NORMAL")
    # Runs have random ids, so each batch touches pages all over the indexes.
    connection.execute("PRAGMA cache_size=-32000")
    connection.execute("PRAGMA wal_autocheckpoint=10000")
