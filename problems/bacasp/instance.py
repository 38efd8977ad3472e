"""The BACASP as a registered problem: order the ships, and give each a position and cranes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from rspbench import Problem, Schedule, Solution, Space, Suite, problem

from . import kernels, plain_check
from .generator import GeneratorOptions, random_fields, resampled_fields
from .parts import MOST_SHIPS, Berthing, Cranes, Duration, Sections, Ship, find_contradiction
from .reading import read_fields
from .suites import built_in_suites


@problem
class Bacasp(Problem):
    """Give each ship a place on a continuous quay, a start, and cranes that cannot cross.

    A solution has four rows: the order, the position, the number of cranes and the first crane.
    A solution stores each of the last three minus 1. A block of cranes that would go past the last
    crane is moved back until it fits.

    Attributes:
        quay_length: The number of sections of the quay.
        horizon: The time by which every ship must have finished.
        cranes: The number of quay cranes.
        ships: The ships to be served.
    """

    references = Path(__file__).with_name("references.csv")
    studies = Path(__file__).with_name("studies")
    default_algorithm = "ruin-recreate"
    suffixes = (".dat",)
    GenerateOptions: ClassVar = GeneratorOptions

    quay_length: Sections
    horizon: Duration
    cranes: Cranes
    ships: tuple[Ship, ...] = Field(min_length=1, max_length=MOST_SHIPS, fail_fast=True)

    cost = staticmethod(kernels.cost)
    first_free = staticmethod(kernels.first_free)
    preselect = staticmethod(kernels.preselect)
    greedy = staticmethod(kernels.greedy)

    @model_validator(mode="after")
    def _ships_fit(self) -> Self:
        for number, ship in enumerate(self.ships, start=1):
            contradiction = find_contradiction(ship, self.quay_length, self.horizon, self.cranes)
            if contradiction:
                expected, found = contradiction
                raise ValueError(f"expected ship {number} to have {expected}, but found {found}")
        return self

    def space(self) -> Space:
        last_positions = self.quay_length - self._column("length")
        last_cranes = self.cranes - self._column("fewest_cranes")
        allowed = [
            np.arange(last_positions.max() + 1) <= last_positions[:, None],
            self._handling_times() > 0,
            np.arange(last_cranes.max() + 1) <= last_cranes[:, None],
        ]
        return Space(len(self.ships), [mask.shape[1] for mask in allowed], allowed)

    def data(self) -> kernels.Terminal:
        return kernels.Terminal(
            quay_length=self.quay_length,
            horizon=self.horizon,
            cranes=self.cranes,
            length=self._column("length"),
            arrival=self._column("arrival"),
            due=self._column("due"),
            desired=self._column("desired_position") - 1,
            position_cost=self._column("position_cost", np.float64),
            wait_cost=self._column("wait_cost", np.float64),
            delay_cost=self._column("delay_cost", np.float64),
            hours=self._handling_times(),
            ceiling=self._cost_upper_bound(),
            placed=np.zeros((len(self.ships), kernels.PLACED_COLUMNS), np.int64),
            at_work=np.zeros(len(self.ships), np.int64),
        )

    def _column(self, field: str, dtype: type = np.int64) -> np.ndarray:
        return np.array([getattr(ship, field) for ship in self.ships], dtype)

    def _handling_times(self) -> np.ndarray:
        """Return the handling times by ship and number of cranes minus 1; 0 where not allowed."""
        most = max(ship.crane_counts[-1] for ship in self.ships)
        table = np.zeros((len(self.ships), most), np.int64)
        for row, ship in zip(table, self.ships, strict=True):
            row[ship.fewest_cranes - 1 : ship.crane_counts[-1]] = ship.hours
        return table

    def _cost_upper_bound(self) -> float:
        """Return a number that is above the cost of every feasible schedule."""
        return 1.0 + sum(
            ship.position_cost * self.quay_length
            + (ship.wait_cost + ship.delay_cost) * (self.horizon - ship.arrival)
            for ship in self.ships
        )

    def check(self, solution: Solution) -> Schedule:
        return plain_check.check_berthings(self, plain_check.decode(self, solution), self.horizon)

    def check_berthings(self, berthings: Sequence[Berthing]) -> Schedule:
        """Check any schedule, such as one from `read_solution` or from another solver.

        As in the published results, a ship's last hour of work may be the horizon itself. A search
        is one hour stricter.

        Args:
            berthings: One for each ship, in the order of `ships`.

        Returns:
            The schedule with its cost, and a sentence for each rule that it breaks.

        Raises:
            ValueError: If the number of berthings is not the number of ships.
        """
        return plain_check.check_berthings(self, berthings, self.horizon + 1)

    def encode(self, berthings: Sequence[Berthing]) -> Solution:
        """Turn a feasible schedule into a solution that costs no more.

        Args:
            berthings: One for each ship, in the order of `ships`.

        Returns:
            A solution with the same positions and cranes, in which no ship starts later.
        """
        positions, counts, first_cranes, starts, _ = np.array(berthings, np.int64).T
        order = np.argsort(starts, kind="stable")
        return np.stack([order, positions - 1, counts - 1, first_cranes - 1])

    def release_times(self) -> list[int]:
        return [ship.arrival for ship in self.ships]

    def scale(self) -> float:
        """Return the cost of first come, first served at the desired positions.

        Each ship gets the most cranes that it may have. The number of cranes on the quay and the
        horizon are ignored.
        """
        free, total = np.zeros(self.quay_length, np.int64), 0.0
        for ship in sorted(self.ships, key=lambda ship: ship.arrival):
            left = max(0, min(ship.desired_position - 1, self.quay_length - ship.length))
            start = max(ship.arrival, int(free[left : left + ship.length].max()))
            free[left : left + ship.length] = finish = start + ship.hours[-1]
            total += ship.position_cost * abs(left + 1 - ship.desired_position)
            total += ship.wait_cost * (start - ship.arrival)
            total += ship.delay_cost * max(0, finish - 1 - ship.due)
        # If the ships hardly compete, the total is near 0. Dividing by it would let this instance
        # outweigh all others, so the scale is at least the cost of one hour's wait for every ship.
        return max(total, sum(ship.wait_cost for ship in self.ships)) or 1.0

    def facts(self) -> dict[str, Any]:
        return {"ships": len(self.ships), "quay": self.quay_length, "cranes": self.cranes}

    def budgets(self) -> dict[str, int]:
        return {"standard": min(4000 * len(self.ships), 300_000)}

    def similar(self, seed: int) -> Self:
        quay = {"quay_length": self.quay_length, "cranes": self.cranes}
        return self.model_validate(quay | resampled_fields(seed, self.ships))

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        return built_in_suites(cls)

    @classmethod
    def generate(cls, seed: int, options: GeneratorOptions) -> Self:
        return cls.model_validate(random_fields(seed, options))

    @classmethod
    def read(cls, path: Path, options: Any = None) -> Self:
        return cls.model_validate(read_fields(path) | {"name": path.stem})
