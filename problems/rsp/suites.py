"""The built-in RSP cases."""

from collections.abc import Iterator
from functools import cache
from itertools import product

from rspbench import Suite

from ..common.generating import numbered_cases
from .equipment import Shared
from .generator import random_fields
from .model import RspModel
from .options import GeneratorOptions

_PAPER_GAP = 2.0  # the mean number of hours between arrivals
_WAITING_COSTS = (1000, 2000, 4000)


def _paper_options(*sizes: tuple[int, int]) -> Iterator[GeneratorOptions]:
    for ships, berths in sizes:
        yield GeneratorOptions.model_validate(
            {"ships": ships, "berths": berths, "mean_gap": _PAPER_GAP}
        )


def _tradeoff_options(*ship_counts: int) -> Iterator[GeneratorOptions]:
    for index, (ships, berths) in enumerate(product(ship_counts, (2, 3, 4))):
        yield GeneratorOptions(
            ships=ships,
            berths=berths,
            # At the top speed this keeps the berths busy 87% of the time, however many there are.
            mean_gap=2 * _PAPER_GAP / berths,
            # The waiting costs rotate, so that each occurs with every size and number of berths.
            waiting_cost=_WAITING_COSTS[(index + index // 3) % 3],
            speeds="tradeoff",
        )


def _with_shared_cranes(case: RspModel) -> RspModel:
    # The paper's terminal has 2 berths and 12 yard cranes. Each further berth adds only the 3 that
    # the slowest speed needs, so that cranes are scarce at every size.
    shared = Shared(yard_cranes=6 + 3 * case.berths)
    return case.model_copy(update={"name": case.name.replace("paper", "shared"), "shared": shared})


@cache
def built_in_suites(problem: type[RspModel]) -> dict[str, Suite]:
    """Return the suites by name, with instances of the class `problem`."""

    def cases(prefix: str, options: Iterator[GeneratorOptions]) -> list[RspModel]:
        return numbered_cases(problem, prefix, random_fields, options)

    sizes = *product(range(16, 21), (2, 4, 6)), *product(range(30, 76, 5), (2,))
    paper = cases("paper", _paper_options(*sizes))
    sizes = *product((17, 20), (2, 4, 6)), *product((30, 45, 60, 75), (2,))
    train = cases("paper-train", _paper_options(*sizes))
    return {
        "paper": Suite("The paper's 25 cases, generated anew by its recipe", paper, train),
        "paper-small": Suite(
            "Cases 1-15: 16 to 20 ships on 2, 4 or 6 berths", paper[:15], train[:6]
        ),
        "paper-large": Suite("Cases 16-25: 30 to 75 ships on 2 berths", paper[15:], train[6:]),
        "tradeoff": Suite(
            "Congested cases of 20 to 75 ships on 2 to 4 berths, where speed has a price",
            cases("tradeoff", _tradeoff_options(20, 25, 30, 40, 50, 60, 70, 75)),
            cases("tradeoff-train", _tradeoff_options(25, 45, 65)),
        ),
        "shared": Suite(
            "The cases of 'paper', with 12, 18 or 24 yard cranes shared by 2, 4 or 6 berths",
            list(map(_with_shared_cranes, paper)),
            list(map(_with_shared_cranes, train)),
        ),
    }
