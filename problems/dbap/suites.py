"""The built-in cases. An instance's name seeds it, so none may be renamed."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

from rspbench import Problem, Suite

from .generator import random_fields
from .parts import GeneratorOptions

_STYLES: list[dict[str, Any]] = [
    {"handling": "zones", "congestion": 1.5, "forbidden": 0.1},
    {"handling": "equal", "congestion": 1.2, "forbidden": 0.4},
    {"handling": "unrelated", "congestion": 1.0, "forbidden": 0.1, "heaviest": 5},
    {"handling": "zones", "congestion": 1.0, "forbidden": 0.2, "heaviest": 3, "windows": True},
]


def _cases(kind: type[Problem], prefix: str, shapes: Sequence[tuple[int, int]]) -> list[Problem]:
    cases = []
    for number, ((ships, berths), style) in enumerate(product(shapes, _STYLES), start=1):
        name = f"{prefix}-{number:02}"
        fields = random_fields(name, GeneratorOptions(ships=ships, berths=berths, **style))
        cases.append(kind.model_validate(fields | {"name": name}))
    return cases


@cache
def built_in_suites(kind: type[Problem]) -> dict[str, Suite]:
    """The suite `dbap`, as instances of the class `kind`."""
    description = "20 to 60 ships on 3 to 10 berths, with forbidden berths, weights and windows"
    test = _cases(kind, "dbap", [(20, 3), (25, 5), (30, 3), (35, 7), (40, 5), (60, 10)])
    train = _cases(kind, "dbap-train", [(25, 3), (35, 5), (50, 7)])
    return {"dbap": Suite(description, test, train)}
