"""A clock that stands still while numba compiles or loads code, and while Python imports.

Both happen once in a process, so timing them would make a worker's first run unlike its others.
"""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from importlib import _bootstrap
from typing import Any

from numba.core import event

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _Pauses:
    """The time spent in pauses, which may nest and overlap."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self.cpu_state: tuple[float, float | None] = (0.0, None)  # as `state`, in CPU time
        self._depth = 0
        self.state: tuple[float, float | None] = (0.0, None)  # the total, and when this one began

    def start(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self.state = self.state[0], time.perf_counter()
                self.cpu_state = self.cpu_state[0], time.process_time()

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            total, began = self.state
            if self._depth == 0 and began is not None:
                self.state = total + time.perf_counter() - began, None
                total, began = self.cpu_state
                self.cpu_state = total + time.process_time() - (began or 0.0), None


class _CompileListener(event.Listener):
    def __init__(self) -> None:
        self.depth = 0
        self.observers: list[Callable[[bool], None]] = []

    def on_start(self, _event: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            _pauses.start()
            # At the usual rate, garbage collection would take a tenth of the time to compile.
            self._thresholds = gc.get_threshold()
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            for observer in self.observers:
                observer(True)

    def on_end(self, _event: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            gc.set_threshold(*self._thresholds)
            _pauses.end()
            for observer in self.observers:
                observer(False)


_pauses = _Pauses()
_listener = _CompileListener()
event.register("numba:compiler_lock", _listener)


def now() -> float:
    """Seconds since some fixed moment, less those spent compiling and importing."""
    total, paused_at = _pauses.state
    return (time.perf_counter() if paused_at is None else paused_at) - total


def cpu_now() -> float:
    """The same as `now`, in the CPU time of this process."""
    total, paused_at = _pauses.cpu_state
    return (time.process_time() if paused_at is None else paused_at) - total


def on_compiling(observer: Callable[[bool], None]) -> None:
    """Call back with True when compilation starts, and with False when it ends."""
    _listener.observers.append(observer)


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock during the block."""
    _pauses.start()
    try:
        yield
    finally:
        _pauses.end()


@contextmanager
def imports_untimed() -> Iterator[None]:
    """Stop the clock whenever this thread loads a module. Python has no public hook for that."""
    load, thread = _bootstrap._find_and_load, threading.get_ident()  # type: ignore[attr-defined]

    def load_untimed(*arguments: Any) -> Any:
        with paused() if threading.get_ident() == thread else nullcontext():
            return load(*arguments)

    _bootstrap._find_and_load = load_untimed  # type: ignore[attr-defined]
    try:
        yield
    finally:
        _bootstrap._find_and_load = load  # type: ignore[attr-defined]
