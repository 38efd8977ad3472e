"""A worker process, watched from outside, so that a faulty plugin fails only its own run.

No library's pool is used, for two reasons. One class must serve a script without a main guard, a
notebook and a Dask worker. And the timeout must not count compilation.
"""

import json
import math
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import IO, Any

from rspbench.contract.hints import HINT_NAMES
from rspbench.execution.compiling import COMPILING_NOTICE
from rspbench.execution.jobs import Activity, InputQuery, Job, OnActivity
from rspbench.execution.machine import kills_for_memory
from rspbench.execution.overrun import handed_in, overrun_note
from rspbench.execution.process_tree import ProcessTree
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted
from rspbench.records.run import Limits, Outcome
from rspbench.records.study import Curve, Status

_START = (
    "import gc, json, pathlib, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "gc.set_threshold(20_000); "  # imports make many objects, and hardly any garbage
    "from rspbench.execution.child import serve; serve(pathlib.Path(sys.argv[2]))"
)
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_WATCH_SECONDS = 0.05
_SEARCHING_SECONDS = 1.0  # a run that lasts this long without compiling is taken to be compiled
_RESTART_MEGABYTES = 1000
_SIGKILL = 9
_WINDOWS_ACCESS_VIOLATION, _WINDOWS_NO_MEMORY = 0xC0000005, 0xC0000017


class Worker:
    """Runs one job at a time. It starts its process when needed, and again after a failure."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._closed = False
        self._starting = threading.Lock()

    def run(
        self, job: Job | InputQuery, limits: Limits, on_activity: OnActivity | None = None
    ) -> Outcome:
        """Return the job's outcome, which is a failure if its process dies or exceeds a limit.

        Args:
            job: What to do.
            limits: The timeout and the memory limit.
            on_activity: Called when the job's activity changes. By default, the user is told of
                the first compilation.
        """
        child = self.start()
        outcome = child.run(job, limits, on_activity or _announce_compilation)
        if child.has_overrun and isinstance(job, Job):
            return self._recovered(child, job, outcome, limits)
        # numba frees nothing when an exception ends a run, so a process can slowly grow.
        has_grown = child.tree.exceeds(
            min(_RESTART_MEGABYTES, (limits.memory or sys.maxsize) * 0.75)
        )
        if has_grown or outcome.status in ("crashed", "timeout", "out-of-memory"):
            child.kill()
        return replace(outcome, error=redacted(outcome.error)) if outcome.error else outcome

    def _recovered(self, child: "_Child", job: Job, killed: Outcome, limits: Limits) -> Outcome:
        """Kill a run that has outlived its time limit, and check its best solution anew."""
        child.tree.kill()
        counters, solution = handed_in(child.scratch)
        child.kill()
        if solution is None or job.task.objectives or job.task.lookahead is not None:
            return killed
        overrun_note(job.name)
        checked = self.run(replace(job, solution=solution), limits)
        return replace(
            checked,
            evaluations=counters.evaluations,
            curve=Curve((counters.evaluations,) * len(checked.curve.costs), checked.curve.costs),
            hints=tuple(n for bit, n in enumerate(HINT_NAMES) if counters.hints_used >> bit & 1),
            score_sum=counters.score_sum,
            seconds=killed.seconds,
            cpu_seconds=None,
            usage=None,
            inputs=killed.inputs,
        )

    def start(self) -> "_Child":
        """Start the process now if it is not running, so that the first job need not wait."""
        with self._starting:
            if self._closed:
                raise RuntimeError("the worker is closed")
            if self._child and self._child.process.poll() is not None:
                self._child.kill()
                self._child = None
            self._child = self._child or _Child()
            return self._child

    def close(self) -> None:
        """Stop at once. Another thread may call this in the middle of a run."""
        with self._starting:
            self._closed = True
            if self._child:
                self._child.kill()


@cache
def _announce_compilation(activity: Activity) -> None:
    if activity is Activity.COMPILING:
        note(COMPILING_NOTICE)


class _Child:
    """One process of a worker, from its start to its end. `child.py` is its program."""

    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="rspbench-")).resolve()
        arguments = [json.dumps(list(map(str, sys.path))), str(self.scratch)]
        self.tree = ProcessTree(
            [sys.executable, "-P", "-c", _START, *arguments], _ONE_THREAD | os.environ
        )
        self.process = self.tree.process
        self._kills_before = kills_for_memory()
        self.has_overrun = False
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(self.process.stdout,), daemon=True).start()

    def _read(self, stream: IO[bytes]) -> None:
        with stream, suppress(Exception):
            while True:
                self._replies.put(pickle.load(stream))

    def run(self, job: Job | InputQuery, limits: Limits, on_activity: OnActivity) -> Outcome:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # `_watch` notices a dead process
            self.process.stdin.write(pickle.dumps(job))
            self.process.stdin.flush()
        return self._watch(job, limits, on_activity)

    def _watch(self, job: Job | InputQuery, limits: Limits, on_activity: OnActivity) -> Outcome:
        """Read the replies, which `child._Replies` describes, until the job ends or must end."""
        spent, is_timed, last_check = 0.0, False, time.monotonic()
        activity: Activity | None = None
        spent_at_compilation, deadline, checked = 0.0, math.inf, last_check
        inputs: dict[Any, str] = {}
        while True:
            try:
                reply = self._replies.get(timeout=_WATCH_SECONDS)
            except queue.Empty:
                reply = None
            moment, previous = time.monotonic(), activity
            spent, last_check = spent + (moment - last_check) * is_timed, moment
            if isinstance(reply, Outcome):
                return replace(reply, usage=reply.usage and reply.usage._replace(seconds=spent))
            if isinstance(reply, dict):
                inputs |= reply
            elif isinstance(reply, float):
                deadline = spent + reply
            elif isinstance(reply, bool):
                is_timed = reply
            if reply is Activity.COMPILING:
                activity, spent_at_compilation = reply, spent
            elif spent - spent_at_compilation > _SEARCHING_SECONDS:
                activity = Activity.SEARCHING
            if activity and activity is not previous:
                on_activity(activity)
            # Checking takes time, and a process that has ended may still have replies waiting.
            if reply is not None and (
                moment - checked < _WATCH_SECONDS or self.process.poll() is not None
            ):
                continue
            checked = moment
            if failure := self._failure(spent, limits, deadline):
                status, cause = failure
                is_at_limit = self.process.poll() is None
                error = f"{job.name} {cause}"
                return Outcome(
                    status, seconds=spent, error=error, inputs=inputs, is_at_limit=is_at_limit
                )

    def _failure(self, spent: float, limits: Limits, deadline: float) -> tuple[Status, str] | None:
        if (code := self.process.poll()) is not None:
            return _cause_of_death(code, kills_for_memory() > self._kills_before)
        if limits.timeout and spent > limits.timeout:
            return "timeout", f"was stopped at the --timeout of {limits.timeout:g} s."
        if spent > deadline:
            self.has_overrun = True
            return "timeout", "went on after its time limit. It should test search.done often."
        if limits.memory and self.tree.exceeds(limits.memory):
            return "out-of-memory", f"was stopped at the --memory limit of {limits.memory} MB."
        return None

    def kill(self) -> None:
        self.tree.kill()
        shutil.rmtree(self.scratch, ignore_errors=True)


def _cause_of_death(code: int, was_memory_short: bool) -> tuple[Status, str]:
    if code == _WINDOWS_NO_MEMORY or (code == -_SIGKILL and was_memory_short):
        advice = "Give fewer --workers, or the machine more memory."
        return "out-of-memory", f"was killed by the system for lack of memory. {advice}"
    how = f"with exit code {code}" if code >= 0 else f"by {signal.strsignal(-code)!r}"
    hint = ""
    if code in (-signal.SIGSEGV, _WINDOWS_ACCESS_VIOLATION):
        hint = " Compiled code checks no index."
    elif code == -_SIGKILL:
        hint = " A system or a job scheduler may do that when memory is short."
    return "crashed", f"ended its process {how}.{hint}"
