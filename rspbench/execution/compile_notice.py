"""Says once why nothing seems to happen while numba compiles."""

import threading
from functools import cache

from rspbench.execution.progress import working_clock
from rspbench.messages.notes import note

_PATIENCE_SECONDS = 3


class CompileNotice:
    """Call it with True when compilation starts, and with False when it ends.

    Meanwhile it stops the clock by which the time left is judged.
    """

    def __init__(self) -> None:
        self._timer: threading.Timer | None = None

    def __call__(self, compiling: bool) -> None:
        (working_clock.pause if compiling else working_clock.resume)(self)
        if self._timer:
            self._timer.cancel()
        if compiling:
            self._timer = threading.Timer(_PATIENCE_SECONDS, _say)
            self._timer.daemon = True
            self._timer.start()


@cache
def _say() -> None:
    note("Compiling with numba. That takes some seconds a plugin, once; it is not timed.")


@cache
def notice_compilation_here() -> None:
    """Give the notice also for code that is compiled in this process."""
    from rspbench.contract import clock

    clock.on_compiling(CompileNotice())
