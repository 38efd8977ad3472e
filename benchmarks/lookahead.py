"""`python -m benchmarks.lookahead [FILE]`: draw the cost against the hours of lookahead.

With `--forecast` in place of a file, it prints what a forecast gains.
"""

import sys
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from rspbench import Problem, SolveResult, solve
from rspbench.problems.rsp import Rsp
from rspbench.reporting.style import WIDTH, entrant_style, figure_style, plain_log_ticks

SUITES = ("tradeoff", "shared")
ALGORITHMS = ("anneal", "ivgga", "aea", "pacs", "fcfs-fast")
ALL = 10_000  # hours, which cover every ship
HOURS = (0, 2, 4, 8, 16, 32, ALL)
BUDGET = 1000  # evaluations for each plan
FORECAST_HOURS = (0, 4, 8, 16)


def runs(case: Problem, algorithm: str, seed: int) -> list[SolveResult]:
    """One run for each of `HOURS`."""
    # With full knowledge there is one plan, so it gets what a plan for each ship would spend.
    budgets = [BUDGET * (case.space().size if hours == ALL else 1) for hours in HOURS]
    return [
        solve(case, algorithm, lookahead=hours, budget=budget, seed=seed, track=False)
        for hours, budget in zip(HOURS, budgets, strict=True)
    ]


def mean_gaps(suite: str, algorithm: str) -> list[float]:
    """For each of `HOURS`, the mean gap in per cent. It prints them, and the changes for a ship."""
    table = [runs(case, algorithm, seed) for seed, case in enumerate(Rsp.suites()[suite].test)]
    columns = list(zip(*table, strict=True))
    gaps = [fmean(100 * (run.cost / run.reference - 1) for run in each) for each in columns]
    changes = [fmean(run.changes / len(run.schedule) for run in each) for each in columns]
    for name, values in (("gap, %", gaps), ("changes a ship", changes)):
        print(f"{suite:<10}{algorithm:<11}{name:<15}", *(f"{value:7.2f}" for value in values))
    return gaps


def print_forecast(suite: str, algorithm: str, forecast: bool) -> None:
    """For each of `FORECAST_HOURS`, print the mean gap in per cent and the changes in a run."""
    cells = []
    for hours in FORECAST_HOURS:
        settings = {"lookahead": hours, "forecast": forecast, "budget": BUDGET, "track": False}
        cases = enumerate(Rsp.suites()[suite].test)
        results = [solve(case, algorithm, seed=seed, **settings) for seed, case in cases]
        gap = fmean(100 * (run.cost / run.reference - 1) for run in results)
        cells.append(f"{gap:8.2f} ({fmean(run.changes for run in results):3.0f})")
    print(f"{suite:<10}{algorithm + ' --forecast' * forecast:<22}", *cells)


def draw(gaps: dict[str, dict[str, list[float]]], path: Path) -> None:
    with figure_style(""):
        figure = Figure(figsize=(WIDTH, 3.6), layout="constrained")
        for axes, suite in zip(figure.subplots(1, len(gaps), sharey=True), gaps, strict=True):
            for index, (algorithm, values) in enumerate(gaps[suite].items()):
                axes.plot(values[:-1], label=algorithm, **entrant_style(index).line())
                axes.plot(
                    len(values) - 1, values[-1], **entrant_style(index).dot()
                )  # another budget
            axes.set_xticks(range(len(HOURS)), [*map(str, HOURS[:-1]), "all"])
            axes.set(title=suite, xlabel="Hours of lookahead", yscale="log")
            axes.grid()
        plain_log_ticks(axes.yaxis)
        figure.axes[0].set_ylabel("Gap to the optimum\nwith full knowledge, %")
        figure.legend(handles=axes.lines[::2], loc="outside lower center", ncols=len(ALGORITHMS))
        figure.savefig(path)


if __name__ == "__main__" and sys.argv[1:] == ["--forecast"]:
    print(f"{'gap, % (changes a run) at hours':<32}", *(f"{n:8}      " for n in FORECAST_HOURS))
    for suite in ("tradeoff", "paper", "shared"):
        print_forecast(suite, "anneal", True)
        print_forecast(suite, "anneal", False)
        print_forecast(suite, "fcfs-fast", False)
elif __name__ == "__main__":
    print(f"{'hours':<36}", *(f"{hours:7}" for hours in HOURS))
    found = {suite: {name: mean_gaps(suite, name) for name in ALGORITHMS} for suite in SUITES}
    draw(found, Path(sys.argv[1] if sys.argv[1:] else "docs/images/lookahead.png"))
