"""Stored versions: what is kept, that it runs on its own, and that a study can be restored."""

import gzip
import importlib
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rspbench
from rspbench.reuse import snapshot
from support import RSP_DATA, SMALL_STUDY, stored_runs, write, write_algorithm

STUDY = SMALL_STUDY | {"budget": 999}
DRAWS = "for _ in range({}):\n    search.evaluate(search.random_solution())"


@pytest.fixture(autouse=True)
def _quick_studies(monkeypatch, request, store, tmp_path):
    if "new_workers" not in request.fixturenames:
        request.getfixturevalue("warm_workers")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def new_workers():
    """For a test that edits only data: a warm worker would remember what it read before."""


def compare(algorithms, **settings):
    return rspbench.compare(**STUDY | settings, algorithms=algorithms)


def of(comparison, label, column="cost"):
    return comparison.results.query("algorithm == @label")[column].tolist()


def draws(comparison):
    return dict(comparison.results.groupby("algorithm").evaluations.max())


def all_bytes(folder="mlruns"):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return b"".join(
        gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes() for p in files
    )


def test_edited_and_deleted_files_come_back_and_run_as_they_did(cli):
    made, contents = [], []
    for number in (1, 2, 3):
        write_algorithm("mine.py", DRAWS.format(f"helper.N * {number}"), header="import helper")
        Path("helper.py").write_bytes(f"# é\r\nN = {number * 10}\r\n".encode())
        contents.append({name: Path(name).read_bytes() for name in ("helper.py", "mine.py")})
        made.append(compare("mine.py,fcfs"))
    assert "previous version" not in str(made[0]) + str(compare("mine.py,fcfs"))
    new, old = (np.array(of(made[index], "mine")) for index in (2, 1))
    gaps = [f"{100 * np.mean(of(made[index], 'mine', 'gap')):.0f}" for index in (2, 1)]
    line = " ".join(str(made[2]).split()).partition("mine@3 against the previous version, ")[2]
    assert line.startswith("mine@2, on 4 shared runs: mean gap ") and "signif" not in line
    assert f"lower in {(new < old).sum()} and higher in {(new > old).sum()}." in line
    assert [f"{float(w[:-1]):.0f}" for w in line.replace(",", "").split() if w[-1] == "%"] == gaps

    both = compare("mine.py,mine@previous,mine@3")
    assert draws(both) == {"mine": 90, "mine@2": 40, "mine@3": 90} and both.record.focus == "mine"
    Path("mine.py").unlink(), Path("helper.py").unlink()
    reused, fresh = compare("mine@2,fcfs"), compare("mine@2,mine@1", fresh=True)
    assert of(reused, "mine@2", "run_id") == of(made[1], "mine", "run_id")
    assert of(fresh, "mine@2") == of(made[1], "mine") and of(fresh, "mine@1") == of(made[0], "mine")
    assert not set(of(fresh, "mine@2", "run_id")) & set(of(made[1], "mine", "run_id"))

    assert cli("versions", "mine", "--get", 2, "--out", "old").code == 0
    assert {path.name: path.read_bytes() for path in Path("old").iterdir()} == contents[1]
    assert "differs, so nothing" in cli("versions", "mine", "--get", 3, "--out", "old").err
    assert "\n-N = 20\n+N = 30\n" in cli("versions", "mine", "--diff", 2, 3).out
    listed = cli("versions", "mine").out
    assert listed.count("helper.py +1 -1, mine.py +1 -1") == 2 and "mine@4" not in listed
    rows = [run.data for run in reversed(stored_runs("comparisons"))][:3]
    assert [row.tags["version"] for row in rows] == ["mine@1", "mine@2", "mine@3"]
    last = rows[2].metrics
    assert last["gap_percent"] == pytest.approx(last["gap_by_version.mine"], abs=0.001)
    assert (
        len({run.info.run_name for run in stored_runs("quick") if "mine" in run.info.run_name})
        == 12
    )


def test_a_version_has_its_own_helpers_and_data_beside_todays(monkeypatch, new_workers):
    monkeypatch.syspath_prepend(Path.cwd())
    body = DRAWS.format("aid.N + int(open('data/n.txt').read()) + __import__('la' + 'te').N")
    write_algorithm("mine.py", body, header="import aid")
    made = []
    for aid, data, late in ((1, 10, 100), (1, 20, 100), (2, 20, 200)):
        (
            write("aid.py", f"N = {aid}"),
            write("data/n.txt", str(data)),
            write("late.py", f"N = {late}"),
        )
        made.append(compare("mine.py", trials=0))
    todays = importlib.import_module("aid")
    expected = {"mine@1": 111, "mine": 222, "mine@2": 121}
    reused = compare("mine@1,mine.py,mine@2")
    assert draws(reused) == expected and sys.modules["aid"] is todays
    assert of(reused, "mine@1", "run_id") == of(made[0], "mine", "run_id")
    assert draws(compare("mine@1,mine.py,mine@2", fresh=True)) == expected
    write("aid.py", "N = 1"), write("late.py", "N = 100"), write("data/n.txt", "30")
    assert draws(compare("mine@2,mine.py,mine@1")) == {"mine@2": 121, "mine": 131, "mine@1": 111}
    assert rspbench.solve(STUDY["instances"][0], "mine@3", track=False).evaluations == 222
    del sys.modules["aid"]


def test_a_version_reuses_its_tuning_and_a_comment_makes_a_version_but_no_run():
    parameter = "n: Annotated[int, Range(1, 99, log=True)] = 5"
    write_algorithm("mine.py", DRAWS.format("n"), parameter)
    first = compare("mine.py", trials=3)
    write_algorithm("mine.py", DRAWS.format("n") + "  # why", parameter)
    second = compare("mine.py,mine@1", trials=3)
    assert "the same costs" in " ".join(str(second).split())
    assert set(second.tuning.run_id) == set(first.tuning.run_id)
    assert set(second.results.run_id) == set(first.results.run_id) and len(second.results) == 16


def test_only_what_was_read_is_stored_once_and_no_secret(capsys, monkeypatch, new_workers):
    monkeypatch.setattr(snapshot, "MOST_BYTES", 50_000)
    names = ["table.txt", ".env", "api_key.txt", "big.txt"]
    for name in [*names, "unread.txt", "build/a.txt", "build/.netrc"]:
        write(name, f"<in {name}>" + "x" * 60_000 * (name == "big.txt"))
    body = f"[open(name).read() for name in {names}]\nwith declared_inputs('build'): pass\n"
    for count in (1, 2):
        header = "from rspbench import declared_inputs"
        write_algorithm("mine.py", body + DRAWS.format(count), header=header)
        compare("mine.py")
    stored, told = all_bytes(), capsys.readouterr().err
    assert stored.count(b"<in ") == 2 and b"<in table.txt>" in stored and b"<in build/a" in stored
    assert all(name in told for name in (".env", "api_key.txt", "build/.netrc", "big.txt"))
    write("big.txt", "y" * 60_000)
    assert compare("mine.py").record.plugin_versions[0].number == 3


def test_a_program_is_stored_with_its_declared_inputs(new_workers):
    header = "from rspbench.algorithms.external import run_program"
    write_algorithm("mine.py", "run_program(search, ['./solve'], inputs=['n'])", header=header)
    solution = [list(range(8)), [0] * 8, [0] * 8]
    write("solve", f"#!/bin/sh\nfor i in $(cat n/times); do echo '{solution}'; done").chmod(0o755)
    for times in ("1 2", "1 2 3"):
        write("n/times", times)
        compare("mine.py", instances=STUDY["instances"][:1])
    again = compare("mine.py,mine@1", instances=STUDY["instances"][:1], fresh=True)
    assert draws(again) == {"mine": 3, "mine@1": 2}


def test_an_absolute_path_to_an_edited_file_is_refused():
    write_algorithm("mine.py", DRAWS.format(f"int(open({str(Path('n').resolve())!r}).read())"))
    write("n", "3"), compare("mine.py"), write("n", "4")
    with pytest.raises(rspbench.RunError, match="mine@1 finds n by an absolute path"):
        compare("mine@1", fresh=True)


def test_reading_the_store_runs_no_stored_code(cli):
    write_algorithm("mine.py", DRAWS.format(3), header=f"open({str(Path('ran').resolve())!r}, 'w')")
    compare("mine.py,fcfs")
    Path("mine.py").unlink(), Path("ran").unlink()
    for words in ("report latest --json", "versions", "restore latest --out r"):
        assert cli(*words.split()).code == 0
    assert Path("r/mine.py").exists() and not Path("ran").exists()
    for wanted, words in {
        "mine@7": "no version 7 of mine. The newest is 1",
        "mien@1": "Did you mean",
        "mine@last": "Write mine@2 or mine@previous",
        "r/mine.py,mine@previous": "mine has no previous version",
    }.items():
        assert words in cli("compare", "--algorithms", wanted).err
    next(Path("mlruns").glob("artifacts/rspbench-versions*/*/*/source/mine.py")).write_text("")
    assert "missing or damaged" in cli("compare", "--algorithms", "mine@1").err


def test_the_git_commit_is_recorded():
    write_algorithm("mine.py", DRAWS.format(3))
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for words in ("init -q", "add mine.py", "commit -qm first"):
        subprocess.run([*git, *words.split()], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    compare("mine.py"), write_algorithm("mine.py", DRAWS.format(4)), compare("mine.py")
    assert [each.commit for each in rspbench.versions("mine")] == [commit, f"{commit}+changes"]


NOTEBOOK = """
import linecache, sys
def cell(text):  # as IPython runs one
    name = f"<cell {len(linecache.cache)}>"
    linecache.cache[name] = (len(text), None, text.splitlines(True), name)
    exec(compile(text, name, "exec"), globals())
cell('''
import numpy as np, rspbench
from typing import Annotated, NamedTuple
from rspbench import Range, algorithm
import helper
rspbench.Comparison.html = lambda _: ""
UNUSED, TABLE, FACTOR = "<a secret>", np.array([[1.5, 2.0]]), 2
class Count(NamedTuple):
    n: int
''')
cell('''
def count(n):
    return Count(int(TABLE[0, 1]) * FACTOR * n + helper.N)
@algorithm
def walk(search, n: Annotated[int, Range(1, 9)] = 3):
    for _ in range(count(n).n):
        search.evaluate(search.random_solution())
''')
STUDY = %r
rspbench.compare(algorithms=[walk], **STUDY)
FACTOR = 3
print(rspbench.compare(algorithms=[walk, "walk@previous"], **STUDY).results.evaluations.tolist())
FACTOR = __import__("fractions").Fraction(4)
cell("def count(n): return Count(int(FACTOR))")
rspbench.compare(algorithms=[walk], **STUDY)
"""


def test_an_algorithm_from_a_notebook_is_stored_as_far_as_it_has_a_source():
    write("helper.py", "N = 100")
    done = subprocess.run([sys.executable, "-c", NOTEBOOK % STUDY], capture_output=True, text=True)
    assert done.stdout.strip() == str([118] * 4 + [112] * 4), done.stderr
    assert "Reused 4 of 8" in done.stderr and b"<a secret>" not in all_bytes()
    Path("helper.py").unlink()
    assert draws(compare("walk@1,walk@2", fresh=True)) == {"walk@1": 112, "walk@2": 118}
    with pytest.raises(rspbench.InputError, match="walk@3 cannot run, because FACTOR could not"):
        compare("walk@3")


def test_a_value_that_a_script_set_makes_a_version_that_cannot_run(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    write_algorithm("imported.py", DRAWS.format("N"), header="N = 3")
    module = importlib.import_module("imported")
    first = compare([module.imported])
    module.N = 5
    compare([module.imported])
    assert of(compare("imported@1"), "imported@1", "run_id") == of(first, "imported", "run_id")
    with pytest.raises(rspbench.InputError, match=r"a script changed imported\.N"):
        compare("imported@2")
    del sys.modules["imported"]


PROBLEM = """
from pathlib import Path
import numpy as np
from numba import njit
from rspbench import Problem, Schedule, Space, problem

@njit
def cost(weights, solution):
    return (weights * solution[0]).sum()

@problem
class Line(Problem):
    weights: list[float]
    suffixes = (".txt",)
    cost = staticmethod(cost)

    @classmethod
    def read(cls, path, options):
        return cls(weights=path.read_text().split())

    def space(self):
        return Space(len(self.weights), [])

    def scale(self):
        return float(Path(__file__).with_name("scale.dat").read_text())

    def data(self):
        return np.array(self.weights) * float(Path("data/factor.dat").read_text())

    def check(self, solution):
        return Schedule(float(self.data() @ solution[0]))
"""


def test_a_restored_study_gives_the_same_costs_and_verdict_elsewhere(
    _empty_store, cli, monkeypatch, new_workers
):
    monkeypatch.chdir(write("project/line.py", PROBLEM).parent)
    shutil.copytree(_empty_store, "mlruns")
    write("scale.dat", "7"), write("data/factor.dat", "2")
    for number in range(9):
        write(f"cases/c{number}.txt", " ".join(map(str, np.random.default_rng(number).random(9))))
    write("known.csv", "instance,value,kind\nc1,1.25,best-known")
    study = {"problem": "line.py", "instances": "cases", "train": [], "references": "known.csv"}
    study |= {"trials": 2, "runs": 2, "tunings": 2}
    for extra in (0, 200):
        body = DRAWS.format("n + int(open('data/extra.dat').read())")
        write_algorithm("mine.py", body, "n: Annotated[int, Range(1, 3)] = 1")
        write("data/extra.dat", str(extra))
        first = compare("mine.py" + ",mine@1" * bool(extra), **study)
    assert [sorted(each.files) for each in rspbench.versions()] == [
        ["data/factor.dat", "line.py", "scale.dat"],
        *[["data/extra.dat", "mine.py"]] * 2,
    ]
    write("data/factor.dat", "3")  # the old runs of mine@1 are of another problem now
    assert of(compare("mine@1", **study), "mine@1") == pytest.approx(
        1.5 * np.array(of(first, "mine@1"))
    )
    for row in first.results.iloc[[0, 15, -1]].itertuples():
        answer = cli(*shlex.split(row.command)[1:], "--no-track", "--json")
        assert f'"cost": {row.cost!r}' in answer.out, answer.err

    rspbench.restore(first.run_id[:8], out="restored")
    first.save("out")
    assert all_bytes("restored").count(str(Path.cwd()).encode()) == 0
    assert not subprocess.run(["diff", "-r", "restored", "out/study"]).returncode
    monkeypatch.chdir(shutil.move("restored", "../moved"))
    shutil.rmtree("../project"), shutil.rmtree("../cache"), shutil.copytree(_empty_store, "mlruns")
    again = rspbench.compare("study.toml", workers=1)
    columns = ["algorithm", "variant", "instance", "seed", "cost", "gap"]
    assert again.results[columns].equals(first.results[columns]) and not again.failures
    assert again.verdict == first.verdict and "rspbench==" in Path("requirements.txt").read_text()
    assert f"install rspbench {rspbench.__version__} from" in Path("README.md").read_text()


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithms": "pacs,aea", "equal_hints": True, "trials": 2},
        {"algorithms": "pacs,fcfs", "hints": False, "decoder": "greedy", "berths": 3},
        {"algorithms": "pacs", "lookahead": 0, "budget": 30},
        {"algorithms": "random-search", "objectives": "waiting,handling"},
    ],
)
def test_the_command_of_a_row_repeats_its_run(settings, cli):
    instances = ["tradeoff-01", str(RSP_DATA / "tradeoff-20x2.json")]
    study = SMALL_STUDY | {"instances": instances, "runs": 1, "store": "mlruns"} | settings
    results = rspbench.compare(**study).results
    assert ("--comparison" in results.command[0]) == ("berths" in settings)
    pages = {run.info.run_id: run.data.tags["mlflow.note.content"] for run in stored_runs("quick")}
    for row in results.itertuples():
        assert (
            f'"cost": {row.cost!r}'
            in cli(*shlex.split(row.command)[1:], "--no-track", "--json").out
        )
        assert row.command in pages[row.run_id]


def test_failures_are_counted_explained_and_listed_once():
    body = "assert n == 1 and search.space.size < 9, 'too large'\n" + DRAWS.format(1)
    write_algorithm("mine.py", body, "n: Annotated[int, Range(1, 99)] = 1")
    for _ in range(2):
        comparison = compare("mine.py,fcfs", trials=2)
    page, failed = stored_runs("comparisons")[0], len({r.run_id for r in comparison.failures})
    assert (
        page.data.metrics["failures"] == failed + 2
        and f"[mine@1, {failed + 2} failed]" in page.info.run_name
    )
    assert all(w in page.data.tags["mlflow.note.content"] for w in ("too large", "2 failed trials"))
    assert sum(run.data.tags["status"] != "ok" for run in stored_runs("quick")) == failed > 0
    assert all(
        "too large" in t.data.tags["mlflow.note.content"] for t in stored_runs("quick/tuning")
    )


def test_a_restored_study_of_an_old_version_gains_no_focus():
    write_algorithm("mine.py", DRAWS.format(3))
    compare("mine.py")
    old = compare("mine@1,fcfs")
    assert old.record.focus is None
    rspbench.analyse(old)  # which `latest` passes over, since it cannot run
    assert rspbench.compare(rspbench.restore(out="restored"), workers=1).record.focus is None
