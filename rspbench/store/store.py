"""Experiments and runs in an MLflow store, written so that a crash leaves nothing misleading."""

import hashlib
import os
import re
import socket
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil
from mlflow import MlflowClient
from mlflow.entities import Experiment, Metric, Param, Run, RunStatus, RunTag
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted
from rspbench.records.study import Curve
from rspbench.store import sqlite
from rspbench.store.connection import connected
from rspbench.store.failures import LIBRARY_ERRORS, explained, is_missing
from rspbench.store.location import Location
from rspbench.store.names import COMPARISONS, DESCRIPTION_TAG, FORMAT, FORMAT_TAG, WRITER_TAG

MOST_CHARACTERS = 6000
_ABANDONED_SECONDS = 3600  # for a run of another machine, whose process cannot be looked for
_ARTIFACT_ROOT = "MLFLOW_DEFAULT_ARTIFACT_ROOT"  # as `mlflow server` reads it


@dataclass(frozen=True)
class Entry:
    """What to put in one MLflow run."""

    name: str
    tags: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    status: str = "FINISHED"
    seconds: float = 0.0  # dates the run's start back, for the UI's Duration column


@contextmanager
def open_store(location: Location, *, writing: bool = True) -> Iterator["Store"]:
    """The store, for as long as the `with` block lasts. For writing, it is created if need be."""
    with connected(location, writing=writing) as client:
        store = Store(location, client)
        if writing:
            store.experiment(COMPARISONS)
            sqlite.link_for_mlflow(location)
        yield store


class Store:
    """An open store. Its methods raise `InputError` for whatever goes wrong with it."""

    def __init__(self, location: Location, client: MlflowClient) -> None:
        self.location = location
        self.client = client
        self._experiments: dict[str, str] = {}
        self._writer = f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"

    def find_experiment(self, name: str) -> Experiment | None:
        """The experiment of that name, also if it was deleted."""
        with explained(self.location):
            found = self.client.get_experiment_by_name(name)
        if found:
            self.require_known_format(found.tags)
        return found

    def experiment(self, name: str) -> str:
        """The id of an experiment to write to: created, restored and tidied as needed."""
        if name not in self._experiments:
            found = self.find_experiment(name) or self._create_experiment(name)
            with explained(self.location):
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
        with explained(self.location):
            try:
                self.client.create_experiment(name, artifacts, tags)
            except MlflowException:
                if self.client.get_experiment_by_name(name) is None:  # else another study was first
                    raise
            return self.client.get_experiment_by_name(name)

    def _artifact_root(self) -> str | None:
        """None leaves it to the server. For a bare database MLflow would take ./mlruns."""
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
            "to a folder or URI for them, once; or run `mlflow server` on it and give that URL."
        )

    def require_known_format(self, tags: Mapping[str, str]) -> None:
        """Refuse an experiment or a run that a newer release wrote."""
        version = tags.get(FORMAT_TAG, str(FORMAT))
        if not version.isdigit() or int(version) > FORMAT:
            raise InputError(
                f"The store {self.location} has format {version}, and this rspbench knows formats "
                f"up to {FORMAT}. Upgrade rspbench, or give another --store."
            )

    def _close_abandoned(self, experiment: Experiment) -> None:
        """A killed study leaves its comparison, and perhaps one half-written run, as RUNNING."""
        is_history = experiment.name == COMPARISONS
        for run in list(self.runs(experiment.experiment_id, "attributes.status = 'RUNNING'")):
            is_alive = _is_alive(run.data.tags.get(WRITER_TAG))
            is_old = time.time() - run.info.start_time / 1000 > _ABANDONED_SECONDS
            if is_alive is False or (is_alive is None and is_old and not is_history):
                self.client.set_terminated(run.info.run_id, "KILLED")
                if not is_history:
                    self.client.delete_run(run.info.run_id)

    def runs(self, experiment_id: str, where: str = "") -> Iterator[Run]:
        """Newest first, without deleted ones."""
        token = None
        while True:
            with explained(self.location):
                page = self.client.search_runs([experiment_id], where, page_token=token)
            for run in page:
                self.require_known_format(run.data.tags)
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
        identity, start = self.experiment(experiment), int((time.time() - entry.seconds) * 1000)
        with explained(self.location):
            return self.client.create_run(identity, start, _texts(tags), entry.name[:240])

    def finish(self, run: Run, entry: Entry) -> None:
        """Only the last step marks the run as ended, so a FINISHED run is whole."""
        run_id, moment = run.info.run_id, int(time.time() * 1000)
        # MLflow stores a numpy integer step as a blob, which breaks the experiment for good.
        metrics = [
            Metric(key, float(cost), moment, int(step))
            for key, curve in entry.curves.items()
            for step, cost in zip(curve.evaluations, curve.costs, strict=True)
        ]
        metrics += [
            Metric(_key(k), float(v), moment, 0) for k, v in entry.metrics.items() if v is not None
        ]
        params = [Param(key, value) for key, value in _texts(entry.params).items()]
        tags = [RunTag(key, value) for key, value in _texts(entry.tags).items()]
        with explained(self.location):
            self.client.log_batch(run_id, metrics, params, tags, synchronous=True)
            if entry.files:
                self._put_files(run, entry.files)
            name = entry.name[:240] if entry.name[:240] != run.info.run_name else None
            self.client._tracking_client.store.update_run_info(
                run_id, RunStatus.from_string(entry.status), moment, name
            )

    def tag_runs(self, run_ids: Collection[str], key: str, value: str) -> None:
        """Set one tag on many runs."""
        with explained(self.location):
            if self.location.database:
                sqlite.tag_runs(self.location.database, run_ids, key, value)
                return
            for run_id in run_ids:
                self.client.set_tag(run_id, key, value, synchronous=True)

    def _put_files(self, run: Run, files: Mapping[str, str | bytes]) -> None:
        with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
            for name, data in files.items():
                path = Path(folder, name)
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
            # Directly, as the client would first read the whole run back.
            repository = get_artifact_repository(run.info.artifact_uri, self.location.uri)
            repository.log_artifacts(folder)

    def read_file(self, run_id: str, name: str) -> bytes | None:
        """None if the run or its artifact is gone."""
        with tempfile.TemporaryDirectory(prefix="rspbench-") as folder, explained(self.location):
            try:
                uri = self.client.get_run(run_id).info.artifact_uri
                repository = get_artifact_repository(uri, self.location.uri)
                return Path(repository.download_artifacts(name, folder)).read_bytes()
            except LIBRARY_ERRORS as error:
                if is_missing(error):
                    return None
                raise


def _is_alive(writer: str | None) -> bool | None:
    """None if the writer is on another machine. A run that is not ours counts as alive."""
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
    """Eight hex digits. They are in the names of stored folders and views, so must not change."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:8]


def _key(name: str) -> str:
    """MLflow allows few characters in a key. A digest keeps apart the names that lose some."""
    key = re.sub(r"[^\w .-]|\.(?=\.)|^\.", "_", name)[:240]
    return key if key == name else f"{key}-{short_digest(name)}"


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    texts = {key: str(value) for key, value in values.items()}
    texts |= {key: redacted(texts[key]) for key in ("error", DESCRIPTION_TAG) if key in texts}
    return {_key(key): text[:MOST_CHARACTERS] for key, text in texts.items() if text}
