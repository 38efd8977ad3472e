"""`python -m benchmarks [NAME ...]`: each figure's median and range over some repetitions."""

import sys
from importlib import import_module
from statistics import median

# Each module's `measure()` is one repetition, and returns its figures by name.
REPETITIONS = {
    "evaluation": 7,
    "colony": 3,
    "flowshop": 3,
    "baselines": 3,
    "large_instances": 3,
    "start_up": 9,
    "first_run": 5,
    "reading": 3,
    "analysing": 3,
    "clocks": 5,
    "whole_study": 3,
    "tracking": 5,
    "workers": 3,
    "many_runs": 1,
    "tuners": 1,
    "calibration": 1,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - REPETITIONS.keys():
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {' '.join(REPETITIONS)}")
    for name in names or REPETITIONS:
        print(name, flush=True)
        measure = import_module(f"benchmarks.{name}").measure
        repetitions = [measure() for _ in range(REPETITIONS[name])]
        for figure in repetitions[0]:
            values = [repetition[figure] for repetition in repetitions]
            spread = f"({min(values):.4g} to {max(values):.4g})" if len(values) > 1 else ""
            print(f"  {figure:<68}{median(values):>9.4g}  {spread}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
