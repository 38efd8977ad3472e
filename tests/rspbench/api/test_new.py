"""Templates: their names, and a problem with nothing to do with ships."""

import re
import shutil
from pathlib import Path

import pytest
import surface

import rspbench
from rspbench import InputError
from rspbench.plugins.registry import plugins_in_file
from support import ROOT, built_in, write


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


@pytest.mark.parametrize(
    "entry", rspbench.catalogue()["algorithms"], ids=lambda entry: entry["name"]
)
def test_a_copy_of_any_built_in_loads_alone_and_imports_only_public_names(entry):
    path = rspbench.new("algorithm", "sub/my-copy", from_=entry["name"])
    (copy,), original = plugins_in_file(path), built_in(entry["name"])
    assert copy.name == "my-copy" and copy.plugin.settings({}) == original.settings({})
    assert (copy.plugin.uses, copy.plugin.requires) == (original.uses, original.requires)
    sources = "".join(file.read_text("utf-8") for file in Path("sub").rglob("*.py"))
    assert sources.count("\n@algorithm") == 1
    assert set(re.findall(r"from (rspbench\S*) import", sources)) <= set(surface.MODULES)


@pytest.mark.parametrize("name", ["class", "visibility"])
def test_a_copy_may_have_an_awkward_name(name):
    (copy,) = plugins_in_file(rspbench.new("algorithm", name, from_="pacs"))
    assert copy.name == name and copy.plugin.function.__name__ == f"{name}_"


def test_a_copy_that_cannot_be_made_says_what_to_do(cli):
    write("mine_parts/notes.txt", "precious")
    for words, message in [
        ("mine --from pacs", "mine_parts exists already"),
        ("other --from pac", "Did you mean 'pacs'"),
        ("other --from pacs --compiled", "takes no template"),
    ]:
        answer = cli("new", "algorithm", *words.split())
        assert answer.code == 2 and message in answer.err
    assert not list(Path().rglob("*.py"))
    shutil.copy(ROOT / "algorithms" / "aco" / "acs.py", "by_hand.py")
    answer = cli("check", "by_hand.py")
    assert "No module named '.pacs'. To start from a built-in algorithm" in answer.out + answer.err


def course(algorithm):
    return rspbench.solve("tradeoff-07", algorithm, budget=3000, hints=False, track=False).cost


def test_a_copy_of_pacs_gives_its_costs_until_one_rule_is_edited():
    path = rspbench.new("algorithm", "mine", from_="pacs")
    source = path.read_text("utf-8")

    def edited(old, new):
        assert source.count(old) == 1
        write(path, source.replace(old, new))
        return course(path)

    assert (usual := course("pacs")) == course(path)
    # The farthest ship is now the most visible, which the speed-up cannot follow.
    assert edited("np.where(lead > floor, 1.0, 0.5) / np", "np") > usual
    assert edited("level + rho * (TAU0 - level)", "level * (1 - rho)") != usual
    assert edited("uniform(rng) * total", "total * 0") != usual
