"""Adapters for code that does not use `Search`: separate programs, and optimisation libraries."""

import sys
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from rspbench import Search, Solution, declared_inputs

from .operators import decode_keys
from .programs import Scorer, build_command, running

__all__ = ["KeyFunction", "run_program"]

_LARGEST_KEY = 1e9  # far outside 0 to 1, and small enough for decoding not to overflow


def run_program(
    search: Search,
    command: Sequence[Any],
    *,
    reply: bool = False,
    inputs: Sequence[str | PathLike[str]] | None = None,
) -> None:
    """Run an executable, and score each solution that it prints as soon as it arrives.

    The program prints a solution to its standard output as one line, a JSON list of rows such as
    `[[2, 0, 1], [0, 0, 1]]`. A line `rspbench-log NAME NUMBER` there works as `search.log` does.
    All other output is its log. It runs in the folder of the file that calls this function. It is
    killed, with its children, when the budget or the time is spent.

    Args:
        search: The run.
        command: The program and its arguments, each converted by `str`. No shell reads them. In
            any of them, `{instance}` becomes the path of the instance as JSON (which needs the
            hint `instance`), `{space}` the path of a text file with the shape of a solution,
            `{seed}` the run's seed modulo 2**31, `{seconds}` the time that is left, and
            `{budget}` the evaluations that are left.
        reply: Whether to write each solution's cost, as one line, to the program's standard input.
        inputs: The files and folders on which the program's results depend, besides the executable
            itself. Runs are then reused until one of them changes. Without it, runs are kept only
            to resume an unfinished study.

    Raises:
        RunError: If the program cannot start, fails, prints a malformed solution, or prints no
            solution. The message includes the last lines of its log. Also if an input is missing.
        TypeError: If `command` is a string or is empty.
    """
    caller = Path(sys._getframe(1).f_globals.get("__file__", ""))
    folder = caller.resolve().parent if caller.is_file() else Path.cwd()
    # The search's clock stops during compilation. Compile now, or the program would get free time.
    search.evaluate_batch(np.empty((0, *search.space.shape), np.int64))
    if search.done:
        return
    with tempfile.TemporaryDirectory(prefix="rspbench-program-") as temp_folder:
        built = build_command(search, command, folder, Path(temp_folder))
        listed = [inputs] if isinstance(inputs, str | PathLike) else inputs or ()
        declared = declared_inputs(
            built.arguments[0], *(folder / Path(p).expanduser() for p in listed)
        )
        with (
            nullcontext() if inputs is None else declared,
            running(built, Path(temp_folder), reply) as program,
        ):
            Scorer(search, built, program).score_all()


class KeyFunction:
    """The problem as a plain function of random keys, for any library that minimises one.

    The first `search.space.size` keys order the items, lowest key first. Each further key selects
    the choice of one item in one assignment. Keys should lie between 0 and 1, but other values are
    accepted too.

    Args:
        search: The run that counts the calls, and keeps the best solution.

    Attributes:
        dimension: The number of keys.
        bounds: A pair `(0.0, 1.0)` for each key.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self.dimension = int(np.prod(search.space.shape))
        self.bounds = [(0.0, 1.0)] * self.dimension

    def __call__(self, keys: ArrayLike) -> float:
        """Score the keys, for one evaluation.

        A call after the budget or the time is spent does not return: it ends the run normally,
        from inside the library's loop.

        Args:
            keys: `dimension` numbers.

        Returns:
            The cost of the solution that they encode.

        Raises:
            ValueError: If the number of keys is wrong, or one is NaN.
        """
        return self._search.evaluate(self.decode(keys))

    def decode(self, keys: ArrayLike) -> Solution:
        """Convert keys to a solution. This does not use an evaluation.

        Args:
            keys: `dimension` numbers.

        Returns:
            The solution that they encode.

        Raises:
            ValueError: If the number of keys is wrong, or one is NaN.
        """
        array, shape = np.asarray(keys, dtype=np.float64), self._search.space.shape
        if array.size != self.dimension:
            raise ValueError(
                f"the function takes {self.dimension} keys, one candidate at a time, but got an "
                f"array of shape {array.shape}"
            )
        if np.isnan(array).any():
            raise ValueError("a key is NaN. Has the optimiser diverged?")
        solution = np.empty(shape, np.int64)
        bounded = array.ravel().clip(-_LARGEST_KEY, _LARGEST_KEY)
        decode_keys(self._search, bounded.reshape(shape), solution)
        return solution

    def __deepcopy__(self, _memo: Any) -> Self:
        return self  # a copy must not get a budget of its own

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a KeyFunction cannot be sent to another process, where its evaluations would not "
            "count. Turn off the library's parallel evaluation"
        )
