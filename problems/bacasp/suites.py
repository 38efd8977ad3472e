"""The built-in BACASP cases."""

from functools import cache

from rspbench import Problem, Suite

from ..common.generating import numbered_cases
from .generator import GeneratorOptions, random_fields

_SIZES = [
    *(GeneratorOptions(fleet="mixed", ships=ships) for ships in (20, 30, 40, 50, 60)),
    *(GeneratorOptions(fleet="uniform", ships=ships) for ships in (20, 25, 30, 35, 40)),
]


@cache
def built_in_suites(problem: type[Problem]) -> dict[str, Suite]:
    """Return the suite `bacasp`, with two test cases and one training case of each size."""
    description = "20 to 60 ships in a week, on a continuous quay with 10 or 11 shared cranes"
    each_twice = [options for options in _SIZES for _ in range(2)]
    test = numbered_cases(problem, "bacasp", random_fields, each_twice)
    train = numbered_cases(problem, "bacasp-train", random_fields, _SIZES)
    return {"bacasp": Suite(description, test, train)}
