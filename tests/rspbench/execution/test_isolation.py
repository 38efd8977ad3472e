"""Whatever a plugin does fails its own run, and no other."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
from reuse_plugins import OneWorker

from support import (
    RANDOM_LOOP,
    SMALL_STUDY,
    as_arguments,
    is_running,
    run_study,
    started,
    stored_runs,
    wait_for,
    write_algorithm,
)

MISDEEDS = {
    "raises": ("raise KeyError('x')", "error"),
    "exits": ("raise SystemExit", "error"),
    "dies": ("os.kill(os.getpid(), signal.SIGKILL)", "crashed"),
    "hangs": ("time.sleep(999)", "timeout"),
}


def test_a_study_finishes_and_shows_each_failure(store, cli):
    for name, (misdeed, _) in MISDEEDS.items():
        write_algorithm(f"{name}.py", f"if search.space.size == 8:\n    {misdeed}\n{RANDOM_LOOP}")
    write_algorithm("chatty.py", f"print('noise')\n{RANDOM_LOOP}")
    files = ",".join(f"{name}.py" for name in (*MISDEEDS, "chatty"))
    settings = {"algorithms": files, "runs": 1, "timeout": 5, "memory": 600, "workers": 2}
    answer = cli("compare", *as_arguments(SMALL_STUDY | settings), "--out", "out")
    assert answer.code == 1 and "noise" not in answer.out
    results = pd.read_csv("out/results.csv")
    failed = results[results.status != "ok"]
    assert dict(zip(failed.algorithm, failed.status, strict=True)) == {
        name: status for name, (_, status) in MISDEEDS.items()
    }
    assert len(results) == 10 and set(failed.instance) == {"paper-8x2"} and failed.cost.isna().all()
    in_store = {run.info.run_id for run in stored_runs("quick") if run.info.status == "FAILED"}
    assert in_store == set(failed.run_id)
    assert "raises.py:11: KeyError" in Path("out/report.html").read_text()
    assert pd.read_csv("out/ranking.csv").algorithm[0] == "chatty"


def test_a_run_that_takes_too_much_memory_fails_alone(store):
    # It has a study of its own, since filling the memory can take longer than a short timeout.
    hoard = "if search.space.size == 8:\n    hoard = np.ones(2**27)\n    time.sleep(999)"
    write_algorithm("hoards.py", f"{hoard}\n{RANDOM_LOOP}")
    _, runs = run_study(["hoards.py"], runs=1, timeout=120, memory=600)
    assert {run.instance: (run.status, run.cost is None) for run in runs} == {
        "paper-8x2": ("out-of-memory", True),
        "tradeoff-20x2": ("ok", False),
    }
    in_store = {run.info.run_id for run in stored_runs("quick") if run.info.status == "FAILED"}
    assert in_store == {run.run_id for run in runs if run.status != "ok"}


def test_failed_runs_and_trials_are_tried_again(store, monkeypatch, request, capsys):
    pool = OneWorker()  # for all three studies, each of which loads its plugins again
    request.addfinalizer(pool.stop)
    monkeypatch.setattr("rspbench.studies.workers.LocalPool", lambda *_: pool)
    body = f"assert not glob.glob('outage')\n{RANDOM_LOOP}"
    write_algorithm("mine.py", body, "flag: bool = True", "import glob")
    Path("outage").touch()
    trials, runs = run_study(["mine.py"], trials=2)
    assert {each.status for each in (*trials, *runs)} == {"error"}
    again, retried = run_study(["mine.py"], trials=2)
    assert [each.run_id for each in again] == [each.run_id for each in trials]
    assert sum(trial.evaluations for trial in trials) == 800
    assert "Making 4 stored test runs again: they failed" in capsys.readouterr().err
    assert [run.seconds for run in runs] != [run.seconds for run in retried]
    Path("outage").unlink()
    trials, runs = run_study(["mine.py"], trials=2)
    assert {each.status for each in (*trials, *runs)} == {"ok"}


def test_a_worker_that_holds_the_interpreter_dies_with_its_parent(store):
    write_algorithm("spins.py", "open('pid', 'w').write(str(os.getpid()))\nsum(range(10**14))")
    script = "from support import run_study; run_study(['spins.py'])"
    tests = str(Path(__file__).parents[2] / "helpers")
    command = [sys.executable, "-c", f"import sys; sys.path.append({tests!r}); {script}"]
    with started(command, stderr=subprocess.DEVNULL) as parent:
        pid = wait_for(lambda: Path("pid").exists() and Path("pid").read_text())
        worker = psutil.Process(int(pid))
        parent.kill()
        assert wait_for(lambda: not is_running(worker))
