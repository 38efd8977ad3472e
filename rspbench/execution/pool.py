"""A pool of workers: the interface, and the pool on this machine."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from rspbench.execution.jobs import InputQuery, Job, OnActivity
from rspbench.execution.machine import usable_cores, usable_megabytes
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits, Outcome

_WORKERS_SHARE = 0.8  # of the memory; the rest is for the study itself
_MEGABYTES_PER_WORKER = 400  # by default, no more workers are started than can each have this much
_LOWEST_DEFAULT_LIMIT_MEGABYTES = 1000
_MOST_EARLY_WORKERS = 4  # a study with nothing new to run starts them in vain


class Pool(Protocol):
    """Runs jobs in the order in which they are submitted, `size` of them at a time."""

    @property
    def size(self) -> int: ...

    def submit(
        self, job: Job | InputQuery, on_activity: OnActivity | None = None
    ) -> Future[Outcome]:
        """Queue a job. Another thread calls `on_activity` while the job is in progress."""

    def result(self, future: Future[Outcome]) -> Outcome:
        """Wait for the outcome of a submitted job."""

    def close(self) -> None:
        """Stop all workers at once."""


class LocalPool:
    """Worker processes on this machine, each watched by its own thread."""

    def __init__(self, size: int | None, limits: Limits) -> None:
        megabytes = int(_WORKERS_SHARE * usable_megabytes())
        self.size = size or max(min(usable_cores(), megabytes // _MEGABYTES_PER_WORKER), 1)
        share = max(megabytes // self.size, min(_LOWEST_DEFAULT_LIMIT_MEGABYTES, megabytes))
        self._limits = limits._replace(memory=limits.memory or share)
        self._workers = [Worker() for _ in range(self.size)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers[::-1]:
            self._idle.put(worker)
        # A few start now, on the cores that are free while the study opens its store.
        for worker in self._workers[: min(usable_cores() - 1, _MOST_EARLY_WORKERS)]:
            worker.start()
        self._threads = ThreadPoolExecutor(self.size)

    def submit(
        self, job: Job | InputQuery, on_activity: OnActivity | None = None
    ) -> Future[Outcome]:
        return self._threads.submit(self._run, job, on_activity)

    def _run(self, job: Job | InputQuery, on_activity: OnActivity | None) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.run(job, self._limits, on_activity)
        finally:
            self._idle.put(worker)

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
