"""`analyse` on large tables, to its verdict."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rspbench
from benchmarks.yardsticks import seconds_of


def _long(instances: int, runs: int) -> pd.DataFrame:
    keys = [list("abcdefghij"), [f"case {n}" for n in range(instances)], range(runs)]
    index = pd.MultiIndex.from_product(keys, names=["algorithm", "instance", "run"])
    costs = np.random.default_rng(0).uniform(1000, 1100, len(index)).round(2)
    return pd.DataFrame({"cost": costs}, index).reset_index()


def _seconds(table: pd.DataFrame) -> float:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "table.csv"), index=False)
        return seconds_of(lambda: str(rspbench.analyse(path, track=False)))


def measure() -> dict[str, float]:
    def wide(instances: int) -> pd.DataFrame:
        table = _long(instances, 1).pivot_table("cost", "instance", "algorithm")
        return table.reset_index()

    _seconds(wide(10))
    small, tenth = _seconds(wide(100)), _seconds(_long(100, 10))
    more_runs = _seconds(_long(100, 100))
    return {
        "a wide table of 10 x 100, seconds": small,
        "10 times its rows / that": _seconds(wide(1000)) / small,
        "a long table of 100,000 rows, seconds": more_runs,
        "that / a tenth of the runs": more_runs / tenth,
        "the same rows on 1,000 instances / a tenth of them": _seconds(_long(1000, 10)) / tenth,
    }
