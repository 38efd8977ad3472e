"""The built-in cases. An instance's name seeds it, so none may be renamed."""

from functools import cache

from rspbench import Problem, Suite

from .generator import GeneratorOptions, random_fields

_SIZES = [
    *(GeneratorOptions(fleet="mixed", ships=ships) for ships in (20, 30, 40, 50, 60)),
    *(GeneratorOptions(fleet="uniform", ships=ships) for ships in (20, 25, 30, 35, 40)),
]


def _cases(kind: type[Problem], prefix: str, copies: int) -> list[Problem]:
    sizes = [options for options in _SIZES for _ in range(copies)]
    names = (f"{prefix}-{number:02}" for number in range(1, len(sizes) + 1))
    return [
        kind.model_validate(random_fields(name, options) | {"name": name})
        for name, options in zip(names, sizes, strict=True)
    ]


@cache
def built_in_suites(kind: type[Problem]) -> dict[str, Suite]:
    """The suite `bacasp`: two test cases and one training case of each fleet and size."""
    description = "20 to 60 ships in a week, on a continuous quay with 10 or 11 shared cranes"
    return {
        "bacasp": Suite(description, _cases(kind, "bacasp", 2), _cases(kind, "bacasp-train", 1))
    }
