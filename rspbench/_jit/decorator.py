"""The `@kernel` decorator."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any] | None = None, *, inline: bool = False) -> Any:
    """Compile a helper of an inner loop, as `@kernel` or `@kernel(inline=True)`.

    It is like numba's `@njit`, but it compiles faster and is cheaper to call. The function must
    not create or return arrays, and must not call itself. A division by zero raises no error, as in
    numpy.

    Args:
        function: The function to compile.
        inline: Whether to copy its code into each caller. That suits a small function, and one
            that only compiled code calls.

    Returns:
        The compiled function, which Python and `@njit` code can call.
    """
    if function is None:
        return lambda function: kernel(function, inline=inline)
    compiled = njit(
        function,
        cache=not inline and Path(function.__code__.co_filename).is_file(),
        forceinline=inline,
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=False,  # counting references to its arrays would take much of a call's time
    )
    compiled.is_kernel = True
    return compiled
