"""Looks after a local database: creating it, following it when it moves, and making it quick."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Collection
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
    """Create the database if there is none. Several processes may do so at once."""
    database = location.database
    assert database
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        if not database.exists() or not database.stat().st_size:
            _create(database, location.artifacts)
        with closing(sqlite3.connect(database, timeout=_BUSY_SECONDS)) as connection:
            connection.execute("PRAGMA journal_mode=WAL")
            _follow_move(connection, location.artifacts)


def _create(database: Path, artifacts: Path) -> None:
    """Under another name first: MLflow cannot open a database that it left half made."""
    for leftover in database.parent.glob(f".{database.name}.new-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    with tempfile.TemporaryDirectory(
        dir=database.parent, prefix=f".{database.name}.new-"
    ) as folder:
        draft = at_database(Path(folder, database.name))
        SqlAlchemyStore(draft.uri, artifacts.as_uri()).engine.dispose()
        Path(folder, database.name).replace(database)


def _follow_move(connection: sqlite3.Connection, artifacts: Path) -> None:
    """MLflow keeps absolute paths, so a moved or copied store would point at its old folder."""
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
    """Let a plain `mlflow ui` find the default store: it opens ./mlflow.db.

    Nothing is done where the user has a store of their own, or where links cannot be made.
    """
    target = Path(DEFAULT_FOLDER, DATABASE_FILE)
    has_file_store = any(Path(DEFAULT_FOLDER).glob("*/meta.yaml"))
    # On Windows, SQLite may keep a second write-ahead log beside a link.
    if location.database == target.resolve() and not has_file_store and os.name == "posix":
        with suppress(OSError):  # also if the name is taken
            Path(DATABASE_FILE).symlink_to(target)


def tag_runs(database: Path, run_ids: Collection[str], key: str, value: str) -> None:
    """In one statement, since MLflow takes several milliseconds for each run."""
    with closing(sqlite3.connect(database, timeout=_BUSY_SECONDS)) as connection, connection:
        connection.executemany(
            "INSERT OR REPLACE INTO tags (key, value, run_uuid) VALUES (?, ?, ?)",
            [(key, value, run_id) for run_id in run_ids],
        )


def can_write(database: Path) -> bool:
    """Whether the database's permissions and the free space allow writing."""
    try:
        with tempfile.TemporaryFile(dir=database.parent) as probe:
            os.write(probe.fileno(), bytes(65536))
    except OSError:
        return False
    return os.access(database, os.W_OK)


def readable_copy(location: Location, folder: Path) -> Location:
    """For a store on a read-only or full disk: a copy of its database, with its own artifacts."""
    assert location.database
    for suffix in ("", "-wal"):
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{location.database}{suffix}", folder / f"mlflow.db{suffix}")
    with closing(sqlite3.connect(folder / "mlflow.db")) as connection:
        _follow_move(connection, location.artifacts)
    return at_database(folder / "mlflow.db")


def speed_up(engine: Any) -> None:
    """With a write-ahead log, syncing seldom risks no damage, only the last runs on power loss."""
    if not event.contains(engine, "connect", _on_connect):
        event.listen(engine, "connect", _on_connect)
    engine.dispose()


def _on_connect(connection: sqlite3.Connection, _record: Any) -> None:
    connection.execute("PRAGMA synchronous=NORMAL")
