"""The built-in cases. An instance's name seeds it, so none may be renamed."""

from functools import cache
from itertools import product
from typing import Any

from rspbench import Suite

from .equipment import DEARER_WHEN_FASTER
from .generator import random_calls
from .model import RspModel

Fields = dict[str, Any]
_PAPER_GAP = 2.0
_WAITING_COSTS = (1000, 2000, 4000)


def _paper(name: str, ships: int, berths: int) -> Fields:
    calls = random_calls(name, ships, _PAPER_GAP)
    return {"name": name, "berths": berths, "ships": calls}


def _tradeoff(name: str, ships: int, berths: int, waiting_cost: int) -> Fields:
    # At the top speed this keeps the berths busy 87% of the time, however many there are.
    calls = random_calls(name, ships, 2 * _PAPER_GAP / berths)
    fields = {"name": name, "berths": berths, "waiting_cost": waiting_cost, "ships": calls}
    return fields | {"speeds": DEARER_WHEN_FASTER}


def _shared(case: Fields) -> Fields:
    # The paper's terminal has 2 berths and 12 yard cranes. Each further berth adds the slowest
    # speed's 3, so that cranes are short at every size.
    name, cranes = case["name"].replace("paper", "shared"), 6 + 3 * case["berths"]
    return case | {"name": name, "shared": {"yard_cranes": cranes}}


@cache
def built_in_suites(problem: type[RspModel]) -> dict[str, Suite]:
    """The suites by name, with instances of the class `problem`."""

    def suite(description: str, *parts: list[Fields]) -> Suite:
        return Suite(description, *(list(map(problem.model_validate, part)) for part in parts))

    shapes = [*product(range(16, 21), (2, 4, 6)), *product(range(30, 76, 5), (2,))]
    paper = [_paper(f"paper-{case:02}", *shape) for case, shape in enumerate(shapes, start=1)]
    shapes = [*product((17, 20), (2, 4, 6)), *product((30, 45, 60, 75), (2,))]
    train = [_paper(f"paper-train-{case:02}", *shape) for case, shape in enumerate(shapes, start=1)]
    # Waiting costs rotate, so that each meets every size and every number of berths.
    tradeoff = [
        _tradeoff(f"tradeoff-{index + 1:02}", *shape, _WAITING_COSTS[(index + index // 3) % 3])
        for index, shape in enumerate(product((20, 25, 30, 40, 50, 60, 70, 75), (2, 3, 4)))
    ]
    tradeoff_train = [
        _tradeoff(
            f"tradeoff-train-{index + 1:02}", *shape, _WAITING_COSTS[(index + index // 3) % 3]
        )
        for index, shape in enumerate(product((25, 45, 65), (2, 3, 4)))
    ]
    return {
        "paper": suite("The paper's 25 cases, generated anew by its recipe", paper, train),
        "paper-small": suite(
            "Cases 1-15: 16 to 20 ships on 2, 4 or 6 berths", paper[:15], train[:6]
        ),
        "paper-large": suite("Cases 16-25: 30 to 75 ships on 2 berths", paper[15:], train[6:]),
        "tradeoff": suite(
            "Congested cases of 20 to 75 ships on 2 to 4 berths, where speed has a price",
            tradeoff,
            tradeoff_train,
        ),
        "shared": suite(
            "The cases of 'paper', with 12, 18 or 24 yard cranes shared by 2, 4 or 6 berths",
            list(map(_shared, paper)),
            list(map(_shared, train)),
        ),
    }
