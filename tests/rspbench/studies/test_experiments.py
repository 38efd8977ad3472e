"""Ablation, the lead by facts, the CPU clock and forbidden settings."""

import sys
from pathlib import Path

import pytest

import rspbench
from rspbench import InputError
from rspbench.comparison import findings_of
from rspbench.reporting.fact_views import facts_table
from support import RANDOM_LOOP, RSP_DATA, SMALL_STUDY, run_study, write, write_algorithm

CASE = str(RSP_DATA / "paper-8x2.json")
SWITCHES = """
from typing import Annotated, Literal
from rspbench import Range, algorithm

@algorithm
def mine(search, descend: bool = True, idle: bool = True, forget: bool = True,
         start: Literal["random", "same"] = "random", n: Annotated[int, Range(1, 9)] = 1):
    current = search.random_solution()
    cost = search.evaluate(current)
    while not search.done:
        if forget and search.evaluations % 40 == 0:
            current = search.random_solution()
            cost = search.evaluate(current)
        new = search.evaluate(candidate := search.neighbour(current))
        if new <= cost or not descend:
            current, cost = candidate, new
"""


@pytest.mark.figures
def test_an_ablation_tells_a_helpful_a_useless_and_a_harmful_switch(store, warm_workers):
    write("mine.py", SWITCHES)
    study = {"instances": "tradeoff", "budget": 300, "runs": 1, "trials": 0, "workers": 1}
    found = rspbench.compare(ablate="mine.py", **study, out="out")
    effects = dict(zip(found.ablation.variant, found.ablation.effect, strict=True))
    assert effects == {
        "mine descend=False": "helps",
        "mine idle=False": "no significant effect",
        "mine start=same": "no significant effect",
        "mine forget=False": "harms",
    }
    gaps = found.results.groupby("algorithm").gap.mean()
    assert found.ablation.worth.tolist() == pytest.approx(list(gaps[list(effects)] - gaps["mine"]))
    assert found.record.focus == "mine" and "In mine, descend (by " in found.verdict
    assert "start from random to same" in Path("out/paper/method.md").read_text()
    assert Path("out/paper/figures/ablation.pdf").exists() and Path("out/ablation.csv").exists()
    assert rspbench.compare("out/study/study.toml", workers=1).ablation.equals(found.ablation)
    analysed = rspbench.analyse("out/results.csv", track=False)
    assert analysed.verdict == found.verdict and analysed.ablation.equals(found.ablation)

    table, results = facts_table(findings_of(found)), found.results
    by_ships = results.pivot_table("gap", "fact.ships", "algorithm")
    for row in table.rows[: len(by_ships)]:
        lead = by_ships.loc[int(row[1]), table.header[3].text] - by_ships.loc[int(row[1]), "mine"]
        assert float(row[3]) == pytest.approx(100 * lead, abs=0.5)


def test_an_ablation_holds_the_switches_and_tunes_the_rest(store, warm_workers):
    write("mine.py", SWITCHES)
    trials, _ = run_study("mine.py,fcfs", ablate="mine", trials=2, budget=5, runs=1)
    assert {tuple(trial.params) for trial in trials} == {("n",)} and len(trials) == 10
    for wanted, message in {"fcfs": "has no switch", "mien": "Did you mean 'mine'"}.items():
        with pytest.raises(InputError, match=message):
            run_study("mine.py,fcfs", ablate=wanted)


def test_the_cpu_clock_does_not_count_waiting_and_the_wall_clock_says_so(store, warm_workers):
    write_algorithm(
        "naps.py",
        "time.sleep(0.3 * bool(search.evaluate(search.random_solution())))\n" + RANDOM_LOOP,
    )
    study = SMALL_STUDY | {"algorithms": "naps.py,fcfs", "budget": None, "seconds": 0.2, "runs": 1}
    wall, cpu = (rspbench.compare(**study, clock=clock) for clock in ("wall", "cpu"))
    assert "runs starved of CPU time" in wall.qualified_headline and "--clock cpu" in str(
        wall.advice
    )
    assert wall.results.evaluations[0] == 1 and wall.results.cpu_seconds[0] < 0.1
    assert "starved" in rspbench.analyse(wall, track=False).qualified_headline
    assert cpu.results.evaluations[0] > 1 and cpu.results.cpu_seconds[0] >= 0.2 and not cpu.caveats
    assert (
        "0.2 s of CPU time" in " ".join(str(cpu).split())
        and "--clock cpu" in cpu.results.command[0]
    )
    with pytest.raises(InputError, match="Add --seconds"):
        rspbench.compare(**SMALL_STUDY, clock="cpu")


def test_the_cpu_clock_counts_a_program_and_its_children():
    write("spin.py", "print([list(range(8)), [0] * 8, [0] * 8], flush=True)\nwhile True: pass")
    body = f"run_program(search, ['sh', '-c', '{sys.executable} spin.py; true'])\n"
    body += "search.log('own', time.process_time() - began)"
    header = "from rspbench.algorithms.external import run_program"
    write_algorithm(
        "mine.py",
        f"search.evaluate_batch([search.random_solution()])\nbegan = time.process_time()\n{body}",
        header=header,
    )
    found = rspbench.solve(CASE, "mine.py", seconds=1, clock="cpu", track=False)
    assert found.seconds >= 1 and found.logs["own"].values[0] < 0.5 and found.evaluations == 2


FORBIDDING = """
from typing import Annotated, Literal
from rspbench import Range, algorithm, tuner

@algorithm(forbidden=[lambda low, high: low >= high, lambda kind, low: kind == "b" and low > 0.5])
def mine(search, low: Annotated[float, Range(0, 1)] = 0.1,
         high: Annotated[float, Range(0, 1)] = 0.2, kind: Literal["a", "b"] = "a"):
    assert low < high and not (kind == "b" and low > 0.5)
    for _ in range(1 + int(50 * low)):
        search.evaluate(search.random_solution())

@tuner
class Blind:
    def __init__(self, domains, defaults, seed):
        self.random, self.first = __import__("random").Random(seed), [defaults]
    def ask(self):
        drawn = {name: self.random.random() for name in ("low", "high")}
        return self.first.pop() if self.first else drawn
    def tell(self, score):
        pass
"""


@pytest.mark.parametrize("tuner", ["race", "tpe", "mine.py"])
def test_no_trial_is_spent_on_a_forbidden_setting(tuner, store, warm_workers):
    write("mine.py", FORBIDDING)
    trials, _ = run_study("mine.py", trials=15, tuner=tuner, runs=1)
    assert [trial.status for trial in trials] == ["ok"] * 15
    assert len({str(trial.params) for trial in trials}) == 15


def test_nothing_else_runs_a_forbidden_setting(store, warm_workers):
    write("mine.py", FORBIDDING)
    with pytest.raises(InputError, match=r"mine forbids the setting low = 0\.9, high = 0\.2"):
        rspbench.solve(CASE, "mine.py", params={"low": 0.9})
    assert "error" not in {finding.level for finding in rspbench.check("mine.py")}
    swept = rspbench.sweep("mine.py", "low", instances=CASE, runs=1, workers=1)
    assert set(swept.status) == {"ok"} and swept.value.max() < 0.2
    for old, new, message in [
        ("low >= high", "low < high", "defaults are forbidden"),
        ("lambda low, high:", "lambda low, hig:", "Did you mean 'high'"),
    ]:
        with pytest.raises(InputError, match=message):
            rspbench.solve(CASE, write("mine.py", FORBIDDING.replace(old, new)))
