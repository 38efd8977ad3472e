"""The evaluations that fit into a time limit beside two busy processes, over those when alone."""

import os
import subprocess
import sys
from contextlib import ExitStack
from statistics import median

import rspbench

_CLOCKS = ("wall", "cpu")


def _evaluations(clock: str) -> float:
    runs = (rspbench.solve("paper-25", "aea", seconds=0.3, clock=clock, track=False) for _ in "123")
    return median(run.evaluations for run in runs)


def measure() -> dict[str, float]:
    quiet = {clock: _evaluations(clock) for clock in _CLOCKS}
    cores = os.sched_getaffinity(0)
    with ExitStack() as stack:
        os.sched_setaffinity(0, {min(cores)})  # so that all three want the same core
        stack.callback(os.sched_setaffinity, 0, cores)
        for _ in range(2):
            busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(busy.kill)
        return {f"--clock {clock}": _evaluations(clock) / quiet[clock] for clock in _CLOCKS}
