"""The first `solve`, with an empty numba cache, against compiling the smallest function."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.yardsticks import seconds_of

_RSPBENCH = str(Path(sys.executable).with_name("rspbench"))
_SMALLEST = (sys.executable, "-c", "import numba; numba.njit(lambda x: x + 1)(1)")


def _run_without_cache(*command: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        # An installed package has its bytecode, so a checkout must be allowed to write its own.
        environment = os.environ | {"NUMBA_CACHE_DIR": empty, "PYTHONDONTWRITEBYTECODE": ""}
        subprocess.run(command, check=True, capture_output=True, env=environment)


def measure() -> dict[str, float]:
    yardsticks, seconds = [], {}
    for algorithm in ("pacs", "anneal", "aea", "fcfs-fast"):
        yardsticks += [seconds_of(_run_without_cache, *_SMALLEST) for _ in range(2)]
        solve = (_RSPBENCH, "solve", "paper-13", "--no-track", "--algorithm", algorithm)
        seconds[algorithm] = seconds_of(_run_without_cache, *solve)
    yardstick = sum(yardsticks) / len(yardsticks)
    return {"compiling x + 1, seconds": yardstick} | {
        f"the first solve with {algorithm} / that": value / yardstick
        for algorithm, value in seconds.items()
    }
