"""The program of a worker process: it reads jobs from stdin and writes replies to stdout."""

import os
import pickle
import queue
import shutil
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import IO

from rspbench.evaluation import clock
from rspbench.evaluation.cpu_time import CpuTime
from rspbench.execution.compiling import compile_part, share_compilation
from rspbench.execution.jobs import Activity, InputQuery, Job
from rspbench.execution.overrun import WatchedSearch
from rspbench.execution.run import run
from rspbench.execution.session import WorkerState
from rspbench.plugins.user_traceback import short_path, user_traceback
from rspbench.records.run import Outcome, Usage
from rspbench.reuse.inputs import Inputs

_short_path = cache(short_path)


class _Replies:
    """Sends the replies to a job. The last is its outcome.

    Before it, a boolean starts or stops the timeout's clock, `Activity.COMPILING` says that a
    function is not in numba's cache, and `Inputs` say what the run has read so far. A float
    says in how many more seconds the run must be killed.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._lock, self._process = stream, threading.RLock(), os.getpid()

    def send(self, message: bool | float | Activity | Inputs | Outcome) -> None:
        if os.getpid() == self._process:  # a process that a plugin has forked must not reply
            with self._lock:
                self._stream.write(pickle.dumps(message))
                self._stream.flush()

    def kill_in(self, seconds: float) -> None:
        # A signal handler repeats this call, so one that interrupts another write can be dropped.
        with suppress(RuntimeError):
            self.send(seconds)


def serve(scratch: Path) -> None:
    """Perform jobs until stdin is closed."""
    requests, stream = _take_over_standard_streams()
    jobs: queue.SimpleQueue[Job | InputQuery] = queue.SimpleQueue()
    threading.Thread(target=_read_until_closed, args=(requests, jobs, scratch), daemon=True).start()
    # For Python programs that a run starts: a .pyc misses an edit that keeps the size and second.
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
    CpuTime.counts_earlier_processes = True
    replies, worker = _Replies(stream), WorkerState(scratch)
    WatchedSearch.folder, WatchedSearch.announce = scratch, staticmethod(replies.kill_in)
    clock.on_compiling(lambda is_compiling: replies.send(not is_compiling))
    share_compilation(lambda: replies.send(Activity.COMPILING))
    while True:
        if isinstance(job := jobs.get(), InputQuery):
            states = {found: worker.inspector.state(found) for found in job.inputs}
            replies.send(Outcome("ok", inputs=states))
        else:
            replies.send(_perform(job, worker, replies))


def _take_over_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Return the pipes to the parent. A plugin's `print` then goes to stderr; stdin is empty."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _read_until_closed(
    requests: IO[bytes], jobs: queue.SimpleQueue[Job | InputQuery], scratch: Path
) -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)


def _perform(job: Job, worker: WorkerState, replies: _Replies) -> Outcome:
    session = worker.session(job.problem, job.algorithm)
    place = f"{_short_path(job.algorithm.file)}:{job.algorithm.line}"
    try:
        with session.entered(replies.send):
            instance = session.instance(job.instance)
            replies.send(True)
            if job.part:
                compile_part(job.part, instance, session.algorithm, job.task)
                outcome = Outcome("ok")
            elif solution := job.solution:
                given = replace(session.algorithm, parameters={}, takes_data=False)
                given = replace(given, function=lambda search: search.evaluate(solution))
                task = job.task._replace(params={}, budget=1, seconds=None)
                outcome = run(instance, given, task, place)
            else:
                outcome = run(instance, session.algorithm, job.task, place)
    except (Exception, SystemExit) as error:
        outcome = Outcome("error", error=user_traceback(error, place))
    return replace(
        outcome,
        error=session.with_original_paths(outcome.error),
        inputs=session.all_inputs(),
        usage=Usage(0.0, _peak_megabytes()),  # the parent keeps the timeout's clock, and adds it
    )


def _peak_megabytes() -> int:
    if sys.platform == "linux":  # there, getrusage gives the parent's peak if that is higher
        status = Path("/proc/self/status").read_bytes()
        return int(status.partition(b"VmHWM:")[2].split(None, 1)[0]) // 2**10 + 1
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset // 2**20 + 1
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20 + 1
