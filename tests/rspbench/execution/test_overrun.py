"""A run that outlives its time limit is ended, and keeps what it had handed in."""

import pytest

import rspbench
from rspbench.problems.flowshop import Flowshop
from support import run_study, write, write_algorithm

SHOP = Flowshop(name="shop", times=((5, 1, 3), (1, 5, 3)))
HANDS_IN = "search.evaluate(np.array([[0, 2, 1]]))\nsearch.evaluate(np.array([[1, 2, 0]]))\n"
ENDLESS = {
    "sleeps": "time.sleep(999)",
    "compiled": "spin(np.ones(1))",
}
SPIN = "@njit\ndef spin(flag):\n    while flag[0] > 0:\n        flag[0] = flag[0] % 7 + 1"


def test_solve_ends_it_after_the_grace(monkeypatch, capsys):
    monkeypatch.setattr("rspbench.execution.overrun.grace_of", lambda _: 0.1)
    write_algorithm("stuck.py", HANDS_IN + "while True: pass")
    result = rspbench.solve(SHOP, "stuck.py", seconds=0.5, track=False)
    assert (result.cost, result.evaluations) == (10, 2)
    assert "went on after its time limit" in capsys.readouterr().err


@pytest.mark.usefixtures("store", "warm_workers")
def test_a_study_ends_even_compiled_code_that_never_returns():
    for name, endless in ENDLESS.items():
        file = write_algorithm(f"{name}.py", f"{HANDS_IN}search.instance\n{endless}", header=SPIN)
        write(file, file.read_text().replace("@algorithm", "@algorithm(uses=['instance'])"))
    study = {"instances": [SHOP], "train": [], "runs": 1, "workers": 2}
    _, runs = run_study([f"{name}.py" for name in ENDLESS], **study, seconds=0.5)
    results = [(run.status, run.cost, run.evaluations, run.hints) for run in runs]
    assert results == [("ok", 10, 2, ("instance",))] * 2


@pytest.mark.usefixtures("store", "warm_workers")
def test_a_slow_import_is_not_taken_for_an_overrun():
    write("slow.py", "import time; time.sleep(5)")  # longer than the limit and both graces
    write_algorithm("mine.py", HANDS_IN.replace("\n", "\nimport slow\n", 1))
    _, (run,) = run_study(["mine.py"], instances=[SHOP], train=[], runs=1, seconds=0.5)
    assert (run.status, run.cost, run.evaluations) == ("ok", 10, 2)
