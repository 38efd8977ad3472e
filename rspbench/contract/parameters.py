"""An algorithm's parameters, read from its signature."""

import inspect
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from graphlib import CycleError, TopologicalSorter
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from rspbench.contract.domain import Domain
from rspbench.contract.hints import HINT_NAMES
from rspbench.errors import InputError, suggest

_WORDS = {"true": True, "false": False, "none": None}


@dataclass(frozen=True)
class Range:
    """Makes an int or float parameter tunable, as in `Annotated[int, Range(1, 50)]`.

    Args:
        low: The lower end, included.
        high: The upper end, included.
        log: Whether to search on a logarithmic scale. The range must then start above 0.

    Raises:
        ValueError: If the ends are not finite and in order.
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if not -math.inf < self.low < self.high < math.inf:
            raise ValueError(f"Range({self.low}, {self.high}) needs finite ends, the lower first")
        if self.log and self.low <= 0:
            raise ValueError(f"Range({self.low}, {self.high}, log=True) must start above 0")


class When:
    """Makes a parameter conditional, as in `Annotated[float, Range(0, 1), When(move="swap")]`.

    While a condition does not hold, the parameter is not tuned and keeps its default.

    Args:
        **conditions: For each other parameter, the value that it must have, or a list of values.
            A hint's name can stand here too, as in `When(release_times=True)`.

    Raises:
        ValueError: If there is no condition, or a list is empty.
    """

    def __init__(self, /, **conditions: Any) -> None:
        self.conditions = {
            name: tuple(values) if isinstance(values, list | tuple | range) else (values,)
            for name, values in conditions.items()
        }
        if not self.conditions or not all(self.conditions.values()):
            raise ValueError('When needs a parameter and its values, as in When(move="swap")')


@dataclass(frozen=True)
class Parameter:
    """One parameter. With no `domain` it can be set, but is not tuned.

    Its values are plain numbers, text or None, so that they can be stored. An enum's member goes
    by its name, which `members` turns back into the member.
    """

    name: str
    default: Any
    kind: Any
    domain: Domain | None = None
    optional: bool = False  # whether None is allowed
    members: dict[str, Enum] = field(default_factory=dict, hash=False)
    hints: tuple[str, ...] = ()  # it is tuned only in runs that have these

    def describe_domain(self) -> str:
        if (domain := self.domain) is None:
            return "not tuned"
        values = _alternatives(domain.choices) or f"{domain.low:.15g} to {domain.high:.15g}"
        conditions = [f"when {name} = {_alternatives(held)}" for name, held in domain.when.items()]
        conditions += [f"with the hint {hint}" for hint in self.hints]
        return ", ".join([values, *["log"] * domain.log, *conditions])

    def convert(self, value: Any) -> Any:
        """The value in this parameter's type, also from text; an error if it is not allowed."""
        value = plain_value(value)
        if self.domain and self.domain.kind == "choice":
            return self._convert_choice(value, self.domain.choices)
        if self.members and value is not None:
            return self._convert_choice(value, (*self.members, *[None] * self.optional))
        if self.optional and _parsed(value) is None:
            return None
        if self.kind not in (int, float):
            if not isinstance(value, Real | str | None):
                raise InputError(f"{self.name} must be a number, text, a bool or None.")
            return _parsed(value) if self.kind is not str else str(value)
        number = _parsed(value)
        is_number = isinstance(number, Real) and not isinstance(number, bool)
        if not is_number or not _fits(number, self.kind):
            wanted = "a whole number" if self.kind is int else "a number"
            raise InputError(f"{self.name} must be {wanted}, not {value!r}.")
        if self.domain and not self.domain.low <= number <= self.domain.high:
            raise InputError(
                f"{self.name} = {value} is out of range. Give a value from "
                f"{self.domain.low:.15g} to {self.domain.high:.15g}."
            )
        return self.kind(number)

    def _convert_choice(self, value: Any, choices: tuple[Any, ...]) -> Any:
        named = [name for name, m in self.members.items() if m.value in (value, _parsed(value))]
        for candidate in (value, _parsed(value), *named):
            for choice in choices:
                if choice == candidate and isinstance(choice, bool) == isinstance(candidate, bool):
                    return choice
        raise InputError(f"{self.name} cannot be {value!r}. Give one of {_alternatives(choices)}.")


def plain_value(value: Any) -> Any:
    """A numpy scalar as Python's own, and an enum's member as its name."""
    if isinstance(value, Enum):
        return value.name
    return value.item() if isinstance(value, np.generic) else value


def _alternatives(values: tuple[Any, ...]) -> str:
    return " | ".join(map(str, values))


def _fits(number: Any, kind: type) -> bool:
    if isinstance(number, Integral):
        return abs(int(number)) < 2**63
    return math.isfinite(number) and (kind is float or float(number).is_integer())


def _parsed(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return _WORDS.get(value.strip().lower(), value)


def read_parameters(declared: list[inspect.Parameter]) -> dict[str, Parameter]:
    """The parameters of a signature whose annotations are resolved."""
    parameters = {each.name: _parameter(each) for each in declared}
    parameters = {name: _with_valid_conditions(p, parameters) for name, p in parameters.items()}
    try:
        graph = {name: p.domain.when for name, p in parameters.items() if p.domain}
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        raise ValueError(f"the When conditions go round in a circle: {circle}") from None
    return parameters


def _parameter(declared: inspect.Parameter) -> Parameter:
    name, default = declared.name, declared.default
    if default is declared.empty:
        raise TypeError(f"parameter '{name}' needs a default, which is where tuning starts")
    if not isinstance(plain_value(default), Real | str | None):
        raise TypeError(
            f"the default of '{name}' must be a number, a string, a bool, an enum's member or None"
        )
    is_bare = declared.annotation is declared.empty
    parts = list(_parts_of(type(default) if is_bare else declared.annotation))
    kinds = [p for p in parts if not isinstance(p, Range | When) and p is not NoneType]
    optional = NoneType in parts or default is None
    kind = kinds[0] if len(kinds) == 1 else object
    choices = [choice for each in kinds for choice in _choices_of(each)]
    members = {each.name: each for each in (*choices, default) if isinstance(each, Enum)}
    domain = None
    if span := next((part for part in parts if isinstance(part, Range)), None):
        domain = _range_domain(name, kind, span)
    elif kinds and all(map(_choices_of, kinds)):
        values = [*map(plain_value, choices), *[None] * (optional and None not in choices)]
        if not all(isinstance(value, Real | str | None) for value in values):
            raise TypeError(f"the choices of '{name}' must be numbers, strings, bools or None")
        domain = Domain("choice", choices=tuple(values))
    if when := {k: v for p in parts if isinstance(p, When) for k, v in p.conditions.items()}:
        if domain is None:
            raise TypeError(f"parameter '{name}' has a When, so it needs a Range or choices")
        domain = replace(domain, when=when)
    parameter = Parameter(name, default, kind, domain, optional, members)
    try:
        return replace(parameter, default=parameter.convert(default))
    except InputError as error:
        raise ValueError(f"the default of {error}") from None


def _parts_of(annotation: Any) -> Iterator[Any]:
    """The types in an annotation, and any `Range` or `When`, however unions and aliases nest."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if type(annotation).__name__ == "TypeAliasType":
        yield from _parts_of(annotation.__value__)
    elif origin is Annotated:
        yield from _parts_of(arguments[0])
        yield from (extra for extra in arguments[1:] if isinstance(extra, Range | When))
    elif origin in (Union, UnionType):
        yield from (part for member in arguments for part in _parts_of(member))
    elif isinstance(annotation, type) and issubclass(annotation, np.number | np.bool_ | np.str_):
        yield type(annotation(0).item())
    else:
        yield annotation


def _choices_of(kind: Any) -> tuple[Any, ...]:
    if kind is bool:
        return (False, True)
    if isinstance(kind, type) and issubclass(kind, Enum):
        return tuple(kind)
    return get_args(kind) if get_origin(kind) is Literal else ()


def _range_domain(name: str, kind: Any, span: Range) -> Domain:
    if kind not in (int, float):
        raise TypeError(f"parameter '{name}' has a Range, so its type must be int or float")
    if kind is int and not (_fits(span.low, int) and _fits(span.high, int)):
        raise TypeError(f"parameter '{name}' is an int, so its Range needs whole numbers")
    return Domain(kind.__name__, kind(span.low), kind(span.high), bool(span.log))


def _with_valid_conditions(parameter: Parameter, others: Mapping[str, Parameter]) -> Parameter:
    if parameter.domain is None:
        return parameter
    when, place = {}, f"the When of '{parameter.name}'"
    hints = tuple(
        n
        for n, held in parameter.domain.when.items()
        if n not in others and n in HINT_NAMES and held == (True,)
    )
    for name, values in parameter.domain.when.items():
        if name in hints:
            continue
        if name not in others:
            raise ValueError(f"{place} names no parameter '{name}'. {suggest(name, others)}")
        if (domain := others[name].domain) and domain.kind == "float":
            raise ValueError(f"{place} would never hold, as '{name}' is tuned over real numbers")
        try:
            when[name] = tuple(others[name].convert(value) for value in values)
        except InputError as error:
            raise ValueError(f"in {place}, {error}") from None
    return replace(parameter, domain=replace(parameter.domain, when=when), hints=hints)
