"""Compiles ahead of a run, reports compilation, and shares it with other processes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba.core import event

from rspbench._jit.cache import wait_for_other_processes
from rspbench._jit.kernels import Kernels
from rspbench.contract.algorithm import Algorithm, keywords_for
from rspbench.contract.problem import Problem
from rspbench.contract.search import Search
from rspbench.execution.jobs import ALGORITHM, SEARCH
from rspbench.messages.notes import note
from rspbench.records.run import Task

COMPILING_NOTICE = (
    "Compiling with numba. A new or changed plugin takes some seconds; that is not timed."
)


def compile_part(part: str, instance: Problem, algorithm: Algorithm, task: Task) -> None:
    """Compile one part of what a run needs, without calling the algorithm. See `Job.part`."""
    if part == SEARCH:
        Search(instance, 1, objectives=task.objectives)
    elif part == ALGORITHM:
        function: Any = algorithm.function
        values = keywords_for(algorithm, task.params).values()
        function.compile((Search._numba_type_, *map(function.typeof_pyval, values)))
    else:
        Kernels(instance.data()).address(getattr(instance, part), part)


class _Listener(event.Listener):
    """numba sends this event only when it really compiles, and not when it loads cached code."""

    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def on_start(self, _event: Any) -> None:
        self._on_compile()

    def on_end(self, _event: Any) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Tell the user once if numba compiles anything in this process during the block."""
    with event.install_listener("numba:compile", _Listener(cache(lambda: note(COMPILING_NOTICE)))):
        yield


def share_compilation(on_compile: Callable[[], None]) -> None:
    """From now on, wait for a cached function that another process is compiling, and load it.

    Args:
        on_compile: Called whenever this process starts to compile a function or to wait for one.
    """
    event.register("numba:compile", _Listener(on_compile))
    wait_for_other_processes(on_compile)
