"""Fixtures that save the seconds which a new process needs for its imports."""

import multiprocessing
import threading

import pytest

from rspbench.execution.worker import Worker


class _BorrowedWorker:
    """Stands in for a `Worker`. When it is closed, its process is kept for the next one."""

    def __init__(self, idle):
        self._idle, self._lock = idle, threading.Lock()
        self._worker = idle.pop() if idle else Worker()
        self._process = self._worker.start()

    def start(self):
        return self._process

    def run(self, *arguments):
        with self._lock:
            return self._worker.run(*arguments)

    def close(self):
        with self._lock:
            worker, self._worker = self._worker, None
        if worker and self._process.process.poll() is None:
            self._idle.append(worker)
        elif worker:
            worker.close()


@pytest.fixture(scope="session")
def _idle_workers():
    idle = []
    yield idle
    for worker in idle:
        worker.close()


@pytest.fixture
def warm_workers(_idle_workers, monkeypatch):
    """Studies and checks use worker processes that earlier tests have started.

    It is not for tests of a worker's start, end or environment.
    """
    for module in ("execution.pool", "checking.algorithms", "checking.problems"):
        monkeypatch.setattr(f"rspbench.{module}.Worker", lambda: _BorrowedWorker(_idle_workers))


@pytest.fixture
def in_new_process():
    """Starts `function(**keywords)` in a process that has already imported rspbench and MLflow."""
    context, processes = multiprocessing.get_context("forkserver"), []
    context.set_forkserver_preload(["rspbench.studies.tuning", "rspbench.tuning.race"])

    def start(function, **keywords):
        processes.append(context.Process(target=function, kwargs=keywords))
        processes[-1].start()
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.join()
