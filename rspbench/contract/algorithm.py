"""The `@algorithm` decorator."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import Any, get_type_hints, overload

from rspbench import _jit  # noqa: F401  (must precede a plugin's cached functions)
from rspbench.contract.hints import HINT_NAMES
from rspbench.contract.parameters import Parameter, plain_value, read_parameters
from rspbench.contract.registration import Registration, plugin_name, registrations, summary_of
from rspbench.errors import InputError, suggest

Function = Callable[..., None]
Rule = Callable[..., bool]


@dataclass(frozen=True, eq=False)
class Algorithm:
    """A registered algorithm, as `@algorithm` returns it.

    Call it with a search, and with any parameters as keywords, to run it. Its attributes hold
    what `algorithm` was given and what the function's signature declares.
    """

    name: str
    function: Function
    summary: str
    parameters: dict[str, Parameter]
    requires: tuple[str, ...]
    uses: tuple[str, ...]
    prefers: tuple[str, ...] = ()
    problem: str | None = None
    constructive: bool = False
    multi_objective: bool = False
    takes_data: bool = False  # its second argument is `search.data`
    forbidden: tuple[Rule, ...] = ()

    def __call__(self, /, *arguments: Any, **params: Any) -> None:
        # A parameter may have any name, `search` and `self` included.
        (search,) = arguments or [params.pop("search")]
        values = keywords_for(self, params)
        self.function(*([search, search.data] if self.takes_data else [search]), **values)

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value: the given ones, checked and converted, over the defaults.

        Args:
            given: Values by parameter name. Text is converted to the parameter's type.

        Raises:
            InputError: If a name is unknown or a value is not allowed.
        """
        values = {name: parameter.default for name, parameter in self.parameters.items()}
        for name, value in given.items():
            if name not in self.parameters:
                hint = suggest(name, self.parameters)
                raise InputError(f"{self.name} has no parameter '{name}'. {hint}")
            try:
                values[name] = self.parameters[name].convert(value)
            except InputError as error:
                raise InputError(f"{self.name}: {error}") from None
        return values

    def allows(self, setting: Mapping[str, Any]) -> bool:
        """Whether no `forbidden` rule holds for a setting.

        Args:
            setting: Values by parameter name. Any other parameter has its default.

        Raises:
            InputError: If a rule raises an exception.
        """
        values = keywords_for(self, setting) if self.forbidden else {}
        for rule in self.forbidden:
            own = {name: values[name] for name in inspect.signature(rule).parameters}
            try:
                if rule(**own):
                    return False
            except Exception as error:
                raise InputError(
                    f"{self.name}: a forbidden rule fails on {own}: {type(error).__name__}: {error}"
                ) from None
        return True

    def __repr__(self) -> str:
        return f"<algorithm {self.name}>"


def keywords_for(plugin: Algorithm, params: Mapping[str, Any]) -> dict[str, Any]:
    """Return every parameter as the function gets it, so compiled code needs one signature only."""
    return {
        name: plugin.parameters[name].members.get(value, value)
        for name, value in plugin.settings(params).items()
    }


@overload
def algorithm(function: Function, /) -> Algorithm: ...
@overload
def algorithm(
    *,
    name: str | None = None,
    requires: Iterable[str] = (),
    uses: Iterable[str] = (),
    prefers: Iterable[str] = (),
    problem: Any = None,
    constructive: bool = False,
    multi_objective: bool = False,
    forbidden: Rule | Iterable[Rule] = (),
) -> Callable[[Function], Algorithm]: ...
def algorithm(
    function: Function | None = None,
    /,
    *,
    name: str | None = None,
    requires: Iterable[str] = (),
    uses: Iterable[str] = (),
    prefers: Iterable[str] = (),
    problem: Any = None,
    constructive: bool = False,
    multi_objective: bool = False,
    forbidden: Rule | Iterable[Rule] = (),
) -> Any:
    """Register a function, plain or `@njit`, that takes a `Search` and then its parameters.

    Args:
        function: The function, or a `functools.partial` of one. If its second argument is named
            `data` and has no default, it gets `search.data`.
        name: The name to enter it by. By default `hill_climb` is `hill-climb`.
        requires: Hints that it needs. It cannot be entered on a problem that lacks one.
        uses: Hints that it gets if the problem has them and the study does not withhold them.
        prefers: Hints that it gets wherever the problem has them. No study withholds them.
        problem: The one problem that it suits, by name or as a class. By default it suits all.
        constructive: Whether it builds a solution by a rule, and does not search. `--equal-hints`
            then takes no hint from the others for its sake, and it gets no `--decoder`.
        multi_objective: Whether it needs several objectives. A study without them refuses it.
        forbidden: A function of some parameters, or a list of such functions, that is true for a
            combination that must not run, as `lambda low, high: low >= high` is.

    Returns:
        The registered `Algorithm`, or without `function` a decorator that returns it.

    Raises:
        TypeError: If the function or one of its parameters cannot be used.
        ValueError: If a hint is unknown, or a default is not allowed.
    """
    caller = sys._getframe(1)
    called_from = caller.f_globals.get("__name__", ""), caller.f_code.co_filename, caller.f_lineno

    def decorate(function: Function) -> Algorithm:
        source, skipped, bound = _unwrapped(function)
        declared = _declared(source, skipped)
        takes_data = [(p.name, p.default is p.empty) for p in declared[:1]] == [("data", True)]
        plugin = Algorithm(
            name=plugin_name(source.__name__, name),
            function=function,
            summary=summary_of(source.__doc__),
            parameters=_parameters(declared[takes_data:], bound),
            requires=_hint_names(requires),
            uses=_hint_names(uses),
            prefers=_hint_names(prefers),
            problem=getattr(problem, "problem_name", problem),
            constructive=constructive,
            multi_objective=multi_objective,
            takes_data=takes_data,
            forbidden=_rules(forbidden),
        )
        for rule in plugin.forbidden:
            for unknown in inspect.signature(rule).parameters.keys() - plugin.parameters.keys():
                hint = suggest(unknown, plugin.parameters)
                raise ValueError(f"a forbidden rule names no parameter '{unknown}'. {hint}")
        if not plugin.allows({}):
            raise ValueError(
                "the defaults are forbidden. A rule must be true for what must not run"
            )
        if takes_data and "instance" not in plugin.requires:
            raise TypeError(f"{source.__name__} takes `data`, so it needs requires=['instance']")
        code = source.__code__
        defined_at = source.__module__, code.co_filename, code.co_firstlineno
        place = called_from if isinstance(function, partial) else defined_at
        registrations.append(Registration("algorithm", plugin.name, plugin, *place))
        return plugin

    return decorate if function is None else decorate(function)


def _unwrapped(function: Any) -> tuple[Any, int, dict[str, Any]]:
    """The function inside any wrappers, with the count and the keywords that partials bind."""
    skipped, bound = 0, dict[str, Any]()
    while isinstance(function, partial) or hasattr(function, "__wrapped__"):
        if isinstance(function, partial):
            skipped, bound = skipped + len(function.args), function.keywords | bound
            function = function.func
        else:
            function = getattr(function, "py_func", function.__wrapped__)
    if not inspect.isfunction(function):
        raise TypeError("@algorithm goes on a function; to name it, use @algorithm(name=...)")
    unusual = (inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction)
    if any(is_kind(function) for is_kind in unusual):
        raise TypeError(f"{function.__name__} must be an ordinary function: no yield, no async")
    return function, skipped, bound


def _declared(source: Any, skipped: int) -> list[inspect.Parameter]:
    """The arguments after the search, with their annotations resolved."""
    declared = list(inspect.signature(source).parameters.values())[skipped:]
    if not declared:
        raise TypeError(f"{source.__name__} must take the search as its first parameter")
    for each in declared[1:]:
        if each.kind is each.POSITIONAL_ONLY and each.default is not each.empty:
            raise TypeError(f"parameter '{each.name}' is passed by name, so put it after the /")
    # Only these are resolved: the others may name types that are imported for checkers alone.
    written = {
        p.name: p.annotation for p in declared[1:] if p.empty not in (p.annotation, p.default)
    }
    holder = SimpleNamespace(__annotations__=written)
    resolved = get_type_hints(holder, source.__globals__, include_extras=True)
    return [p.replace(annotation=resolved.get(p.name, p.empty)) for p in declared[1:]]


def _parameters(declared: list[inspect.Parameter], bound: dict[str, Any]) -> dict[str, Parameter]:
    """A value that a partial binds is not tuned. A bound object is not a parameter at all."""
    simple = {k: v for k, v in bound.items() if isinstance(plain_value(v), Real | str | None)}
    kept = [p for p in declared if p.name in simple or p.name not in bound]
    found = read_parameters([p.replace(default=simple.get(p.name, p.default)) for p in kept])
    return {name: replace(p, domain=None) if name in bound else p for name, p in found.items()}


def _rules(given: Rule | Iterable[Rule]) -> tuple[Rule, ...]:
    rules = (given,) if callable(given) else tuple(given)
    if not all(map(callable, rules)):
        raise TypeError("forbidden takes a function, as in forbidden=lambda low, high: low >= high")
    return rules


def _hint_names(names: Iterable[str]) -> tuple[str, ...]:
    listed = (names,) if isinstance(names, str) else tuple(names)
    for name in listed:
        if name not in HINT_NAMES:
            raise ValueError(f"there is no hint '{name}'. {suggest(name, HINT_NAMES)}")
    return listed
