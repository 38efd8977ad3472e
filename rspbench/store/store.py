"""Reads and writes MLflow experiments and runs. After a crash, no partial run looks finished."""

import os
import re
import socket
import time
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import psutil
from mlflow import MlflowClient
from mlflow.entities import (
    Experiment,
    Metric,
    Param,
    Run,
    RunData,
    RunInfo,
    RunStatus,
    RunTag,
    ViewType,
)
from mlflow.exceptions import MlflowException

from rspbench.digests.sources import digest_of
from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted
from rspbench.records.study import Curve
from rspbench.store import sqlite
from rspbench.store.artifacts import read_artifact, write_artifacts
from rspbench.store.batches import batch_for
from rspbench.store.connection import connected
from rspbench.store.failures import LIBRARY_ERRORS, is_missing, translated_errors
from rspbench.store.location import Location
from rspbench.store.names import (
    COMPARISONS,
    DESCRIPTION_TAG,
    FORMAT,
    FORMAT_TAG,
    NAME_TAG,
    SOLVES,
    TUNING_SUFFIX,
    VERSIONS,
    WRITER_TAG,
)

MOST_CHARACTERS = 6000  # in a tag or a parameter
# We cannot see another machine's processes, so its unfinished runs are abandoned after this time.
_ABANDONED_SECONDS = 3600
_MOST_IDS = 500  # in one filter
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
        try:
            yield store
        except BaseException:
            with suppress(InputError):  # the first error is the one to tell
                store.flush()
            raise
        store.flush()


class Store:
    """An open store. Its methods raise `InputError` if the store fails."""

    def __init__(self, location: Location, client: MlflowClient) -> None:
        self.location = location
        self.client = client
        self._experiments: dict[str, str] = {}
        self._artifact_uris: dict[str, str] = {}  # by an experiment's or a run's id
        with translated_errors(location):
            self._batch = batch_for(client._tracking_client.store)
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

        A missing or deleted experiment is created, and its abandoned runs are closed.
        """
        if name not in self._experiments:
            found = self.find_experiment(name) or self._create_experiment(
                name, self._artifact_root()
            )
            with translated_errors(self.location):
                if found.lifecycle_stage != "active":
                    found = self._replace_deleted(found)
                if FORMAT_TAG not in found.tags:
                    self.client.set_experiment_tag(found.experiment_id, FORMAT_TAG, FORMAT)
                self._close_abandoned(found)
            self._experiments[name] = found.experiment_id
            self._artifact_uris[found.experiment_id] = found.artifact_location
        return self._experiments[name]

    def _replace_deleted(self, old: Experiment) -> Experiment:
        """Start a new experiment. Restoring the old would also bring back runs deleted before."""
        self.client.restore_experiment(old.experiment_id)
        if old.name == VERSIONS:  # its numbers and files are still needed
            return old
        root, aside = self._artifact_root(), f"{old.name} (deleted {old.experiment_id})"
        self.client.rename_experiment(old.experiment_id, aside)
        self.client.delete_experiment(old.experiment_id)
        note(f"The experiment '{old.name}' was deleted, so a new one starts. The old is '{aside}'.")
        return self._create_experiment(old.name, root)

    def _create_experiment(self, name: str, root: str | None) -> Experiment:
        folder = f"{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40]}-{short_digest(name)}"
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

    def runs(
        self, experiment_id: str, where: str = "", *, deleted: bool = False, page_size: int = 1000
    ) -> Iterator[Run]:
        """Yield the runs that match the filter `where`, newest first, and if asked deleted ones."""
        token, view = None, ViewType.ALL if deleted else ViewType.ACTIVE_ONLY
        self.flush()
        while True:
            with translated_errors(self.location):
                page = self.client.search_runs(
                    [experiment_id], where, view, page_size, page_token=token
                )
            for run in page:
                self._require_known_format(run.data.tags)
                yield run
            if not (token := page.token):
                return

    def runs_with(
        self, experiment: str, tag: str, values: Collection[str], wider: Iterable[str]
    ) -> list[Run]:
        """Return the runs whose tag has one of these values, newest first.

        MLflow's client cannot ask for that. It gets the filters `wider`, which must cover them all.
        """
        if self._batch is not None:
            self.flush()
            with translated_errors(self.location):
                ids = [f"'{run_id}'" for run_id in self._batch.ids_with(tag, values)]
            parts = (", ".join(ids[at : at + _MOST_IDS]) for at in range(0, len(ids), _MOST_IDS))
            wider = [f"attributes.run_id IN ({part})" for part in parts]
        runs = (run for where in wider for run in self.runs(self.experiment(experiment), where))
        found = [run for run in runs if run.data.tags.get(tag) in values]
        return sorted(found, key=lambda run: -run.info.start_time)

    def write(self, experiment: str, entry: Entry, *, batched: bool = False) -> str:
        """Store a whole run, and return its id. With `batched`, that may wait for `flush`."""
        run = self.begin(experiment, entry, batched=batched)
        self.finish(run, replace(entry, tags={}), batched=batched)
        return str(run.info.run_id)

    def begin(self, experiment: str, entry: Entry, *, batched: bool = False) -> Run:
        """Create a run with the entry's name and tags."""
        tags = _as_strings({FORMAT_TAG: FORMAT, WRITER_TAG: self._writer, **entry.tags})
        experiment_id, name = self.experiment(experiment), _storable(entry.name)[:240]
        start = int((time.time() - entry.seconds) * 1000)
        if self._batch is None or not batched:
            with translated_errors(self.location):
                return self.client.create_run(experiment_id, start, tags, name)
        run_id = uuid.uuid4().hex
        uri = f"{self._artifact_uris[experiment_id].rstrip('/')}/{run_id}/artifacts"
        info = RunInfo(
            run_id, experiment_id, "unknown", "RUNNING", start, None, "active", uri, name
        )
        self._batch.create(info)
        self._batch.log(run_id, tags | {NAME_TAG: name})
        return Run(info, RunData())

    def finish(self, run: Run, entry: Entry, *, batched: bool = False) -> None:
        """Write the entry's contents, and then its status, so that a FINISHED run is complete."""
        run_id, now = run.info.run_id, int(time.time() * 1000)
        # MLflow stores a numpy integer step as a blob, which breaks the experiment for good.
        metrics = [
            Metric(key, float(cost), now, int(step))
            for key, curve in zip(map(valid_key, entry.curves), entry.curves.values(), strict=True)
            for step, cost in zip(curve.evaluations, curve.costs, strict=True)
        ]
        known = {key: value for key, value in entry.metrics.items() if value is not None}
        metrics += [Metric(valid_key(key), float(value), now, 0) for key, value in known.items()]
        params, tags = _as_strings(entry.params), _as_strings(entry.tags)
        name = _storable(entry.name)[:240]
        if entry.files:
            self.put_files(run, entry.files)
        if self._batch is not None and batched:
            self._batch.log(run_id, tags | {NAME_TAG: name}, params, metrics)
            self._batch.end(run_id, entry.status, now, entry.seconds)
            self.flush_if_due()
            return
        with translated_errors(self.location), _unless_deleted():
            pairs = [Param(*pair) for pair in params.items()], [RunTag(*t) for t in tags.items()]
            self.client.log_batch(run_id, metrics, *pairs, synchronous=True)
            self.client._tracking_client.store.update_run_info(
                run_id, RunStatus.from_string(entry.status), now, name
            )

    def flush_if_due(self) -> None:
        """Write the batch if it is full, or holds more than a moment's work."""
        if self._batch is not None and self._batch.is_due:
            self.flush()

    def flush(self) -> None:
        """Write the runs that wait in the batch."""
        if self._batch is not None:
            with translated_errors(self.location):
                self._batch.commit()

    def set_tags(self, tags: Mapping[str, Mapping[str, Any]]) -> None:
        """Set tags on many runs. `tags` has those of each run, by its id."""
        for run_id, own in tags.items():
            if self._batch is not None:
                self._batch.log(run_id, _as_strings(own))
                continue
            with translated_errors(self.location), _unless_deleted():
                listed = [RunTag(*pair) for pair in _as_strings(own).items()]
                self.client.log_batch(run_id, tags=listed, synchronous=True)
        self.flush()

    def put_files(self, run: Run, files: Mapping[str, str | bytes]) -> None:
        """Store artifacts of a run. They replace any of the same names."""
        write_artifacts(self.location, run.info.artifact_uri, files)

    def read_file(self, run_id: str, name: str) -> bytes | None:
        """Return the contents of a run's artifact, or None if it or the run is missing."""
        self.flush()
        with translated_errors(self.location):
            try:
                return read_artifact(self.location, self._artifacts_of(run_id), name)
            except LIBRARY_ERRORS as error:
                if is_missing(error):
                    return None
                raise

    def _artifacts_of(self, run_id: str) -> str:
        if run_id not in self._artifact_uris:
            self._artifact_uris[run_id] = self.client.get_run(run_id).info.artifact_uri
        return self._artifact_uris[run_id]


@contextmanager
def _unless_deleted() -> Iterator[None]:
    """A user may delete a run in the UI while its study goes on."""
    try:
        yield
    except MlflowException as error:
        if not re.search(r"run \w+ must be in the 'active' state", str(error)):
            raise


def _storable(text: str) -> str:
    """PostgreSQL refuses the character NUL, and every database a text that is not UTF-8."""
    return (text if text.isascii() else text.encode(errors="replace").decode()).replace("\0", "?")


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
    return digest_of(*parts)[:8]


@lru_cache(maxsize=4096)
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
    return {
        valid_key(key): _storable(text)[:MOST_CHARACTERS] for key, text in texts.items() if text
    }


def _description_of(experiment: str) -> str:
    if experiment == COMPARISONS:
        return "Start here: the verdict, the chosen settings and the report of each comparison."
    if experiment == SOLVES:
        return "The runs of rspbench solve and rspbench bound."
    if experiment == VERSIONS:
        return "The source of your own algorithms, problems and tuners. Each run is a version."
    is_tuning = experiment.endswith(TUNING_SUFFIX)
    return f"The {'tuning trials' if is_tuning else 'test runs'} of one study."
