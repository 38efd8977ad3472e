"""Random RSP instances, by the recipe in section 4.2 of the paper."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ..common.generating import Fields, StableRandom
from .equipment import TRADEOFF_SPEEDS
from .options import GeneratorOptions


def random_fields(seed: int | str, options: GeneratorOptions) -> Fields:
    """Return the fields of a random instance."""
    return {
        "berths": options.berths,
        "waiting_cost": options.waiting_cost,
        "speeds": TRADEOFF_SPEEDS if options.speeds == "tradeoff" else None,
        "ships": random_calls(seed, options.ships, options.mean_gap),
    }


def random_calls(seed: int | str, ships: int, mean_gap: float) -> list[Fields]:
    """Draw ships with exponential gaps between arrivals, and with 500 to 2000 containers each."""
    random = StableRandom(seed)

    def gap() -> float:
        return -mean_gap * math.log(1 - random.random())

    return _calls([(gap(), random.integer(500, 2000)) for _ in range(ships)])


def resampled_calls(seed: int, arrivals: Sequence[float], loads: Sequence[float]) -> list[Fields]:
    """Draw as many ships as are given, from their gaps and loads, each varied by up to 10%."""
    random = StableRandom(seed)
    gaps = [later - earlier for earlier, later in pairwise(sorted(arrivals))] or [1.0]

    def varied(values: Sequence[float]) -> float:
        return random.choice(values) * (0.9 + 0.2 * random.random())

    return _calls([(varied(gaps), round(varied(loads), 1)) for _ in loads])


def _calls(gaps_and_loads: Sequence[tuple[float, float]]) -> list[Fields]:
    calls, clock = [], 0.0
    for number, (gap, load) in enumerate(gaps_and_loads, start=1):
        clock += gap
        calls.append({"name": f"S{number:02}", "arrival": round(clock, 3), "containers": load})
    return calls
