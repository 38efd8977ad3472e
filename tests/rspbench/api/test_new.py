"""Templates: their names, and a problem with nothing to do with ships."""

import pytest

import rspbench
from rspbench import InputError
from support import write


def test_it_never_overwrites(cli):
    mine = write("mine.py", "precious")
    assert cli("new", "algorithm", "mine").code == 2 and mine.read_text() == "precious"


@pytest.mark.parametrize("name", ["my-sa2", "class", "algorithm", "DE"])
def test_an_awkward_name_still_gives_a_plugin_that_runs(name):
    result = rspbench.solve("paper-01", rspbench.new("algorithm", name), budget=9, track=False)
    assert (result.algorithm, result.evaluations) == (name.lower(), 9)


def test_algorithms_run_on_a_new_problem_unless_they_require_a_hint():
    options = {"problem": rspbench.new("problem", "vans"), "budget": 300, "track": False}
    for entry in rspbench.catalogue()["algorithms"]:
        if entry["problem"]:
            with pytest.raises(InputError, match=entry["problem"]):
                rspbench.solve("vans-1", entry["name"], **options)
        elif entry["multi_objective"]:
            with pytest.raises(InputError, match="cannot run with one objective"):
                rspbench.solve("vans-1", entry["name"], **options)
        elif entry["requires"]:
            with pytest.raises(InputError, match="release_times"):
                rspbench.solve("vans-1", entry["name"], **options)
        else:
            assert rspbench.solve("vans-1", entry["name"], **options).evaluations == 300
