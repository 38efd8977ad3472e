"""Objects are hashed by all of their content, and by nothing else."""

import enum
import functools
import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numba import njit
from pydantic import BaseModel
from scipy import sparse, stats

from rspbench.digests.objects import Hasher, UnhashableError
from rspbench.plugins.live_code import LiveCode


def long_array(n):
    array = np.ones(5000)
    array[2500] = n
    return array


@dataclass
class Holder:
    value: object


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        return "always the same"


def model_with_default(n):
    class Model(BaseModel):
        value: list = list(long_array(n))

    return Model


MAKERS = {
    "dataclass": lambda n: Holder(long_array(n)),
    "frame": lambda n: pd.DataFrame({"a": long_array(n), "b": "text"}),
    "series": lambda n: pd.Series(long_array(n)),
    "sparse": lambda n: sparse.csr_matrix(long_array(n)),
    "fitted model": lambda n: stats.gaussian_kde(long_array(n)),
    "object array": lambda n: np.array([Holder(n), None]),
    "masked array": lambda n: np.ma.array(np.ones(9), mask=np.arange(9) == n),
    "generator": np.random.default_rng,
    "slots": Slotted,
    "set": lambda n: {Slotted(n), "a", "b"},
    "closure": lambda n: lambda: n,
    "compiled": lambda n: njit(lambda: n),
    "cached": lambda n: functools.cache(lambda: n),
    "partial": lambda n: functools.partial(max, long_array(n)),
    "method": lambda n: Slotted(n).__repr__,
    "enum": lambda n: enum.Enum("Size", {"BIG": n}).BIG,
    "class": lambda n: type("Settings", (), {"steps": property(lambda _: n)}),
    "pydantic": model_with_default,
    "type of a number": lambda n: 1 if n == 3 else 1.0,
}


@pytest.mark.parametrize("kind", MAKERS)
def test_equal_content_gives_an_equal_digest_and_other_content_another(kind):
    first, same, other = (Hasher().digest(MAKERS[kind](n)) for n in (3, 3, 7))
    assert first == same != other


def test_a_list_that_holds_itself_is_hashed():
    one, other = [3], [7]
    one.append(one)
    other.append(other)
    assert Hasher().digest(one) != Hasher().digest(other)


def test_what_cannot_be_hashed_never_gives_the_same_digest():
    value = Holder(threading.Lock())
    with pytest.raises(UnhashableError):
        Hasher().digest(value)
    assert LiveCode(value).content != LiveCode(value).content
