"""The memory of one search, which its Python side and its compiled side share."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, typeof, types
from numba.extending import intrinsic, typeof_impl
from numpy.typing import NDArray

from rspbench._jit.native import emit_python_call, field_reader, load_field
from rspbench.contract.hints import HINT_NAMES, Hints
from rspbench.contract.space import Solution, Space

TRACE_BUFFER = 256
MOST_LOG_NAMES, MOST_LOG_POINTS, LONGEST_LOG_NAME = 20, 100, 80
# Why compiled code calls back to Python.
CHECKPOINT, POLL, IMPROVED, MALFORMED, NEW_HINT = range(5)
NOT_FINITE, FRONT_DUE, BAD_OBJECTIVES, CHECK_LOG = range(5, 9)
# Indices into `State.incremental`: two functions of the problem, and two of `incremental.py`.
PROBLEM_REBASE, PROBLEM_CHANGE, REBASE, EVALUATE_CHANGE = range(4)


class Counters(ctypes.Structure):
    """The numbers that change during a search."""

    _fields_ = (
        ("evaluations", ctypes.c_int64),
        ("limit", ctypes.c_int64),  # the budget, lowered when time runs out
        ("checkpoint", ctypes.c_int64),  # call back to Python when this many are done
        ("polls", ctypes.c_int64),  # or after this many more readings of `done`
        ("admitted", ctypes.c_int64),  # evaluations up to this one are known to be in time
        ("best_cost", ctypes.c_double),
        ("score_sum", ctypes.c_double),  # differs between runs that took different courses
        ("time_share", ctypes.c_double),  # of the time limit, at the last checkpoint
        ("traced", ctypes.c_int64),  # improvements in the trace buffer
        ("hints_used", ctypes.c_int64),  # one bit for each hint
        ("has_base", ctypes.c_int64),  # whether `rebase` has been called
        ("detail", ctypes.c_int64 * 3),  # what a callback is about, such as a hint
        ("logged", ctypes.c_double),  # the value that `CHECK_LOG` is about
    )


typeof_impl.register(Counters)(lambda _counters, _context: from_dtype(np.dtype(Counters)))


class CompiledSpace(NamedTuple):
    """`Space`, as compiled code sees it."""

    size: int
    choices: NDArray[np.int64]
    allowed: NDArray[np.bool_]
    shape: tuple[int, int]


class State(NamedTuple):
    """Everything that compiled code needs of a search. Functions are given by their addresses."""

    counters: Counters
    space: CompiledSpace
    restricted: NDArray[np.bool_]  # for each assignment: is any choice forbidden?
    seen: NDArray[np.bool_]  # scratch for the permutation check
    best: Solution
    decoded: Solution  # the copy that the decoder completes
    base: Solution  # what incremental scoring starts from
    base_position: NDArray[np.int32]  # of each item
    trace_evaluations: NDArray[np.int64]
    trace_costs: NDArray[np.float64]
    rng: np.random.Generator
    hints: Hints
    release_times: NDArray[np.float64]
    data: int  # the address of the problem's packed data
    cost: int  # the problem's cost function
    hint_kernels: NDArray[np.int64]  # the function of each hint; 0 if it is not offered
    incremental: NDArray[np.int64]  # the functions of that hint; 0 until its first use
    score: int  # `scoring.score`
    decoder: int  # the hint that completes every candidate; 0 for none
    archive: int  # with several objectives, the address of the packed archive; else 0
    offer: int  # `archive.offer`, with several objectives; else 0
    callback: int  # the id of the Python function that `call_back` calls
    log_series: NDArray[np.int64]  # these three have a row for each name; see logs.py
    log_evaluations: NDArray[np.int64]
    log_values: NDArray[np.float64]
    log_name: NDArray[np.int32]  # the characters of the name that `CHECK_LOG` is about


def read_only(values: Any, dtype: Any) -> NDArray[Any]:
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def blank_state(space: Space, counters: Counters) -> State:
    """A state with no problem or hints attached."""
    counts = space.allowed.sum(axis=(1, 2))
    return State(
        counters=counters,
        space=CompiledSpace(
            space.size, read_only(space.choices, np.int64), space.allowed, space.shape
        ),
        restricted=counts < np.multiply(space.choices, space.size),
        seen=np.zeros(space.size, dtype=bool),
        best=np.zeros(space.shape, dtype=np.int64),
        decoded=np.zeros(space.shape, dtype=np.int64),
        base=np.zeros(space.shape, dtype=np.int64),
        base_position=np.zeros(space.size, dtype=np.int32),
        trace_evaluations=np.zeros(TRACE_BUFFER, dtype=np.int64),
        trace_costs=np.zeros(TRACE_BUFFER),
        rng=np.random.default_rng(0),
        hints=Hints(),
        release_times=read_only([], np.float64),
        data=0,
        cost=0,
        hint_kernels=np.zeros(len(HINT_NAMES), dtype=np.int64),
        incremental=np.zeros(4, dtype=np.int64),
        score=0,
        decoder=0,
        archive=0,
        offer=0,
        callback=0,
        log_series=np.zeros((MOST_LOG_NAMES, 3), dtype=np.int64),
        log_evaluations=np.empty((MOST_LOG_NAMES, MOST_LOG_POINTS), dtype=np.int64),
        log_values=np.empty((MOST_LOG_NAMES, MOST_LOG_POINTS)),
        log_name=np.empty(LONGEST_LOG_NAME + 1, dtype=np.int32),
    )


STATE = typeof(blank_state(Space(1, [1]), Counters()))
state_at = field_reader(STATE)


@intrinsic
def call_back(_typing: Any, address: Any, reason: Any) -> Any:
    """Call `Search._on_callback` with the reason, from compiled code."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        callback = load_field(context, builder, STATE, values[0], "callback")
        emit_python_call(context, builder, callback, values[1])
        return context.get_dummy_value()

    return types.none(types.intp, types.intp), generate
