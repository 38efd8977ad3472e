"""Reads and writes MLflow experiments and runs. After a crash, no partial run looks finished."""

import hashlib
import os
import re
import socket
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil
from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, Run, RunStatus, RunTag, ViewType
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted
from rspbench.records.study import Curve
from rspbench.store import sqlite
from rspbench.store.connection import connected
from rspbench.store.failures import LIBRARY_ERRORS, is_missing, translated_errors
from rspbench.store.location import Location
from rspbench.store.names import (
    COMPARISONS,
    DESCRIPTION_TAG,
    FORMAT,
    FORMAT_TAG,
    SOLVES,
    TUNING_SUFFIX,
    VERSIONS,
    WRITER_TAG,
)

MOST_CHARACTERS = 6000  # in a tag or a parameter
# We cannot see another machine's processes, so its unfinished runs are abandoned after this time.
_ABANDONED_SECONDS = 3600
_ARTIFACT_ROOT = "MLFLOW_DEFAULT_ARTIFACT_ROOT"  # the variable that `mlflow server` uses too


@dataclass(frozen=True)
class Entry:
    """The contents of one MLflow run."""

    name: str
    tags: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    status: str = "FINISHED"
    seconds: float = 0.0  # the start time is set this far back, so that the UI shows the duration


@contextmanager
def open_store(location: Location, *, writing: bool = True) -> Iterator["Store"]:
    """Open the store for a `with` block. With `writing`, a missing store is created."""
    with connected(location, writing=writing) as client:
        store = Store(location, client)
        if writing:
            store.experiment(COMPARISONS)
            sqlite.link_for_mlflow(location)
        yield store


class Store:
    """An open store. Its methods raise `InputError` if the store fails."""

    def __init__(self, location: Location, client: MlflowClient) -> None:
        self.location = location
        self.client = client
        self._experiments: dict[str, str] = {}
        self._writer = f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"

    def find_experiment(self, name: str) -> Experiment | None:
        """Return the experiment of this name, even if it was deleted, or None."""
        with translated_errors(self.location):
            found = self.client.get_experiment_by_name(name)
        if found:
            self._require_known_format(found.tags)
        return found

    def experiment(self, name: str) -> str:
        """Return the id of an experiment to write to.

        A missing experiment is created, a deleted one is restored, and its abandoned runs are
        closed.
        """
        if name not in self._experiments:
            found = self.find_experiment(name) or self._create_experiment(name)
            with translated_errors(self.location):
                if found.lifecycle_stage != "active":
                    self.client.restore_experiment(found.experiment_id)
                    note(f"The experiment '{name}' had been deleted; it is restored.")
                if FORMAT_TAG not in found.tags:
                    self.client.set_experiment_tag(found.experiment_id, FORMAT_TAG, FORMAT)
                self._close_abandoned(found)
            self._experiments[name] = found.experiment_id
        return self._experiments[name]

    def _create_experiment(self, name: str) -> Experiment:
        folder = f"{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40]}-{short_digest(name)}"
        root = self._artifact_root()
        artifacts = root and f"{root}/{folder}"
        tags = {FORMAT_TAG: str(FORMAT), "mlflow.experimentKind": "custom_model_development"}
        tags[DESCRIPTION_TAG] = _description_of(name)
        with translated_errors(self.location):
            try:
                self.client.create_experiment(name, artifacts, tags)
            except MlflowException:
                # It is no error if another study has just created it.
                if self.client.get_experiment_by_name(name) is None:
                    raise
            return self.client.get_experiment_by_name(name)

    def _artifact_root(self) -> str | None:
        """Return the URI under which new experiments keep artifacts, or None if the server decides.

        For a database server we must choose, or MLflow would use ./mlruns.
        """
        if self.location.database:
            return self.location.artifacts.as_uri()
        if not self.location.is_database_server:
            return None
        if history := self.find_experiment(COMPARISONS):
            return str(history.artifact_location).rpartition("/")[0]
        if root := os.environ.get(_ARTIFACT_ROOT):
            return root.rstrip("/") if "://" in root else Path(root).resolve().as_uri()
        raise InputError(
            f"The store {self.location} is a database, which holds no files. Set {_ARTIFACT_ROOT} "
            "to a folder or URI for them, which is needed only on first use. Or run "
            "`mlflow server` on the database, and give the server's URL."
        )

    def _require_known_format(self, tags: Mapping[str, str]) -> None:
        """Refuse an experiment or a run that a newer release wrote."""
        version = tags.get(FORMAT_TAG, str(FORMAT))
        if not version.isdigit() or int(version) > FORMAT:
            raise InputError(
                f"The store {self.location} has format {version}, and this rspbench knows formats "
                f"up to {FORMAT}. Upgrade rspbench, or give another --store."
            )

    def _close_abandoned(self, experiment: Experiment) -> None:
        """Close the runs that a killed study left as RUNNING.

        Its comparison is marked as KILLED. A half-written test run or trial is also deleted.
        """
        is_history = experiment.name == COMPARISONS
        for run in list(self.runs(experiment.experiment_id, "attributes.status = 'RUNNING'")):
            is_alive = _is_alive(run.data.tags.get(WRITER_TAG))
            is_old = time.time() - run.info.start_time / 1000 > _ABANDONED_SECONDS
            if is_alive is False or (is_alive is None and is_old and not is_history):
                self.client.set_terminated(run.info.run_id, "KILLED")
                if not is_history:
                    self.client.delete_run(run.info.run_id)

    def runs(self, experiment_id: str, where: str = "", *, deleted: bool = False) -> Iterator[Run]:
        """Yield the runs that match the filter `where`, newest first, and if asked deleted ones."""
        token, view = None, ViewType.ALL if deleted else ViewType.ACTIVE_ONLY
        while True:
            with translated_errors(self.location):
                page = self.client.search_runs([experiment_id], where, view, page_token=token)
            for run in page:
                self._require_known_format(run.data.tags)
                yield run
            if not (token := page.token):
                return

    def write(self, experiment: str, entry: Entry) -> str:
        """Store a whole run, and return its id."""
        run = self.begin(experiment, entry)
        self.finish(run, replace(entry, tags={}))
        return str(run.info.run_id)

    def begin(self, experiment: str, entry: Entry) -> Run:
        """Create a run with the entry's name and tags."""
        tags = {FORMAT_TAG: FORMAT, WRITER_TAG: self._writer, **entry.tags}
        experiment_id, start = (
            self.experiment(experiment),
            int((time.time() - entry.seconds) * 1000),
        )
        with translated_errors(self.location):
            return self.client.create_run(experiment_id, start, _as_strings(tags), entry.name[:240])

    def finish(self, run: Run, entry: Entry) -> None:
        """Write the entry's contents, and then its status, so that a FINISHED run is complete."""
        run_id, now = run.info.run_id, int(time.time() * 1000)
        # MLflow stores a numpy integer step as a blob, which breaks the experiment for good.
        metrics = [
            Metric(valid_key(key), float(cost), now, int(step))
            for key, curve in entry.curves.items()
            for step, cost in zip(curve.evaluations, curve.costs, strict=True)
        ]
        metrics += [
            Metric(valid_key(k), float(v), now, 0)
            for k, v in entry.metrics.items()
            if v is not None
        ]
        params = [Param(key, value) for key, value in _as_strings(entry.params).items()]
        tags = [RunTag(key, value) for key, value in _as_strings(entry.tags).items()]
        with translated_errors(self.location):
            self.client.log_batch(run_id, metrics, params, tags, synchronous=True)
            if entry.files:
                self.put_files(run, entry.files)
            name = entry.name[:240] if entry.name[:240] != run.info.run_name else None
            self.client._tracking_client.store.update_run_info(
                run_id, RunStatus.from_string(entry.status), now, name
            )

    def set_tags(self, tags: Mapping[str, Mapping[str, Any]]) -> None:
        """Set tags on many runs. `tags` has those of each run, by its id."""
        texts = {run_id: _as_strings(own) for run_id, own in tags.items()}
        with translated_errors(self.location):
            if self.location.database:
                sqlite.set_tags(self.location.database, texts)
                return
            for run_id, own in texts.items():
                listed = [RunTag(key, value) for key, value in own.items()]
                self.client.log_batch(run_id, tags=listed, synchronous=True)

    def put_files(self, run: Run, files: Mapping[str, str | bytes]) -> None:
        """Store artifacts of a run. They replace any of the same names."""
        with (
            tempfile.TemporaryDirectory(prefix="rspbench-") as folder,
            translated_errors(self.location),
        ):
            for name, data in files.items():
                path = Path(folder, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
            # This avoids the client's `log_artifacts`, which would first read the whole run.
            repository = get_artifact_repository(run.info.artifact_uri, self.location.uri)
            repository.log_artifacts(folder)

    def read_file(self, run_id: str, name: str) -> bytes | None:
        """Return the contents of a run's artifact, or None if it or the run is missing."""
        with (
            tempfile.TemporaryDirectory(prefix="rspbench-") as folder,
            translated_errors(self.location),
        ):
            try:
                uri = self.client.get_run(run_id).info.artifact_uri
                repository = get_artifact_repository(uri, self.location.uri)
                return Path(repository.download_artifacts(name, folder)).read_bytes()
            except LIBRARY_ERRORS as error:
                if is_missing(error):
                    return None
                raise


def _is_alive(writer: str | None) -> bool | None:
    """Return whether the process that wrote a run still exists, or None if it is remote.

    A run that rspbench did not write has no `writer`. It counts as alive, so that it is left alone.
    """
    if writer is None:
        return True
    host, pid, started = writer.rsplit(" ", 2)
    if host != socket.gethostname():
        return None
    try:
        process = psutil.Process(int(pid))
        return abs(process.create_time() - float(started)) < 5 and process.status() != "zombie"
    except psutil.Error:
        return False


def short_digest(*parts: str) -> str:
    """Return eight hex digits. Stored names contain this digest, so it must never change."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:8]


def valid_key(name: str) -> str:
    """Replace the characters that MLflow does not allow in a key.

    A changed name gets a digest as a suffix, so that different names keep different keys.
    """
    key = re.sub(r"[^\w .-]|\.(?=\.)|^\.", "_", name)[:240]
    return key if key == name else f"{key}-{short_digest(name)}"


def _as_strings(values: Mapping[str, Any]) -> dict[str, str]:
    """Convert tags or parameters to strings that MLflow accepts, and drop the empty ones."""
    texts = {key: str(value) for key, value in values.items()}
    texts |= {key: redacted(texts[key]) for key in ("error", DESCRIPTION_TAG) if key in texts}
    return {valid_key(key): text[:MOST_CHARACTERS] for key, text in texts.items() if text}


def _description_of(experiment: str) -> str:
    if experiment == COMPARISONS:
        return "Start here: the verdict, the chosen settings and the report of each comparison."
    if experiment == SOLVES:
        return "The runs of rspbench solve and rspbench bound."
    if experiment == VERSIONS:
        return "The source of your own algorithms, problems and tuners. Each run is a version."
    is_tuning = experiment.endswith(TUNING_SUFFIX)
    return f"The {'tuning trials' if is_tuning else 'test runs'} of one study."
