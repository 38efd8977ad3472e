"""The loop that keeps a pool's workers busy, and shows what they do."""

import queue
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from rspbench.execution.compile_step import CompilePlanner, CompileStep
from rspbench.execution.interrupts import deferring_ctrl_c
from rspbench.execution.jobs import Activity, Job
from rspbench.execution.pool import Pool
from rspbench.execution.progress import RunProgress
from rspbench.messages.notes import note
from rspbench.records.run import Outcome

Callback = Callable[[Outcome], None]
Pending = deque[tuple[Job, Callback]]
_QUEUED_PER_WORKER = 3
# Waits must be short: once MLflow has imported polars, Ctrl-C does not end an unlimited one.
_POLL_SECONDS = 0.1


@dataclass(eq=False)
class _Submitted:
    job: Job
    future: Future[Outcome] = field(init=False)
    activity: Activity | None = None


class Scheduler:
    """Gives a study's jobs to a pool. Jobs that compile its plugins go first.

    `on_idle` is called now and then while no job ends, and `on_start` before each lot of jobs.
    """

    def __init__(self, pool: Pool, on_idle: Callable[[], None] = lambda: None) -> None:
        self._on_idle = on_idle
        self.has_run = False
        self.on_start: Callable[[], object] = lambda: None
        self._pool, self._planner = pool, CompilePlanner()
        self._callbacks: dict[_Submitted, Callback] = {}
        self._finished: queue.SimpleQueue[_Submitted] = queue.SimpleQueue()
        self._has_compiled: set[str] = set()  # the names of plugins; other threads add to it
        self._announced: set[str] = set()

    def run_all(self, pending: Pending, progress: RunProgress) -> None:
        """Run each job and pass its outcome to its callback, which may add more jobs.

        Only a few jobs for each worker are queued at a time. If the callbacks are slow, the
        workers wait, and outcomes do not pile up.

        Args:
            pending: The jobs, each with its callback.
            progress: Shown once the plugins are compiled. The callbacks advance it.
        """
        if not pending:
            return
        self.has_run = True
        self.on_start()
        try:
            with closing(progress):
                self._compile(pending)
                next_update = 0.0
                while pending or self._callbacks:
                    self._submit_some(pending)
                    if time.monotonic() >= next_update:
                        self._show(progress)
                        next_update = time.monotonic() + _POLL_SECONDS
                    self._collect_one()
                progress.show()
        except KeyboardInterrupt:
            self._stop_and_keep_finished()
            raise

    def _compile(self, pending: Pending) -> None:
        """Work on `pending` until every plugin is ready. Say nothing unless one is compiled."""
        callbacks = {id(job): callback for job, callback in pending}
        jobs = self._planner.first_jobs(job for job, _ in pending)
        first = [
            self._submit(job) if job.part else self._start(job, callbacks[id(job)]) for job in jobs
        ]
        for job in (job for job in jobs if not job.part):
            pending.remove((job, callbacks[id(job)]))
        waiting = list(first)
        with closing(CompileStep(jobs)) as step:
            while not step.is_complete:
                self._submit_some(pending)
                self._collect_one()
                for each in list(waiting):
                    if each.future.done() or each.activity is Activity.SEARCHING:
                        step.job_is_ready(each.job)
                        waiting.remove(each)
                if step.is_shown or self._new_compilations():
                    step.show(self._names(Activity.COMPILING, waiting))
                elif len(self._names(Activity.SEARCHING, first)) >= self._pool.size:
                    break  # long runs keep all workers busy, and the user should see their progress
            self._new_compilations()

    def _show(self, progress: RunProgress) -> None:
        for name in self._new_compilations():
            note(f"Compiling {name}.")
        progress.show(self._names(Activity.COMPILING, list(self._callbacks)))

    def _new_compilations(self) -> list[str]:
        """The plugins whose first compilation has started since the last call."""
        names = self._has_compiled - self._announced
        self._announced |= names
        return sorted(names)

    @staticmethod
    def _names(activity: Activity, jobs: list[_Submitted]) -> set[str]:
        return {s.job.name for s in jobs if s.activity is activity and not s.future.done()}

    def _submit(self, job: Job) -> _Submitted:
        submitted = _Submitted(job)
        submitted.future = self._pool.submit(job, partial(self._on_activity, submitted))
        return submitted

    def _on_activity(self, submitted: _Submitted, activity: Activity) -> None:
        submitted.activity = activity
        if activity is Activity.COMPILING:
            self._has_compiled.add(submitted.job.name)

    def _submit_some(self, pending: Pending) -> None:
        while pending and len(self._callbacks) < _QUEUED_PER_WORKER * self._pool.size:
            self._start(*pending.popleft())

    def _start(self, job: Job, callback: Callback) -> _Submitted:
        started = self._submit(job)
        self._callbacks[started] = callback
        started.future.add_done_callback(lambda _: self._finished.put(started))
        return started

    def _collect_one(self) -> None:
        try:
            submitted = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            with deferring_ctrl_c():
                self._on_idle()
            return
        outcome = self._pool.result(submitted.future)
        with deferring_ctrl_c():
            self._callbacks.pop(submitted)(outcome)

    def _stop_and_keep_finished(self) -> None:
        done = [s for s in self._callbacks if s.future.done() and not s.future.cancelled()]
        self._pool.close()
        for submitted in done:
            if submitted.future.exception() is None:
                self._callbacks[submitted](submitted.future.result())
