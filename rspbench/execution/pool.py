"""Where jobs run, and the loop that keeps the workers fed."""

import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Protocol

from rspbench.execution.interrupts import finishing_first
from rspbench.execution.jobs import Job, Survey
from rspbench.execution.machine import usable_cores, usable_megabytes
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits, Outcome

Pending = deque[tuple[Job, Callable[[Outcome], None]]]
_AHEAD_PER_WORKER = 3
_WORKERS_SHARE = 0.8  # of the memory; the rest is for the study itself
_MEGABYTES_A_WORKER = 400  # by default no more workers are started than have this much each
_LEAST_LIMIT_MEGABYTES = 1000


class Pool(Protocol):
    """Runs jobs, `size` of them at a time."""

    @property
    def size(self) -> int: ...

    def submit(self, job: Job | Survey) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome: ...

    def close(self) -> None: ...


class LocalPool:
    """Worker processes on this machine, each watched by a thread of its own."""

    def __init__(self, size: int | None, limits: Limits) -> None:
        megabytes = int(_WORKERS_SHARE * usable_megabytes())
        self.size = size or max(min(usable_cores(), megabytes // _MEGABYTES_A_WORKER), 1)
        share = max(megabytes // self.size, min(_LEAST_LIMIT_MEGABYTES, megabytes))
        self._limits = limits._replace(memory=limits.memory or share)
        self._workers = [Worker() for _ in range(self.size)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.size)

    def submit(self, job: Job | Survey) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

    def _run(self, job: Job | Survey) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(job, self._limits)
        finally:
            self._idle.put(worker)

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()


def run_all(pool: Pool, pending: Pending) -> None:
    """Run each job and hand its outcome to its callback, which may add more jobs.

    Only a few jobs a worker are out at a time: where callbacks are slow, workers wait.
    """
    out: dict[Future[Outcome], Callable[[Outcome], None]] = {}
    finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        while pending or out:
            while pending and len(out) < _AHEAD_PER_WORKER * pool.size:
                job, callback = pending.popleft()
                future = pool.submit(job)
                out[future] = callback
                future.add_done_callback(finished.put)
            future = _next_of(finished)
            outcome = pool.result(future)
            with finishing_first():
                out.pop(future)(outcome)
    except KeyboardInterrupt:
        done = [future for future in out if future.done() and not future.cancelled()]
        pool.close()
        for future in done:
            if future.exception() is None:
                out[future](future.result())
        raise


def _next_of(finished: queue.SimpleQueue[Future[Outcome]]) -> Future[Outcome]:
    """In short waits: once MLflow has imported polars, Ctrl-C does not end an unlimited one."""
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=0.1)
