"""10,000 short runs against 1,000: the time for each, and the peak memory of the one writer."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.memory import peak_megabytes
from benchmarks.studies import timed_tests, warm_study


def _seconds_each_and_megabytes(seeds: int) -> tuple[float, float]:
    with warm_study(algorithms="aea", instances="paper", budget=300, runs=seeds) as context:
        seconds, runs = timed_tests(context)
    return seconds / len(runs), peak_megabytes()


def measure() -> dict[str, float]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        few, many = fresh.map(_seconds_each_and_megabytes, (40, 400))
    return {
        "time for each run, 10,000 / 1,000": many[0] / few[0],
        "peak memory, 10,000 / 1,000": many[1] / few[1],
        "peak megabytes at 10,000": many[1],
    }
