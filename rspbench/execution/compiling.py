"""Compiles ahead of a run, reports compilation, and shares it with other processes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from numba.core import caching, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from rspbench.contract.algorithm import Algorithm, keywords_for
from rspbench.contract.kernels import Kernels
from rspbench.contract.problem import Problem
from rspbench.contract.search import Search
from rspbench.digests.sources import digest_of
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
    if sys.platform == "win32":
        return
    compile_function, load = Dispatcher.compile, caching.Cache.load_overload
    locks: list[ExitStack] = []  # one for each call of `compile` that is in progress

    def compile_then_unlock(self: Any, signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as lock:
            locks.append(lock)
            try:
                return compile_function(self, signature)
            finally:
                locks.pop()

    def load_or_lock(self: Any, signature: Any, context: Any) -> Any:
        if (compiled := load(self, signature, context)) is not None or not locks:
            return compiled
        on_compile()
        path = Path(self.cache_path, f"{digest_of(self._impl.filename_base, str(signature))}.lock")
        with suppress(OSError):  # without a lock, the function is only compiled twice
            file = locks[-1].enter_context(path.open("ab"))
            if _lock(file):
                # If the other process could not cache it, all who wait compile it in parallel.
                file.close()
        return load(self, signature, context)

    Dispatcher.compile = compile_then_unlock  # type: ignore[method-assign, assignment]
    caching.Cache.load_overload = load_or_lock


def _lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed, and return whether another process had to be waited for.

    The system releases a POSIX lock when its process dies. It also raises `OSError` in place of a
    deadlock, which two functions that call each other could cause.
    """
    import fcntl

    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        fcntl.lockf(file, fcntl.LOCK_EX)
        return True
    return False
