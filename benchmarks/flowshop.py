"""`iterated-greedy` against the same algorithm in C++, in insertions a second."""

import subprocess
import time
from typing import Any

import rspbench
from benchmarks.yardsticks import cpp_program
from rspbench import Search
from rspbench.algorithms.flowshop.iterated_greedy import iterated_greedy

_SECONDS = 0.5


def measure() -> dict[str, float]:
    figures = {}
    for name in ("ta001", "ta021", "ta041", "ta061", "ta081", "ta111"):
        instance: Any = rspbench.load(name)
        theirs = _cpp_rate(instance)
        _our_rate(instance, 2)  # compiles
        ours = _our_rate(instance, round(2 * theirs * _SECONDS / instance.jobs))
        size = f"{instance.jobs} x {instance.machines}"
        figures[f"insertions a second, iterated-greedy / C++, {size}"] = ours / theirs
    return figures


def _our_rate(instance: Any, passes: int) -> float:
    """Both sides count the local search's insertions only, over the time of the whole run."""
    search = Search(instance, 1 + passes, hints=["instance"])
    began = time.process_time()
    iterated_greedy(search)
    return passes * instance.jobs / (time.process_time() - began)


def _cpp_rate(instance: Any) -> float:
    rows = [(instance.jobs, instance.machines), *instance.times]
    text = "\n".join(" ".join(map(str, row)) for row in rows)
    command = [cpp_program("iterated_greedy"), str(_SECONDS), "0"]
    return float(subprocess.check_output(command, input=text, text=True).split()[1])
