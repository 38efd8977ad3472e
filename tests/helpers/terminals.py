"""Tiny RSP instances with `shared`, `free_from` and `in_use`, and their optima by brute force."""

import math
from itertools import permutations, product

import numpy as np

from rspbench import load
from rspbench.problems.rsp import Rsp
from support import ROOT

SHARED_DATA = ROOT / "tests" / "data" / "pooled"
KINDS = ("quay_cranes", "yard_cranes", "vehicles", "workers")


def shared_case(name):
    return load(SHARED_DATA / f"{name}.json")


def random_terminal(seed, size, speeds):
    """A case that may have those keys, ties, empty or identical ships, and unusable speeds."""
    rng = np.random.default_rng(seed)
    berths = int(rng.choice([1, 2, 2, 2, 3, 3, 5]))
    arrival = rng.uniform(0, size * rng.choice([0, 0.3, 1, 3]), size)
    loads = rng.uniform(100, 2000, size)
    if rng.random() < 0.3:
        arrival, loads = arrival.round(), rng.choice([360.0, 720.0, 1440.0], size)
    if rng.random() < 0.15:
        loads *= rng.choice([0, 1, 1], size)
    rates = rng.choice([120, 200, 360, 720], speeds)
    needs = rng.integers(0, 10, (speeds, 4)) * rng.choice([1, 1, 1, 7], 4)
    if rng.random() < 0.7:
        rates, needs = np.sort(rates), np.sort(needs, axis=0)
    hourly = rates * rng.choice([0, 8, 8, 10, 15, 25], speeds)
    offset = rng.choice([0, 0, -50, 1e6])
    fields = {
        "berths": berths,
        "waiting_cost": rng.choice([0, 0.01, 500, 2000, 2000, 4000, 4000, 1e7]),
        "speeds": [
            {"rate": rate, "cost_per_hour": cost, **dict(zip(KINDS, need.tolist(), strict=True))}
            for rate, cost, need in zip(rates, hourly, needs, strict=True)
        ],
        "ships": [
            {"arrival": hour + offset, "containers": load}
            for hour, load in zip(arrival, loads, strict=True)
        ],
    }
    if seed % 5:
        kinds = rng.choice(4, rng.choice([1, 1, 2, 4]), replace=False)
        limits = (needs[rng.integers(speeds)] + needs.max(axis=0) * 1.3 * rng.random(4)).astype(int)
        fields["shared"] = {KINDS[kind]: int(limits[kind]) for kind in kinds}
    if seed % 5 < 3:
        hours = rng.choice([-5, 0, 2, 6.5, 6.5, 20, 1e4], berths)
        fields["free_from"] = (hours + offset).tolist()
    if seed % 5 == 2:
        fields["in_use"] = [{} for _ in range(berths)]
        for kind, limit in fields["shared"].items():
            amounts = rng.multinomial(limit, rng.dirichlet([1] * (berths + 1))).tolist()
            for held, amount in zip(fields["in_use"], amounts, strict=False):
                held[kind] = amount
    return Rsp.model_validate(fields)


def work_at_first(instance):
    """`in_use`, as a list that `fits` takes."""
    entries = enumerate(instance.in_use or [])
    return [(berth, held, -math.inf, instance.free_from[berth]) for berth, held in entries]


def fits(instance, work, berth, speed, start, finish):
    """Whether a ship can be added to `work`, a list of (berth, speed, start, finish)."""
    if any(b == berth and s < finish and start < f for b, _, s, f in work):
        return False
    limits = {kind: limit for kind, limit in instance.shared or () if limit is not None}
    for hour in [start, *(s for _, _, s, _ in work if start < s < finish)]:
        crews = [speed, *(other for _, other, s, f in work if s <= hour < f)]
        if any(sum(getattr(c, kind) for c in crews) > limit for kind, limit in limits.items()):
            return False
    return True


def brute_force(instance):
    """The least cost over all orders, berths and speeds.

    It shares no rule with the decoder: a ship may take any gap, also before ships that were placed
    earlier. It skips a partial schedule only if it has seen the same one, or if the other ships
    would reach the best cost even without delaying each other.
    """
    opening = instance.free_from or [-math.inf] * instance.berths
    best, seen = math.inf, set()

    def options(index, work):
        """The cost and the service of the ship's earliest start at each berth and speed."""
        ship, used = instance.ships[index], {berth for berth, *_ in work}
        unused = {opening[b]: b for b in range(instance.berths) if b not in used}
        for berth, speed in product([*used, *unused.values()], instance.speeds):
            ready, hours = max(ship.arrival, opening[berth]), ship.containers / speed.rate
            for start in sorted({ready, *(f for *_, f in work if f > ready)}):
                # An empty ship also needs a berth and equipment, if only for an instant.
                service = berth, speed, start, start + max(hours, 1e-9)
                if fits(instance, work, *service):
                    waiting = instance.waiting_cost * (start - ship.arrival)
                    yield waiting + hours * speed.cost_per_hour, service
                    break

    def extend(left, placed, work, cost):
        nonlocal best
        if not left:
            best = min(best, cost)
        if not left or placed in seen:
            return
        seen.add(placed)
        choices = {index: sorted(options(index, work), key=lambda o: o[0]) for index in left}
        for index in left:
            least_of_others = sum(choices[other][0][0] for other in left - {index})
            for paid, service in choices[index]:
                if cost + paid + least_of_others < best:
                    now_placed = placed | {(index, service[0], id(service[1]), service[2])}
                    extend(left - {index}, now_placed, [*work, service], cost + paid)

    extend(frozenset(range(len(instance.ships))), frozenset(), work_at_first(instance), 0.0)
    return best


def first_free_solutions(instance):
    """Every order with every choice of speeds; the berths are left to the hint `first_free`."""
    size, speeds = instance.space().size, instance.space().choices[1]
    for order, choice in product(permutations(range(size)), product(range(speeds), repeat=size)):
        yield np.array([order, [0] * size, choice])
