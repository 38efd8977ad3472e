"""The C++ programs that speeds are measured against, and the timing of our side."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import rspbench
from rspbench.problems.rsp import Rsp

_FOLDER = tempfile.TemporaryDirectory(prefix="rspbench-")


@cache
def cpp_program(name: str) -> Path:
    """Compile NAME.cpp of this folder, and return the executable."""
    source, program = Path(__file__).with_name(f"{name}.cpp"), Path(_FOLDER.name, name)
    subprocess.run(["g++", "-O3", "-march=native", "-std=c++17", source, "-o", program], check=True)
    return program


def cpp_seconds(instance: Rsp, mode: str, count: int) -> float:
    """For one run of `pacs`, or for one `evaluate`."""
    speeds = instance.handling_speeds()
    lines = [f"{len(instance.ships)} {instance.berths} {len(speeds)} {instance.waiting_cost}"]
    lines += [f"{speed.rate} {speed.cost_per_hour}" for speed in speeds]
    lines += [f"{ship.arrival} {ship.containers}" for ship in instance.ships]
    command = [cpp_program("paper_baseline"), mode, str(count)]
    return float(subprocess.check_output(command, input="\n".join(lines), text=True).split()[1])


def seconds_of(action: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def search_seconds(instance: Any, algorithm: Any, budget: int | str = "paper") -> float:
    """One run's own clock, which leaves compilation out."""
    return rspbench.solve(instance, algorithm, budget=budget, track=False).seconds
