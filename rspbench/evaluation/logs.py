"""The series that an algorithm records with `search.log`, in memory of a fixed size.

A series is divided into bins of equally many evaluations. It keeps its first value, and the last
value of each bin. When it is full, the bins become twice as wide.
"""

import math
from numbers import Real
from typing import Any

import numpy as np
from numba import int64, uint64

from rspbench._jit.decorator import kernel
from rspbench._jit.search_type import code_point
from rspbench.evaluation.state import (
    CHECK_LOG,
    LONGEST_LOG_NAME,
    MOST_LOG_NAMES,
    MOST_LOG_POINTS,
    State,
    call_back,
    state_at,
)

_KEY, _POINTS, _SHIFT = range(3)  # columns of `State.log_series`; a bin has 2**shift evaluations
_FNV_START, _FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3


class Logs:
    """The names of one search's series. It checks all that is logged, and writes the errors."""

    def __init__(self, state: State, address: int) -> None:
        self._state, self._address = state, address
        self._rows: dict[str, int] = {}

    def add(self, name: Any, value: Any) -> None:
        """Record a value that Python code logs."""
        row = self._row_for(name, value)
        append(self._address, row, float(value))

    def on_callback(self) -> None:
        """Answer compiled code, which has met a new name or a value that is not finite."""
        state = self._state
        length, key, _ = state.counters.detail
        name = "".join(map(chr, state.log_name[:length].tolist()))
        row = state.counters.detail[2] = self._row_for(name, state.counters.logged)
        state.log_series[row, _KEY] = key

    def series(self) -> dict[str, tuple[list[int], list[float]]]:
        """Return the evaluations and the values of each series, by its name."""
        state, found = self._state, {}
        for name, row in self._rows.items():
            kept = row, slice(state.log_series[row, _POINTS])
            found[name] = state.log_evaluations[kept].tolist(), state.log_values[kept].tolist()
        return found

    def _row_for(self, name: Any, value: Any) -> int:
        if not isinstance(name, str):
            raise TypeError(
                f'search.log takes a name first, as in search.log("size", 3), not {name!r:.40}'
            )
        if type(value) is not float and not isinstance(value, Real | np.bool_):
            raise TypeError(
                f"search.log takes one number, but '{name}' is {value!r:.40}. To log several "
                "numbers, give each a name of its own"
            )
        if not math.isfinite(value):
            raise ValueError(f"search.log takes a finite number, but '{name}' is {value}")
        return self._rows[name] if name in self._rows else self._new_row(name)

    def _new_row(self, name: str) -> int:
        if not (name.strip() and name.isprintable() and len(name) <= LONGEST_LOG_NAME):
            raise ValueError(
                f"search.log takes a name of 1 to {LONGEST_LOG_NAME} printable characters, not "
                f"{name!r:.100}"
            )
        if len(self._rows) == MOST_LOG_NAMES:
            raise ValueError(
                f"search.log takes at most {MOST_LOG_NAMES} names in a run, and '{name}' is one "
                "more. Log a changing number under one name, and do not put a counter in the name"
            )
        return self._rows.setdefault(name, len(self._rows))


@kernel(inline=True)
def _replaces_last(address: int, row: int, points: int, evaluations: int) -> bool:
    state = state_at(address)
    if not points:
        return False
    shift = state.log_series[row, _SHIFT] if points > 1 else 0
    return state.log_evaluations[row, points - 1] >> shift == evaluations >> shift


@kernel(inline=True)
def _put(address: int, row: int, points: int, evaluations: int, value: float) -> int:
    """Write a value after so many points, or over the last. Return the new number of points."""
    state = state_at(address)
    at = points - _replaces_last(address, row, points, evaluations)
    state.log_evaluations[row, at], state.log_values[row, at] = evaluations, value
    return at + 1


@kernel
def append(address: int, row: int, value: float) -> None:
    """Add a value to a series, at the evaluations made so far."""
    state = state_at(address)
    now, points = state.counters.evaluations, state.log_series[row, _POINTS]
    while points == MOST_LOG_POINTS and not _replaces_last(address, row, points, now):
        state.log_series[row, _SHIFT] += 1
        points = 1
        for old in range(1, MOST_LOG_POINTS):
            evaluations = state.log_evaluations[row, old]
            points = _put(address, row, points, evaluations, state.log_values[row, old])
    state.log_series[row, _POINTS] = _put(address, row, points, now, value)


@kernel(inline=True)
def log(address: int, name: str, value: float) -> None:
    """`search.log` in compiled code. It finds a series by a hash of the name (FNV-1a)."""
    state, key = state_at(address), uint64(_FNV_START)
    for index in range(len(name)):
        key = (key ^ uint64(code_point(name, index))) * uint64(_FNV_PRIME)
    row = 0
    while row < MOST_LOG_NAMES and state.log_series[row, _KEY] != int64(key):
        row += 1
    if row == MOST_LOG_NAMES or not math.isfinite(value):
        counters = state.counters
        counters.detail[0] = min(len(name), len(state.log_name))
        counters.detail[1], counters.logged = int64(key), value
        for index in range(counters.detail[0]):
            state.log_name[index] = code_point(name, index)
        call_back(address, CHECK_LOG)
        row = counters.detail[2]
    append(address, row, value)
