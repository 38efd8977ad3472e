"""The RSP as a registered problem: order the ships, and give each a berth and a speed."""

from pathlib import Path
from typing import Any, ClassVar, Self

from rspbench import Bound, Schedule, Solution, Space, Started, Suite, problem

from . import kernels
from .arrays import Terminal, build_terminal
from .berth_moves import with_fewest_moves
from .call_list import SUFFIXES
from .forecast import expected_ships
from .generator import random_fields, resampled_calls
from .model import RspModel, Ship
from .objectives import objective_box
from .options import CallListOptions, GeneratorOptions
from .plain_check import build_schedule, decode, first_come_cost
from .replanning import executed_schedule, remaining_instance
from .suites import built_in_suites


@problem
class Rsp(RspModel):
    """Give each ship a berth, a place in the order and a speed, at the least total cost.

    A solution has three rows: the order of the ships, the berth of each ship, and its speed.
    `RspModel` describes the fields.
    """

    references = Path(__file__).with_name("references.csv")
    studies = Path(__file__).with_name("studies")
    suffixes = SUFFIXES
    ReadOptions: ClassVar = CallListOptions
    GenerateOptions: ClassVar = GeneratorOptions

    cost = staticmethod(kernels.cost)
    first_free = staticmethod(kernels.first_free)
    preselect = staticmethod(kernels.preselect)
    greedy = staticmethod(kernels.greedy)
    by_start = staticmethod(kernels.by_start)
    incremental = staticmethod(kernels.incremental)
    rebase = staticmethod(kernels.rebase)
    objective_values = staticmethod(kernels.objective_values)

    def space(self) -> Space:
        return Space(len(self.ships), (self.berths, len(self.handling_speeds())))

    def data(self) -> Terminal:
        return build_terminal(self)

    def check(self, solution: Solution) -> Schedule:
        return build_schedule(self, decode(self, solution))

    def remaining(self, now: float, items: list[int], started: Started) -> Self:
        return remaining_instance(self, now, items, started)

    def start_times(self, solution: Solution) -> list[float]:
        return [start for _, (start, _) in sorted(decode(self, solution).items())]

    def check_executed(self, started: Started) -> Schedule:
        return executed_schedule(self, started)

    def with_expected_items(self, seen: Self, now: float, lookahead: float) -> Self:
        ships = (*self.ships, *expected_ships(self, seen, now, lookahead))
        return self.model_copy(update={"ships": ships})

    def with_fewest_moves(self, planned: Started, announced: Started, started: Started) -> Started:
        return with_fewest_moves(self, planned, announced, started)

    def objectives(self) -> dict[str, tuple[float, float]]:
        return objective_box(self)

    def release_times(self) -> list[float]:
        return [ship.arrival for ship in self.ships]

    def scale(self) -> float:
        """Return the cost of first come, first served at the fastest speed."""
        return first_come_cost(self) or 1.0

    def facts(self) -> dict[str, Any]:
        return {"ships": len(self.ships), "berths": self.berths}

    def budgets(self) -> dict[str, int]:
        return {"paper": 1000 * len(self.ships) * self.berths}

    def bound(self, seconds: float) -> Bound:
        from .exact import solve_exactly

        terminal = self.data()
        shared = terminal.shared
        found = solve_exactly(
            *(terminal.arrival, terminal.hours, terminal.price, self.waiting_cost, self.berths),
            seconds=seconds,
            free_from=terminal.free_from,
            sharing=(shared.limit, shared.need, shared.held_at_first) if shared else None,
        )
        return Bound(found.solution, found.lower_bound, found.optimal)

    def similar(self, seed: int) -> Self:
        calls = resampled_calls(seed, self.release_times(), [s.containers for s in self.ships])
        return self.model_copy(update={"ships": tuple(Ship(**call) for call in calls)})

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        return built_in_suites(Rsp)  # not `cls`: a subclass may require further fields

    @classmethod
    def generate(cls, seed: int, options: GeneratorOptions) -> Self:
        return cls.model_validate(random_fields(seed, options))

    @classmethod
    def read(cls, path: Path, options: CallListOptions) -> Self | Suite:
        from .reading import read_call_list  # imported late, because workers never need it

        return read_call_list(cls, path, options)
