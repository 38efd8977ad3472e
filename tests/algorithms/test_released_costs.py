"""Under an evaluation budget, the built-in searches take the same course as in release 0.2.0.

pymoo's and OR-Tools' algorithms are left out, because those libraries may change their course.
"""

import json
from pathlib import Path

import pytest

from rspbench import Search, load
from rspbench.execution.run import run_to_its_end
from rspbench.records.run import Task
from support import built_in

RELEASED = Path(__file__).parents[1] / "data" / "costs-of-0.2.0.json"


def course(name, instance, budget, params, with_hints):
    """The best cost, and the sum of all scores, which any other candidate would change."""
    algorithm, instance = built_in(name), load(instance)
    wanted = (*algorithm.requires, *algorithm.prefers, *algorithm.uses) if with_hints else ()
    objectives = ("waiting", "handling") if algorithm.multi_objective else ()
    hints = [hint for hint in wanted if hint in (*instance.hints(), "instance")]
    search = Search(instance, budget, seed=1, hints=hints, objectives=objectives)
    run_to_its_end(search, algorithm, Task(params, (), 1, budget))
    return [search.best_cost, search._counters.score_sum]


@pytest.mark.parametrize("run", json.loads(RELEASED.read_text()), ids=lambda run: str(run[:2]))
def test_a_search_takes_its_released_course(run):
    assert course(*run[:-1]) == pytest.approx(run[-1], rel=1e-12)
