"""Taillard's 120 instances, generated from their published seeds, and training sets like them.

E. Taillard, "Benchmarks for basic scheduling problems", EJOR 64(2), 1993.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from rspbench import Problem, Suite

from .reading import Table

_MULTIPLIER, _MODULUS = 16807, 2**31 - 1
_TRAINING_PER_SIZE = 5


def taillard_times(seed: int, jobs: int, machines: int) -> Table:
    """Return the times that Taillard's linear congruential generator gives for a seed."""
    # Multiplying the first n states by the multiplier to the power n gives the next n states. That
    # is much faster than a Python loop over single states.
    states = np.array([seed * _MULTIPLIER % _MODULUS], dtype=np.int64)
    while len(states) < jobs * machines:
        states = np.append(states, states * pow(_MULTIPLIER, len(states), _MODULUS) % _MODULUS)
    times = 1 + states[: jobs * machines] * 99 // _MODULUS
    return tuple(map(tuple, times.reshape(machines, jobs).tolist()))


def random_times(seed: int, jobs: int, machines: int) -> Table:
    """Return times like Taillard's. The seed is hashed, since small seeds give similar times."""
    state = int(np.random.SeedSequence([seed, jobs, machines]).generate_state(1)[0])
    return taillard_times(1 + state % (_MODULUS - 1), jobs, machines)


@cache
def suites(flowshop: type[Problem]) -> dict[str, Suite]:
    """Return a suite for each size, one with two instances of each size, and one with all."""
    # Any command may list the suites, so these instances skip validation to save time.
    build = flowshop.model_construct
    by_size: dict[tuple[int, int], list[Problem]] = {}
    for row in csv.DictReader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines()):
        size = int(row["jobs"]), int(row["machines"])
        times = taillard_times(int(row["seed"]), *size)
        by_size.setdefault(size, []).append(build(name=row["instance"], times=times))
    sized = {}
    for (jobs, machines), test in by_size.items():
        name = f"taillard-{jobs}x{machines}"
        train = [
            build(name=f"{name}-train-{i:02}", times=random_times(10**9 + i, jobs, machines))
            for i in range(1, _TRAINING_PER_SIZE + 1)
        ]
        sized[name] = Suite(f"Taillard's {jobs} jobs on {machines} machines", test, train)
    firsts = [instance for suite in sized.values() for instance in suite.test[:2]]
    everything = [instance for suite in sized.values() for instance in suite.test]
    train = [suite.train[0] for suite in sized.values()]
    return sized | {
        "taillard-sample": Suite("Taillard's first two of each size", firsts, train),
        "taillard": Suite("All of Taillard's instances, 20 to 500 jobs", everything, train),
    }
