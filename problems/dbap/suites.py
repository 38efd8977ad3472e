"""The built-in DBAP cases."""

from functools import cache
from itertools import product
from typing import Any

from rspbench import Problem, Suite

from ..common.generating import numbered_cases
from .generator import GeneratorOptions, random_fields

_STYLES: list[dict[str, Any]] = [
    {"handling": "zones", "congestion": 1.5, "forbidden": 0.1},
    {"handling": "equal", "congestion": 1.2, "forbidden": 0.4},
    {"handling": "unrelated", "congestion": 1.0, "forbidden": 0.1, "heaviest": 5},
    {"handling": "zones", "congestion": 1.0, "forbidden": 0.2, "heaviest": 3, "windows": True},
]


@cache
def built_in_suites(problem: type[Problem]) -> dict[str, Suite]:
    """Return the suite `dbap`, with instances of the class `problem`."""

    def cases(prefix: str, sizes: list[tuple[int, int]]) -> list[Problem]:
        options = (
            GeneratorOptions(ships=ships, berths=berths, **style)
            for (ships, berths), style in product(sizes, _STYLES)
        )
        return numbered_cases(problem, prefix, random_fields, options)

    description = "20 to 60 ships on 3 to 10 berths, with forbidden berths, weights and windows"
    test = cases("dbap", [(20, 3), (25, 5), (30, 3), (35, 7), (40, 5), (60, 10)])
    train = cases("dbap-train", [(25, 3), (35, 5), (50, 7)])
    return {"dbap": Suite(description, test, train)}
