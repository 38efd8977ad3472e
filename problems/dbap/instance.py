"""The DBAP as a registered problem: order the ships, and give each a berth."""

from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from rspbench import Bound, Problem, Schedule, Solution, Space, Suite, problem

from ..common.arrays import Integers
from . import kernels
from .generator import GeneratorOptions, first_come_schedule, random_fields, resampled_fields
from .parts import MOST_BERTHS, MOST_SHIPS, Berth, Ship
from .plain_check import check_solution
from .reading import read_fields
from .suites import built_in_suites

_MOST_NAMED = 5  # the most ships that `remarks` names


@problem
class Dbap(Problem):
    """Give each ship a berth and a place in the order, for the least weighted time in port.

    A solution has two rows: the order of the ships, and the berth of each ship.

    Attributes:
        berths: The berths of the port.
        ships: The ships to be served.
    """

    references = Path(__file__).with_name("references.csv")
    suffixes = (".txt", ".dat")
    GenerateOptions: ClassVar = GeneratorOptions

    berths: tuple[Berth, ...] = Field(min_length=1, max_length=MOST_BERTHS, fail_fast=True)
    ships: tuple[Ship, ...] = Field(min_length=1, max_length=MOST_SHIPS, fail_fast=True)

    cost = staticmethod(kernels.cost)
    first_free = staticmethod(kernels.first_free)
    greedy = staticmethod(kernels.greedy)
    by_start = staticmethod(kernels.by_start)
    incremental = staticmethod(kernels.incremental)
    rebase = staticmethod(kernels.rebase)

    @model_validator(mode="after")
    def _has_a_time_for_each_berth(self) -> Self:
        for number, ship in enumerate(self.ships, start=1):
            if len(ship.handling) != len(self.berths):
                raise ValueError(
                    f"ship {number} has {len(ship.handling)} handling times for {len(self.berths)} "
                    "berths. Give one for each berth, with null where it is forbidden"
                )
        return self

    def remarks(self) -> list[str]:
        """Name the ships that make the instance infeasible on their own."""
        port = self.data()
        finish = np.maximum(port.arrival[:, None], port.opens) + port.handling
        in_time = (port.handling > 0) & (finish <= np.minimum(port.deadline[:, None], port.closes))
        return [
            f"Ship {self.ships[index].name or index + 1} cannot finish in time even with the port "
            "to itself, so no schedule is feasible."
            for index in np.flatnonzero(~in_time.any(axis=1))[:_MOST_NAMED]
        ]

    def space(self) -> Space:
        allowed = [[hours is not None for hours in ship.handling] for ship in self.ships]
        return Space(len(self.ships), [len(self.berths)], [allowed])

    def data(self) -> kernels.Port:
        def times(values: list[int | None]) -> Integers:
            return np.array([kernels.NEVER if at is None else at for at in values], np.int64)

        ships, berths = self.ships, self.berths
        return kernels.Port(
            arrival=times([ship.arrival for ship in ships]),
            handling=np.array(
                [[hours or 0 for hours in ship.handling] for ship in ships], np.int64
            ),
            deadline=times([ship.deadline for ship in ships]),
            weight=np.array([ship.weight for ship in ships], np.float64),
            opens=times([berth.opens for berth in berths]),
            closes=times([berth.closes for berth in berths]),
            longest_stay=self._longest_stay(),
            total_weight=self._total_weight(),
            free=np.zeros(len(berths), np.int64),
            starts=np.zeros(len(ships), np.int64),
            base=kernels.Base.allocate(len(ships), len(berths)),
        )

    def check(self, solution: Solution) -> Schedule:
        return check_solution(self.berths, self.ships, solution, self.penalty)

    def penalty(self, lateness: int) -> float:
        """Return the score of an infeasible schedule, which is above every feasible cost.

        Args:
            lateness: The total time by which the ships miss their deadlines and closing times.
        """
        return self._total_weight() * (self._longest_stay() + lateness)

    def _total_weight(self) -> float:
        return sum(ship.weight for ship in self.ships) or 1.0

    def _longest_stay(self) -> int:
        """Return an upper bound on any ship's time in port in a feasible schedule."""
        ready = max(*(ship.arrival for ship in self.ships), *(berth.opens for berth in self.berths))
        end = ready + sum(max(filter(None, ship.handling)) for ship in self.ships)
        return max(min(end, ship.deadline or end) - ship.arrival for ship in self.ships)

    def release_times(self) -> list[int]:
        return [ship.arrival for ship in self.ships]

    def scale(self) -> float:
        """Return the cost of first come, first served at the berth that finishes a ship first.

        Deadlines and closing times are ignored.
        """
        served = first_come_schedule([*map(vars, self.ships)], [*map(vars, self.berths)])
        stays = zip(self.ships, served, strict=True)
        return sum(ship.weight * (finish - ship.arrival) for ship, (_, finish) in stays) or 1.0

    def facts(self) -> dict[str, Any]:
        return {"ships": len(self.ships), "berths": len(self.berths)}

    def budgets(self) -> dict[str, int]:
        return {"paper": 1000 * len(self.ships) * len(self.berths)}

    def bound(self, seconds: float) -> Bound:
        from .exact import solve_exactly  # scipy is slow to import

        return solve_exactly(self, self.penalty, seconds)

    def similar(self, seed: int) -> Self:
        return self.model_validate(resampled_fields(seed, self.ships, self.berths))

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        return built_in_suites(Dbap)

    @classmethod
    def generate(cls, seed: int, options: GeneratorOptions) -> Self:
        return cls.model_validate(random_fields(seed, options))

    @classmethod
    def read(cls, path: Path, options: Any = None) -> Self:
        return cls.model_validate(read_fields(path) | {"name": path.stem})
