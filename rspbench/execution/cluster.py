"""Jobs on a Dask cluster. Each Dask thread watches a worker process, as a local thread does."""

import threading
import time
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any
from uuid import uuid4

from rspbench.errors import InputError
from rspbench.execution.jobs import Activity, InputQuery, Job, OnActivity
from rspbench.execution.worker import Worker
from rspbench.messages.notes import note
from rspbench.messages.redaction import hide_credentials, masked_address, redacted
from rspbench.records.run import Limits, Outcome

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2
_IDLE_SECONDS = 120


class ClusterPool:
    """The workers of the Dask scheduler at an address."""

    def __init__(self, address: str, limits: Limits) -> None:
        hide_credentials(address)
        self._address = masked_address(address)
        # Dask would treat the password as part of the host name, and send it in a DNS query.
        if self._address != address and not address.startswith(("ws://", "wss://")):
            raise InputError(
                f"--scheduler {self._address}: a Dask address takes no password. Give the address "
                "that `dask scheduler` prints, and put certificates in Dask's own configuration."
            )
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install rspbench with its `cluster` extra: in the "
                'checkout, pip install ".[cluster]".'
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except TypeError:  # Dask's answer to tls:// without certificates
            raise InputError(
                f"--scheduler {self._address} needs certificates. Name them in Dask's "
                "configuration, under distributed.comm.tls."
            ) from None
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {self._address}: no Dask scheduler answers ({redacted(str(error))}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self._limits, self._study = limits, uuid4().hex
        self._executor = self._client.get_executor(pure=False, retries=2)
        self._listeners: dict[str, OnActivity] = {}  # of the jobs in progress, by their ids
        self._client.subscribe_topic(self._study, self._on_event)
        self._threads, self._counted = 0, -float("inf")
        if not self._count_threads():
            note(f"The scheduler at {self._address} has no workers yet; waiting for them.")

    @property
    def size(self) -> int:
        return max(self._count_threads(), 1)

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with suppress(Exception):  # a lost scheduler is reported with the next result
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def submit(
        self, job: Job | InputQuery, on_activity: OnActivity | None = None
    ) -> Future[Outcome]:
        work = _Work(job.for_another_machine(), self._limits)
        if on_activity:
            self._listeners[work.id] = on_activity
        try:
            future = self._executor.submit(_run_for, self._study, work)
        except Exception as error:
            raise self._cluster_error(error) from None
        future.add_done_callback(lambda _: self._listeners.pop(work.id, None))
        return future

    def _on_event(self, event: tuple[float, Any]) -> None:
        _time, (work_id, activity) = event
        if on_activity := self._listeners.get(work_id):
            on_activity(Activity(activity))

    def result(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome("crashed", error="every Dask worker that tried this run died.")
        except (Exception, CancelledError) as error:
            raise self._cluster_error(error) from None

    def _cluster_error(self, error: BaseException) -> InputError:
        cause = redacted(f"{type(error).__name__}: {error}")
        return InputError(
            f"--scheduler {self._address}: the cluster failed ({cause}). "
            "Every Dask worker needs this version of rspbench. Finished runs are kept: run the "
            "same command again."
        )

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._executor.shutdown(wait=False)
                self._client.run(_close_for, self._study, on_error="ignore", callback_timeout=1)
        self._client.close(timeout=1)


class _Work:
    """A job with its limits. It is a plain class, because Dask rebuilds tuples and dataclasses."""

    def __init__(self, job: Job | InputQuery, limits: Limits) -> None:
        self.job, self.limits, self.id = job, limits, uuid4().hex


# The rest runs in the Dask workers. Each process serves one study, so that no state carries over.
_workers: dict[tuple[str, int], Worker] = {}
_idle_timers: dict[tuple[str, int], threading.Timer] = {}
_closed: set[str] = set()


def _run_for(study: str, work: _Work) -> Outcome:
    from distributed import get_worker

    def report(activity: Activity) -> None:
        get_worker().log_event(study, (work.id, activity.value))

    key = (study, threading.get_ident())
    if study in _closed:
        return Outcome("crashed", error="the study was stopped.")
    if timer := _idle_timers.pop(key, None):
        timer.cancel()
    outcome = _workers.setdefault(key, Worker()).run(work.job, work.limits, report)
    # A study that was killed cannot close its workers, so an idle one closes itself.
    timer = _idle_timers[key] = threading.Timer(_IDLE_SECONDS, _close, [key])
    timer.daemon = True
    timer.start()
    return outcome


def _close(key: tuple[str, int]) -> None:
    if worker := _workers.pop(key, None):
        worker.close()


def _close_for(study: str) -> None:
    _closed.add(study)
    for key in [key for key in _workers if key[0] == study]:
        _close(key)
