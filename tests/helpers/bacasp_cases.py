"""Tiny BACASP instances with their optima by brute force, and the public files."""

import csv
import math
from functools import cache
from itertools import product
from random import Random

import rspbench
from rspbench.problems.bacasp import Bacasp, Ship
from support import outside_data


@cache
def tiny(seed, ships=3):
    """Crowded, with unequal costs of which some are 0, and a horizon that may bind."""
    draw = Random(seed).randint

    def ship():
        arrival, fewest = draw(0, 2), draw(1, 2)
        return Ship(
            length=draw(1, 3),
            arrival=arrival,
            due=arrival + draw(0, 2),
            position_cost=draw(0, 30) / 10,
            wait_cost=draw(0, 4),
            delay_cost=draw(0, 5),
            desired_position=draw(1, 5),
            fewest_cranes=fewest,
            hours=sorted((draw(1, 4) for _ in range(draw(1, 2))), reverse=True),
        )

    horizon = draw(6, max(6, 2 * ships + 2))
    return Bacasp(quay_length=5, horizon=horizon, cranes=3, ships=[ship() for _ in range(ships)])


@cache
def brute_force(instance):
    """The least cost over every position, block of cranes and start. It uses no decoder."""

    def options(ship):
        positions = range(1, instance.quay_length - ship.length + 2)
        for position, (count, hours) in product(
            positions, enumerate(ship.hours, ship.fewest_cranes)
        ):
            starts = range(ship.arrival, instance.horizon - hours + 1)
            for first, start in product(range(1, instance.cranes - count + 2), starts):
                cost = ship.position_cost * abs(position - ship.desired_position)
                cost += ship.wait_cost * (start - ship.arrival)
                cost += ship.delay_cost * max(0, start + hours - 1 - ship.due)
                sections, cranes = (
                    range(position, position + ship.length),
                    range(first, first + count),
                )
                yield cost, set(range(start, start + hours)), sections, cranes

    def is_left(one, other):
        return one[2][-1] < other[2][0] and one[3][-1] < other[3][0]

    choices = [sorted(options(ship), key=lambda option: option[0]) for ship in instance.ships]

    def complete(chosen, cost, best):
        if len(chosen) == len(choices):
            return cost
        for new in choices[len(chosen)]:
            if cost + new[0] >= best:
                break
            if all(not new[1] & old[1] or is_left(new, old) or is_left(old, new) for old in chosen):
                best = complete([*chosen, new], cost + new[0], best)
        return best

    return complete([], 0.0, math.inf)


def published():
    """The published values, as rows by instance name."""
    with outside_data("bacasp", "values.csv").open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def public(name):
    return rspbench.load(outside_data("bacasp", f"{name}.dat"), problem="bacasp")
