"""`check` passes sound plugins, and names the fault of each unsound one."""

import pytest

import rspbench
from rspbench import Domain
from rspbench.checking.algorithms import _extremes
from support import RANDOM_LOOP, write, write_algorithm

pytestmark = pytest.mark.usefixtures("warm_workers")

CATALOGUE = rspbench.catalogue()
BUILT_IN = [entry["name"] for kind in ("algorithms", "problems") for entry in CATALOGUE[kind]]


def faults(findings):
    return [f"{f.test}: {f.detail}" for f in findings if f.level == "fault"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_plugin_passes(name):
    findings = rspbench.check(name)
    warned = [finding.test for finding in findings if finding.level == "warning"]
    assert len(findings) > 3 and faults(findings) == []
    assert warned == [] or (name, warned) == ("fcfs", ["it beats random-search"])


@pytest.mark.parametrize(
    ("kind", "style", "most_lines"),
    [
        ("algorithm", "plain", 25),
        ("algorithm", "compiled", 25),
        ("algorithm", "pymoo", 15),
        ("problem", "plain", 60),
    ],
)
def test_a_new_plugin_is_short_and_passes(kind, style, most_lines):
    path = rspbench.new(kind, "mine", style=style)
    assert len(path.read_text().splitlines()) <= most_lines
    assert {finding.level for finding in rspbench.check(path)} == {"ok"}


START = "one = search.random_solution()\n"
UNSOUND = {
    "repeats item": START + "one[0, 0] = one[0, 1]\nsearch.evaluate(one)",
    "the choice -1": START + "one[1, 0] = -1\nsearch.evaluate(one)",
    "without evaluating": "return search.random_solution()",
    "loop go on without evaluating": "while True:\n    pass",
    # The unseeded draw never improves on the first solution, so the trace alone cannot show it.
    "search.rng": START + "one[0], one[2] = np.arange(one.shape[1]), search.space.choices[1] - 1\n"
    "search.evaluate(one)\n"
    "one[0], one[2] = np.random.permutation(one[0]), 0\nsearch.evaluate(one)",
    "With size = 0": START + "search.evaluate(one)\n1 / size",
    "With one item": START + "search.evaluate(one)\nsearch.rng.choice(one[0], 2, replace=False)",
}


@pytest.mark.parametrize("words", UNSOUND)
def test_an_unsound_algorithm_fails_with_the_cause(cli, words):
    write_algorithm("mine.py", UNSOUND[words], "size: Annotated[int, Range(0, 9)] = 5")
    answer = cli("check", "mine.py", "--timeout", 2 if "loop" in words else 20)
    assert answer.code == 1 and answer.out.count("FAIL") == 1 and words in answer.out


def test_losing_to_random_search_is_only_a_warning(cli):
    write_algorithm("mine.py", "search.evaluate(search.random_solution())")
    answer = cli("check", "mine.py")
    assert answer.code == 0 and "WARN  mine: it beats random-search" in answer.out


def test_a_file_that_does_not_load_is_a_fault_and_a_missing_one_bad_input(cli):
    write_algorithm("mine.py", RANDOM_LOOP, header="import nothing_of_the_kind")
    assert cli("check", "mine.py")[:1] == (1,) and cli("check", "mien.py")[:1] == (2,)


HINT = """
    @staticmethod
    @njit
    def greedy(data, solution):
        return 0.0

    def check("""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max(lengths)", "sum(lengths)", "Fix whichever is wrong"),
        ("np.zeros(vans)", "np.zeros(vans - 1)", "IndexError"),
        ("\n    def check(", HINT, "greedy() returns 0.0"),
        ("range(20, 40, 3)", "range(19, 40, 3)", "tunes on a test instance"),
    ],
)
def test_an_unsound_problem_fails_with_the_cause(old, new, words):
    path = rspbench.new("problem", "vans")
    assert old in path.read_text()
    write(path, path.read_text().replace(old, new))
    (fault,) = faults(rspbench.check(path))
    assert words in fault


def test_an_algorithm_that_needs_a_budget_fails_under_a_time_limit():
    write_algorithm("mine.py", f"np.zeros(search.budget)\n{RANDOM_LOOP}")
    (fault,) = faults(rspbench.check("mine.py"))
    assert "time limit" in fault and "search.budget" in fault


def test_a_conditional_parameter_is_tried_only_while_its_conditions_hold():
    domains = {
        "move": Domain("choice", choices=("swap", "insert")),
        "reach": Domain("int", 1, 9, when={"move": ("insert",)}),
    }
    tried = _extremes(domains, {"move": "swap", "reach": 3})
    with_reach = {(each["move"], each["reach"]) for each in tried if "reach" in each}
    assert with_reach == {("insert", 1), ("insert", 9)}


@pytest.mark.parametrize("declared", ["", "problem='flowshop'"])
def test_an_algorithm_that_reads_the_instance_is_tried_on_a_problem_that_fits(declared):
    path = write_algorithm("mine.py", f"search.instance.times\n{RANDOM_LOOP}")
    decorator = f"@algorithm(requires=['instance'], {declared})"
    write(path, path.read_text().replace("@algorithm", decorator))
    findings = rspbench.check(path)
    assert len(findings) > 3 and faults(findings) == []
