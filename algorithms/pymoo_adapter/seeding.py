"""Seeds the random numbers that pymoo does not draw from the algorithm's own generator."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util

_fallback: ContextVar[np.random.Generator | None] = ContextVar("fallback", default=None)


def _default_rng(seed: Any = None) -> np.random.Generator:
    return np.random.default_rng(_fallback.get() if seed is None else seed)


# When a pymoo function is called without `random_state`, as PatternSearch and DIRECT do, it makes
# an unseeded generator. That always happens in `pymoo.util`, which uses numpy for nothing else. So
# we can replace numpy in that module.
pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=_default_rng))


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed pymoo's fallback generator, `np.random` and `random`, and restore them afterwards.

    The `cma` package draws from `np.random`, and so do many operators written for older pymoo.
    """
    numpy_state, python_state = np.random.get_state(), random.getstate()
    token = _fallback.set(np.random.default_rng([seed, 1]))
    np.random.seed(seed)
    random.seed(seed)
    try:
        yield
    finally:
        _fallback.reset(token)
        np.random.set_state(numpy_state)
        random.setstate(python_state)
