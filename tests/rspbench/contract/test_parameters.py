"""A signature gives an algorithm's name, defaults and tuning ranges."""

import json
from enum import Enum
from functools import partial, update_wrapper
from itertools import product
from typing import Annotated, Literal, Optional

import numpy as np
import pytest

from rspbench import Domain, InputError, Range, When, algorithm


@pytest.fixture
def plugin():
    @algorithm
    def hill_climb(
        search,
        patience: Annotated[int, Range(10, 5000, log=True)] = 500,
        rate: Annotated[float, Range(0, 1)] = 1,
        move: Literal["swap", "insert"] = "swap",
        restart: bool = False,
        untuned: int = 3,
    ):
        """Climbs."""

    return hill_climb


def test_the_signature_is_read(plugin):
    assert (plugin.name, plugin.summary) == ("hill-climb", "Climbs.")
    assert {name: p.domain for name, p in plugin.parameters.items()} == {
        "patience": Domain("int", 10, 5000, True),
        "rate": Domain("float", 0, 1),
        "move": Domain("choice", choices=("swap", "insert")),
        "restart": Domain("choice", choices=(False, True)),
        "untuned": None,
    }


def test_text_becomes_each_parameters_type(plugin):
    values = plugin.settings({"patience": "1e3", "restart": "True", "move": "insert"})
    assert [(v, type(v)) for v in values.values()] == [
        (1000, int),
        (1.0, float),
        ("insert", str),
        (True, bool),
        (3, int),
    ]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"patiense": 20}, "Did you mean 'patience'"),
        ({"patience": 9}, "from 10 to 5000"),
        ({"patience": 10.5}, "whole number"),
        ({"rate": "nan"}, "must be a number"),
        ({"rate": True}, "must be a number"),
        ({"move": "flip"}, "swap | insert"),
    ],
)
def test_a_bad_value_is_refused(plugin, given, words):
    with pytest.raises(InputError) as error:
        plugin.settings(given)
    assert words in str(error.value)


def test_a_bad_signature_is_refused():
    def no_default(search, size: int): ...

    def outside(search, size: Annotated[int, Range(1, 5)] = 9): ...

    with pytest.raises(TypeError, match="needs a default"):
        algorithm(no_default)
    with pytest.raises(ValueError, match="out of range"):
        algorithm(outside)
    with pytest.raises(ValueError, match="above 0"):
        Range(0, 1, log=True)
    with pytest.raises(ValueError, match="Did you mean 'greedy'"):
        algorithm(requires=["gready"])(lambda search: None)


class Move(Enum):
    SWAP = 1
    INSERT = 2


def received(plugin, **params):
    """The keywords that the function gets. Each test function appends them to its search."""
    calls = []
    plugin(calls, **params)
    return calls[0]


def test_enums_numpy_scalars_and_optional_parameters_are_tuned_and_stored_plainly():
    @algorithm
    def ordinary(
        calls,
        move: Move = Move.SWAP,
        size=np.int64(4),  # noqa: B008
        width: Literal[np.int64(2), np.int64(3)] = 2,
        draws: Annotated[int, Range(1, 20)] | None = None,
        depth: Annotated[int | None, Range(1, 9)] = 2,
        restart: Optional[Literal["soft", "hard"]] = "soft",  # noqa: UP045
    ):
        calls.append(locals())

    assert {name: p.domain for name, p in ordinary.parameters.items()} == {
        "move": Domain("choice", choices=("SWAP", "INSERT")),
        "size": None,
        "width": Domain("choice", choices=(2, 3)),
        "draws": Domain("int", 1, 20),
        "depth": Domain("int", 1, 9),
        "restart": Domain("choice", choices=("soft", "hard", None)),
    }
    stored = json.loads(json.dumps(ordinary.settings({"move": Move.INSERT, "depth": "none"})))
    got = received(ordinary, **stored)
    assert (got["move"], got["size"], got["draws"], got["depth"]) == (Move.INSERT, 4, None, None)


def test_a_parameter_may_have_any_name():
    @algorithm
    def odd(calls, search: Literal["first", "best"] = "first", self=1, data=2):
        calls.append((search, self, data))

    assert received(odd, search="best", self=3) == ("best", 3, 2)


def test_what_a_partial_binds_is_used_and_not_tuned():
    def base(rule, calls, draws: Annotated[int, Range(1, 9)] = 2, flag: bool = True, pick=None):
        calls.append((rule, draws, pick))

    for function in (bound := partial(base, "a", draws=7, pick=min), update_wrapper(bound, base)):
        plugin = algorithm(name="seven")(function)
        assert received(plugin) == ("a", 7, min)
        assert [name for name, p in plugin.parameters.items() if p.domain] == ["flag"]


Rate = Annotated[float, Range(0, 1)]


def test_a_condition_holds_only_while_its_own_parameter_is_active():
    @algorithm
    def nested(
        search,
        move: Literal["swap", "insert", "flip"] = "swap",
        far: Annotated[bool, When(move=["swap", "flip"])] = True,
        rate: Annotated[Rate, When(far=True)] = 0.5,
    ): ...

    domains = {name: p.domain for name, p in nested.parameters.items()}
    for move, far in product(("swap", "insert", "flip"), (False, True)):
        is_active = domains["rate"].is_active(domains, {"move": move, "far": far})
        assert is_active == (far and move != "insert")
    assert nested.parameters["far"].describe_domain() == "False | True, when move = swap | flip"


def test_a_bad_condition_is_refused():
    def unknown(search, move: bool = True, rate: Annotated[Rate, When(mvoe=True)] = 0): ...
    def no_such_value(search, move: bool = True, rate: Annotated[Rate, When(move="x")] = 0): ...
    def on_a_real(search, heat: Rate = 0, rate: Annotated[Rate, When(heat=0.5)] = 0): ...
    def circle(search, a: Annotated[bool, When(a=True)] = True): ...

    for function, words in (
        (unknown, "Did you mean 'move'"),
        (no_such_value, "move cannot be 'x'"),
        (on_a_real, "would never hold"),
        (circle, "circle"),
    ):
        with pytest.raises(ValueError, match=words):
            algorithm(function)
